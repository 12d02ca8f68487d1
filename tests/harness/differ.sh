# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Runs pgw-differ under memory pressure, with the policies in EAGER set to act all the time.
# The guest needs two tiers, two sockets, and the disks that differential.sh describes.

# shellcheck source=tests/harness/disks.sh
. /harness/disks.sh

DURATION=0 SEED=1 EAGER=("${POLICIES[@]}")
SLOW_DISK=/dev/vdd LARGE_DISK=/dev/vde
declare -A EAGERNESS=(
	[rrip]=guard=0 [w2r]=guard=0
	[srm]='cache_kib=4096 sequence_length=16'
	[mfc]='fill=2 chunk_kib=64 migration_ns=0 halve_ms=600000'
	[kloc]='closed_ms=0 idle_ms=0 quota=4096'
) ACTIONS=(
	[rrip]=victims [w2r]=w2r.prefetched
	[srm]='srm.same_file srm.spread'
	[mfc]='mfc.migrations mfc.non_caching'
	[kloc]='kloc.demoted kloc.promoted'
)
mkdir -p /tmp/mnt

# round SEED DEVICE [KEY=VALUE [KEY=VALUE]]: two runs side by side, with a key for each.
round() {
	local name first
	local run=(pgw-differ run /tmp/mnt ops=750 "slow=$SLOW_DISK" "cgroup=$CGROUPS/tight/cgroup.procs")

	mount -t "$FILESYSTEM" -o noatime "$2" /tmp/mnt
	"${run[@]}" name=A model=/tmp/A seed=$((2 * $1)) "${3-}" &
	first=$!
	"${run[@]}" name=B model=/tmp/B seed=$((2 * $1 + 1)) slow_offset=512K "${4-}" || fail "seed $1"
	wait $first || fail "seed $1"
	umount /tmp/mnt

	mount -t "$FILESYSTEM" -o noatime "$2" /tmp/mnt
	for name in A B; do
		pgw-differ check /tmp/mnt name=$name model=/tmp/$name || fail "seed $1"
	done
	umount /tmp/mnt
}

# counts ACTION...
counts() {
	local action

	for action; do
		printf '%s %s, ' "$action" "$(counter "$action")"
	done
}

# differ MORE-OF-KLOCS-ACTIONS DEVICE [KEY=VALUE [KEY=VALUE]]. Whether a file lies idle for
# long enough to move depends on timing, so it may take a few rounds for all actions to fire.
differ() {
	local seed=$SEED end=$((SECONDS + DURATION)) fired policy actions=

	# The models are not for the cgroup to pay. At memory.max, a stock kernel too may
	# kill a writer whose cache is all dirty.
	fallocate -l 6M /tmp/A
	fallocate -l 6M /tmp/B
	new_cgroup tight max
	echo 7M >"$CGROUPS/tight/memory.high"
	for policy in "${EAGER[@]}"; do
		# shellcheck disable=SC2086 # words
		load "$policy" ${EAGERNESS[$policy]}
		actions+=" ${ACTIONS[$policy]}"
		[ "$policy" != kloc ] || actions+=" $1"
	done
	while :; do
		round $((seed++)) "${@:2}"
		# shellcheck disable=SC2086 # words
		fired=$(counts $actions)
		[ $SECONDS -lt $end ] || [[ $fired == *' 0,'* ]] || break
		[ $SECONDS -lt $end ] || expect_le "rounds until none is 0 of $fired" $((seed - SEED)) 4
	done
	note "${fired}seeds $SEED to $((seed - 1))"
	! loaded pagewright || expect_eq "watchdog trips" "$(counter watchdog_trips)" 0
}

# fresh_disk TYPE COMMAND... A test that fails leaves its filesystem mounted.
fresh_disk() {
	FILESYSTEM=$1
	! grep -q /tmp/mnt /proc/mounts || umount /tmp/mnt
	"${@:2}" &>/dev/null
}

differ_ext4() {
	fresh_disk ext4 format_ext4 /dev/vdc 256
	differ kloc.released /dev/vdc
}

# With single pages, XFS keeps nothing to release.
differ_xfs() {
	fresh_disk xfs mkfs.xfs -qfK /dev/vdc
	differ '' /dev/vdc
}

# With no module loaded too, 6.12's btrfs fails the write of a page that was cleaned
# while a direct read had it pinned: "marked dirty without notifying the fs".
differ_btrfs() {
	fresh_disk btrfs mkfs.btrfs -qfK /dev/vdc
	differ kloc.released /dev/vdc into_mappings=0 into_mappings=0
}

# The disk has room for one file of the largest size.
differ_vfat() {
	fresh_disk vfat mkfs.vfat -F 32 -s 64 $LARGE_DISK
	pgw-differ fat-largest $LARGE_DISK A3
	differ kloc.released $LARGE_DISK '' largest=0
}
