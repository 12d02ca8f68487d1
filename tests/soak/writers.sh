#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The stock kernel OOM-kills in a cgroup whose memory is all on its way to a slow
# disk. With the policies it must do so in no other state.
#
# usage: writers.sh [TRIES]
# vm-modules: xfs
# vm-programs: fio
# shellcheck source=tests/harness/guest.sh
. /harness/guest.sh
COLLAPSE_FILES=1
UNGUARDED=1

TRIES=${1:-16} LIMIT=$((16 << 20))

# write_limit REQUESTS-A-SECOND
write_limit() {
	local disk

	for disk in vda vdb; do
		echo "$(<"/sys/block/$disk/dev") wiops=$1" >"$CGROUPS/tight/io.max"
	done
}

squeeze() {
	new_cgroup tight $LIMIT
	write_limit 50
	background in_cgroup tight pgw-load anon 14M 1G
	background in_cgroup tight fio --thread --max-jobs=4 --disk_util=0 --eta=never --rw=randwrite \
		--size=24M --bs=16K --time_based --runtime=60 --name=a --directory=/xfs \
		--name=b --directory=/data
	sleep 4
	write_limit max
	stop_background
	eventually 20 remove_cgroups
	drop_caches
} &>/dev/null

# Prints in how many tries the OOM killer ran. Its report must show that most of the
# cgroup was dirty or being written; swap's writes count as file_writeback too.
kills() {
	local try killed=0 bytes

	for ((try = 0; try < TRIES; try++)); do
		squeeze
		dmesg -c | tee -a /tmp/kernel.log >/tmp/recent.log
		grep -q 'invoked oom-killer' /tmp/recent.log || continue
		killed=$((killed + 1))
		bytes=$(grep -Eom2 'file_(dirty|writeback) [0-9]+' /tmp/recent.log | awk '{ n += $2 } END { print n }')
		expect_ge "bytes waiting for the disk at a kill" "$bytes" $((LIMIT / 2))
	done
	echo $killed
}

test_a_kill_comes_only_when_it_would_on_stock() {
	local stock ours swap

	touch /tmp/expect-oom
	fallocate -l 96M /data/swap
	mkswap /data/swap >/dev/null
	swapon /data/swap
	echo +io >"$CGROUPS/cgroup.subtree_control"
	stock=$(kills)
	load rrip
	load w2r
	for swap in 0 1; do
		tune rrip.swap $swap
		ours=$(kills)
		note "kills in $TRIES tries with swap=$swap: $ours against $stock"
	done
	swapoff /data/swap
}

run_tests
