#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# RRIP under global reclaim, with no cgroup limit.
# vm-memory: 256M
# shellcheck source=tests/harness/guest.sh
. /harness/guest.sh

LOOP=(max pgw-load read /data/46 passes=6)

test_loop_under_both_lrus() {
	local lru stock

	share_a_cpu_with_the_workers
	load rrip
	leave_free 32
	for lru in n y; do
		echo $lru >"$MGLRU"
		# Under global reclaim Linux 7's two lists keep much of a loop in about one run of
		# four, and then cost half. The control is a run in which the kernel does not.
		for _ in 1 2 3 4 5; do
			without rrip measure "${LOOP[@]}"
			stock=$COST
			((PAGES < 4 * 11776)) || break
		done
		tune rrip.guard 0
		measure "${LOOP[@]}"
		expect_ratio "loop, MGLRU=$lru" "$COST" "$stock" 15 70
		# The kernel evicts what the second pass needs, which is a fifth of its own cost.
		tune rrip.guard 1
		measure "${LOOP[@]}"
		expect_ratio "the same with the guard" "$COST" "$stock" 15 90
	done
}

# If what rrip spares were promoted, MGLRU would run out of cold generations. On
# 6.12 a task that finds none while kswapd is ageing goes on to the OOM killer.
test_no_oom_kill_while_kswapd_is_held_up() {
	local ageing cached

	# Where this is inlined, nothing holds kswapd up, but the last check still tells.
	ageing=$(grep -om1 '\<inc_max_seq[^ ]*$' /proc/kallsyms || :)
	echo y >"$MGLRU"
	load rrip
	[ -z "$ageing" ] || insmod /modules/pgw_stall.ko function="$ageing"
	taskset -p 2 "$(pidof kswapd0)" >/dev/null
	taskset -p 1 $BASHPID >/dev/null

	drop_caches
	pgw-load read /data/1024 size="$(field /proc/meminfo MemTotal)K" block=1M
	cached=$(pgw-load resident /data/1024)
	pgw-load anon $((cached * 4 - 32768))K 1
	expect_le "KiB of active cache" "$(field /proc/meminfo 'Active(file)')" 4096
	[ -z "$ageing" ] || rmmod pgw_stall
}

little_metadata() {
	holds_at_most 0 && [ "$(counter metadata_bytes)" -le $((100 << 10)) ]
}

test_idle_cgroups_keep_no_history() {
	local group

	load rrip guard=0
	for group in {0..3}; do
		new_cgroup "idle$group" max
		in_cgroup "idle$group" pgw-load read /data/1024 offset=$((group * 256))M size=256M block=1M
	done
	expect_le "metadata, in thousandths of RAM" \
		$(($(counter metadata_bytes) * 1000 / 1024 / $(field /proc/meminfo MemTotal))) 8
	drop_caches
	eventually 30 little_metadata
}

# The history is granted, and the duel refused until rrip asks only once a second.
test_a_refusal_does_not_put_off_shrinking() { # either kernel
	local fail=/sys/module/pgw_fail/parameters

	load rrip guard=0
	insmod /modules/pgw_fail.ko next=1 period=1 \
		nulls="$(grep -Eom1 '\<(__kvmalloc_node_noprof|kvmalloc_node)$' /proc/kallsyms)"
	new_cgroup a 96M
	in_cgroup a pgw-load read /data/256 size=128M block=1M
	echo 2 >$fail/next
	in_cgroup a timeout 4 pgw-load read /data/1024 block=1M passes=1G || [ $? = 143 ]
	drop_caches
	eventually 30 little_metadata
	expect_ge refusals "$(<$fail/failed)" 8
	rmmod pgw_fail
}

run_tests
