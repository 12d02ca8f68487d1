#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# All five policies together, under memory pressure, while the machine and
# the settings change. Every read checks its bytes.
#
# usage: stress.sh [SECONDS [SEED]]
# vm-accel: tcg,thread=multi
# vm-tiers: 384 192
# vm-smp: 2,sockets=2
# vm-qemu-x86: -m slots=1,maxmem=2G -object memory-backend-ram,id=dimm,size=128M
# vm-qemu-x86: -device pc-dimm,memdev=dimm,node=0
# On stock 7.3, a suspend during writeback hangs within 3 to 180 tries if a disk has a queue for each
# CPU. With the modules it has also oopsed in virtio_commit_rqs(), which blk_mq_issue_direct() calls
# between two queues although the driver has freed them. One queue avoids that call.
# vm-qemu: -global virtio-blk-pci.num-queues=1
# vm-append: memhp_default_state=online_movable suspend.pm_test_delay=0
# Or an oops during a suspend leaves nothing in the log.
# vm-append: no_console_suspend
# vm-debug: slub_debug=FZP
# vm-modules: xfs btrfs overlay loop
# vm-programs: mkfs.btrfs mkfs.ext4 fio stress-ng
# vm-timeout: 14400
# shellcheck source=tests/harness/guest.sh
. /harness/guest.sh
UNGUARDED=1
# shellcheck source=tests/harness/disturb.sh
. /harness/disturb.sh
COLLAPSE_FILES=1

DURATION=${1:-20} SEED=${2:-1}
FOLDERS=(/data /xfs /tmp/btrfs /tmp/merged)

# One file's life: written, read in some way, rewritten under a reader, cut, deleted.
# shellcheck disable=SC2086 # options
use_a_file() {
	local file size way

	pick "${FOLDERS[@]}"
	file=$PICKED/file$BASHPID size=$((RANDOM % 6000 + 1))K
	pgw-load fill "$file" $size
	exec 3<"$file"
	for _ in 1 2; do
		pick read mmap sendfile splice nowait && way=via=$PICKED
		[[ $way$file != via=nowait/tmp/merged/* ]] || way= # overlayfs has no RWF_NOWAIT
		pick block=4K block=1M "block=8 stride=12K" passes=4 advise=dontneed \
			advise=sequential advise=random
		pgw-load read "$file" $way $PICKED &
		[ $((RANDOM % 4)) -ne 0 ] || pgw-load fill "$file" $size
		wait $!
	done
	[ $((RANDOM % 3)) -ne 0 ] || sync "$file"
	rm "$file"
	pgw-load read /dev/fd/3 via=mmap
	truncate -s $((RANDOM * 7)) /dev/fd/3
	exec 3<&-
}

scan() {
	pgw-load read /data/1024 size=40M offset=$((RANDOM % 900))M block=1M
	pgw-load anon 14M 1
}

# Four jobs, one on each filesystem, write at random and read it all back.
# The pattern names the run and the offset. fio 3.33's checksum modes also compare
# a sequence of seeds, in which it can lose its place and then reject right data.
# Threads of fio 3.39 that share a pattern write their offsets into each other's blocks.
run_fio() {
	local folder jobs=()

	for folder in "${FOLDERS[@]}"; do
		pick ioengine={psync,mmap,io_uring,splice} fsync=16 direct=1 \
			"ioengine=io_uring --direct=1"
		# shellcheck disable=SC2206 # options
		jobs+=(--name=fio "--directory=$folder" "--verify_pattern=%o\"$RANDOM\"" --$PICKED)
	done
	fio --thread --rw=randrw --size="$(scaled 1M 6M)" --bsrange=4K-64K --iodepth=4 \
		--verify=pattern --verify_fatal=1 --verify_state_save=0 --randseed=$RANDOM \
		--unlink=1 --max-jobs=4 --disk_util=0 --eta=never \
		--output=/tmp/fio.log "${jobs[@]}" ||
		fail "fio ${jobs[*]}: $(</tmp/fio.log)"
}

# Not its io-uring stressor, whose statx requests fail with no module loaded too.
run_stress_ng() {
	local folder

	pick "${FOLDERS[@]}" && folder=$PICKED
	pick fpunch "fallocate --fallocate-bytes 8M" "hdd --hdd-bytes 8M" sendfile \
		"mmap --mmap-file --mmap-bytes 8M" "msync --msync-bytes 4M" \
		"readahead --readahead-bytes 8M" "iomix --iomix-bytes 8M"
	# shellcheck disable=SC2086 # options
	stress-ng --verify --timeout 4 --seed $RANDOM --temp-path "$folder" \
		--${PICKED%% *} 1 ${PICKED#"${PICKED%% *}"} &>/tmp/stress-ng.log ||
		fail "stress-ng $PICKED in $folder: $(</tmp/stress-ng.log)"
}

# worker CGROUP FUNCTION: calls it again and again, with a seed of its own.
worker() {
	(
		echo $BASHPID >"$CGROUPS/$1/cgroup.procs"
		RANDOM=$((SEED * 100 + ${#WORKERS[@]}))
		until [ -e /tmp/stop ]; do
			$2
			echo "$2" >>/tmp/actions
		done
	) &
	WORKERS+=($!)
}

prepare_filesystems() {
	mkfs.btrfs -q /dev/vdc >/dev/null 2>&1
	mkdir -p /tmp/{btrfs,merged} /xfs/{upper,work}
	mount /dev/vdc /tmp/btrfs
	mount -t overlay -o lowerdir=/data/tree,upperdir=/xfs/upper,workdir=/xfs/work overlay /tmp/merged
	fallocate -l 96M /data/swap
	mkswap /data/swap >/dev/null
	swapon /data/swap
}

test_everything_at_once() {
	local pid end n=0 WORKERS=()

	note "seed $SEED, $DURATION seconds"
	prepare_filesystems
	prepare_disturbances
	load_all
	new_cgroup tight 48M
	new_cgroup loose max
	worker tight use_a_file
	worker loose use_a_file
	worker tight run_fio
	worker loose run_stress_ng
	worker tight scan
	worker loose scan

	RANDOM=$SEED end=$((SECONDS + DURATION))
	while [ $SECONDS -lt $end ] || [ $n -lt ${#DISTURBANCES[@]} ]; do
		disturb $((n++))
		for pid in "${WORKERS[@]}"; do
			[ -d "/proc/$pid" ] || break 2
		done
	done
	touch /tmp/stop
	for pid in "${WORKERS[@]}"; do
		wait "$pid" && continue
		dmesg | grep -E -A45 'cgroup stats for /(tight|loose)' || :
		dmesg | grep -E -A1 'segfault at|traps:' || :
		fail "a worker failed after: $(tail -n 20 /tmp/actions | xargs)"
	done
	note "$(sort /tmp/actions | uniq -c | xargs)"
	expect_eq "watchdog trips" "$(counter watchdog_trips)" 0
	expect_eq "OOM kills" "$(field /proc/vmstat oom_kill)" "$(grep -c oom_kill /tmp/actions)"
	umount /tmp/merged /tmp/btrfs
	swapoff /data/swap
}

run_tests
