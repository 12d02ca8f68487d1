#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Random file operations against a model in memory, under memory pressure, with
# all five policies set to act all the time. With "stock" it is the control run.
#
# usage: differential.sh [SECONDS [SEED [stock]]]   for each filesystem, at least
# vm-accel: tcg,thread=multi
# vm-tiers: 384 192
# vm-smp: 2,sockets=2
# vm-debug: slub_debug=FZP
# vm-modules: xfs btrfs vfat nls_cp437 nls_ascii
# vm-programs: mkfs.ext4 mkfs.xfs mkfs.btrfs mkfs.vfat
# vm-qemu: -drive driver=null-co,read-zeroes=on,size=1M,snapshot=on,if=virtio,throttling.bps-total=250000
# vm-qemu: -drive driver=null-co,read-zeroes=on,size=5G,snapshot=on,if=virtio
# vm-timeout: 14400
# shellcheck source=tests/harness/guest.sh
. /harness/guest.sh

DURATION=${1:-0} SEED=${2:-1} STOCK=${3-}
SLOW_DISK=/dev/vdd LARGE_DISK=/dev/vde
ACTIONS=(victims w2r.prefetched srm.same_file srm.spread mfc.migrations mfc.non_caching
	kloc.demoted kloc.promoted)
mkdir /tmp/mnt

load_eager_policies() {
	load rrip
	load w2r
	load srm cache_kib=4096 sequence_length=16
	load mfc fill=2 chunk_kib=64 migration_ns=0 halve_ms=600000
	load kloc closed_ms=0 idle_ms=0 quota=4096
}

# round SEED DEVICE [KEY=VALUE [KEY=VALUE]]: two runs side by side, with a key for each.
round() {
	local name first
	local run=(pgw-differ run /tmp/mnt ops=750 "slow=$SLOW_DISK" "cgroup=$CGROUPS/tight/cgroup.procs")

	mount -o noatime "$2" /tmp/mnt
	"${run[@]}" name=A model=/tmp/A seed=$((2 * $1)) "${3-}" &
	first=$!
	"${run[@]}" name=B model=/tmp/B seed=$((2 * $1 + 1)) slow_offset=512K "${4-}" || fail "seed $1"
	wait $first || fail "seed $1"
	umount /tmp/mnt

	mount -o noatime "$2" /tmp/mnt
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

# differ MORE-ACTIONS DEVICE [KEY=VALUE [KEY=VALUE]]. Whether a file lies idle for long
# enough to move depends on timing, so it may take a few rounds for all actions to fire.
differ() {
	local seed=$SEED end=$((SECONDS + DURATION)) fired=

	# The models are not for the cgroup to pay. At memory.max, a stock kernel too may
	# kill a writer whose cache is all dirty.
	fallocate -l 6M /tmp/A
	fallocate -l 6M /tmp/B
	new_cgroup tight max
	echo 7M >"$CGROUPS/tight/memory.high"
	[ -n "$STOCK" ] || load_eager_policies
	while :; do
		round $((seed++)) "${@:2}"
		# shellcheck disable=SC2086 # words
		[ -n "$STOCK" ] || fired=$(counts "${ACTIONS[@]}" $1)
		[ $SECONDS -lt $end ] || [[ $fired == *' 0,'* ]] || break
		[ $SECONDS -lt $end ] || expect_le "rounds until none is 0 of $fired" $((seed - SEED)) 4
	done
	note "${fired}seeds $SEED to $((seed - 1))"
	[ -n "$STOCK" ] || expect_eq "watchdog trips" "$(counter watchdog_trips)" 0
}

# A test that fails leaves its filesystem mounted.
fresh_disk() {
	! grep -q /tmp/mnt /proc/mounts || umount /tmp/mnt
	"$@" &>/dev/null
}

# Each test has a core of its own, so that its counts are its own.
FRESH_CORE=1

test_ext4() {
	fresh_disk mkfs.ext4 -qF -b 4096 -E nodiscard /dev/vdc 256M
	differ kloc.released /dev/vdc
}

# With single pages, XFS keeps nothing to release.
test_xfs() {
	fresh_disk mkfs.xfs -qfK /dev/vdc
	differ '' /dev/vdc
}

# With no module loaded too, 6.12's btrfs fails the write of a page that was cleaned
# while a direct read had it pinned: "marked dirty without notifying the fs".
test_btrfs() {
	fresh_disk mkfs.btrfs -qfK /dev/vdc
	differ kloc.released /dev/vdc into_mappings=0 into_mappings=0
}

# The disk has room for one file of the largest size.
test_vfat() {
	fresh_disk mkfs.vfat -F 32 -s 64 $LARGE_DISK
	pgw-differ fat-largest $LARGE_DISK A3
	differ kloc.released $LARGE_DISK '' largest=0
}

run_tests
