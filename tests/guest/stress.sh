#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# All five policies together, under memory pressure, while the machine and
# the settings change. Every read checks its bytes.
#
# usage: stress.sh [SECONDS [SEED]]
# vm-tiers: 192 128
# vm-smp: 2,sockets=2
# vm-modules: xfs btrfs overlay
# vm-programs: mkfs.btrfs
# vm-timeout: 7200
# shellcheck source=tests/harness/guest.sh
. /harness/guest.sh

DURATION=${1:-30} SEED=${2:-1}
POLICIES=(rrip w2r srm mfc kloc)
SETTINGS=(rrip.{mode={adaptive,srrip,brrip},bits={1,4},swap={0,1}}
	w2r.{mode={adaptive,obl,sa-w2r},max_batch={1,4096}}
	srm.{colours={0,8},large_folios={0,1},cache_kib=4096}
	mfc.{fill={1,87},chunk_kib=16,migration_ns=0}
	kloc.{closed_ms=0,idle_ms=0,max_fast_mib={0,8},objects={0,1}}
	{rrip,w2r,srm,mfc,kloc}.enabled={0,1,1})

# pick WORD...: into PICKED. A subshell would not advance the seed.
pick() {
	local words=("$@")

	PICKED=${words[RANDOM % $#]}
}

# use_files FOLDER NUMBER [WAY], with WAY in place of RWF_NOWAIT, which overlayfs lacks.
# One file's life: written, read in some way, rewritten under a reader, cut, deleted.
use_files() {
	local file=$1/file$2 size way

	RANDOM=$((SEED * 100 + $2))
	until [ -e /tmp/stop ]; do
		size=$((RANDOM % 6000 + 1))K
		pgw-load fill "$file" $size
		for _ in 1 2; do
			pick read mmap sendfile splice "${3:-nowait}" && way=via=$PICKED
			pick block=4K block=1M "block=8 stride=12K" passes=4 advise=dontneed \
				advise=sequential advise=random
			# shellcheck disable=SC2086 # options
			pgw-load read "$file" $way $PICKED &
			[ $((RANDOM % 4)) -ne 0 ] || pgw-load fill "$file" $size
			wait $!
		done
		[ $((RANDOM % 3)) -ne 0 ] || { sync "$file" && pgw-load read "$file" via=mmap; }
		truncate -s $((RANDOM * 7)) "$file"
		rm "$file"
		echo >>/tmp/lives
	done
}

scan() {
	until [ -e /tmp/stop ]; do
		pgw-load read /data/384 size=40M offset=$((RANDOM % 300))M block=1M
		pgw-load anon 14M 1
	done
}

reload() {
	rmmod "pagewright_$1"
	load "$1"
}

replug_cpu() {
	echo 0 >/sys/devices/system/cpu/cpu1/online
	echo 1 >/sys/devices/system/cpu/cpu1/online
}

brief_cgroup() {
	new_cgroup brief 4M
	in_cgroup brief pgw-load read /data/46 size=6M
	rmdir "$CGROUPS/brief"
}

compact() {
	echo 1 >/proc/sys/vm/compact_memory
}

disturb() {
	local action

	pick setting setting setting setting reload drop_caches compact replug_cpu brief_cgroup
	action=$PICKED
	case $action in
	setting) pick "${SETTINGS[@]}" && tune "${PICKED%=*}" "${PICKED#*=}" ;;
	reload) pick "${POLICIES[@]}" && reload "$PICKED" ;;
	*) $action ;;
	esac
	echo "$action $PICKED" >>/tmp/actions
}

# worker CGROUP FUNCTION [ARGUMENT...]
worker() {
	(
		echo $BASHPID >"$CGROUPS/$1/cgroup.procs"
		"${@:2}"
	) &
	WORKERS+=($!)
}

test_everything_at_once() {
	local policy pid end

	note "seed $SEED, $DURATION seconds"
	mkfs.btrfs -q /dev/vdc >/dev/null 2>&1
	mkdir -p /tmp/{btrfs,merged} /xfs/{upper,work}
	mount /dev/vdc /tmp/btrfs
	mount -t overlay -o lowerdir=/data/tree,upperdir=/xfs/upper,workdir=/xfs/work overlay /tmp/merged
	pgw-load fill /data/swap 48M
	mkswap /data/swap >/dev/null
	swapon /data/swap
	for policy in "${POLICIES[@]}"; do
		load "$policy"
	done

	new_cgroup tight 24M
	new_cgroup loose max
	worker tight use_files /data 1
	worker tight use_files /xfs 2
	worker loose use_files /tmp/btrfs 3
	worker loose use_files /tmp/merged 4 read
	worker tight scan
	worker loose scan

	RANDOM=$SEED end=$((SECONDS + DURATION))
	while [ $SECONDS -lt $end ]; do
		disturb
	done
	touch /tmp/stop
	for pid in "${WORKERS[@]}"; do
		wait "$pid" || fail "a worker failed after: $(tail -n 5 /tmp/actions | xargs)"
	done
	note "$(wc -l </tmp/lives) files, $(wc -l </tmp/actions) disturbances"
	expect_ge "files that lived and died" "$(wc -l </tmp/lives)" 4
	expect_eq "watchdog trips" "$(counter watchdog_trips)" 0
	umount /tmp/merged /tmp/btrfs
	swapoff /data/swap
}

run_tests
