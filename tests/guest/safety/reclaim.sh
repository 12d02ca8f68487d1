#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Standing in for the kernel's picks keeps the side effects that its callers count on.
# vm-modules: xfs
# shellcheck source=tests/harness/guest.sh
. /harness/guest.sh
UNGUARDED=1

TRACING=/sys/kernel/tracing

# The kernel takes scanned less reclaimed, unsigned, as a reason to swap.
test_no_more_is_reclaimed_than_was_scanned() {
	local event=$TRACING/events/vmscan/mm_vmscan_lru_shrink_inactive rounds over

	echo n >"$MGLRU"
	pgw-load fill /xfs/large 24M
	load rrip
	echo 1 >$event/enable
	measure 16M bash -ec 'for _ in 1 2 3; do
		pgw-load read /data/46 size=6M block=4K random=1500 advise=random
		pgw-load read /xfs/large
	done'
	echo 0 >$event/enable
	read -r rounds over < <(sed -n 's/.*nr_scanned=\([0-9]*\) nr_reclaimed=\([0-9]*\).*/\1 \2/p' \
		$TRACING/trace | awk '{ over += $2 > $1 } END { print NR, over }')
	expect_ge rounds "$rounds" 100
	expect_eq "rounds that reclaimed more than they scanned" "$over" 0
	rm /xfs/large
}

# The FIFO evicts the first file while it is active. PSI counts what is "restored".
test_an_active_victim_refaults_as_working_set() {
	echo n >"$MGLRU"
	load faulty
	drop_caches
	new_cgroup a 32M
	in_cgroup a pgw-load read /data/46 size=2M passes=3
	in_cgroup a pgw-load read /data/384 size=8M passes=3
	in_cgroup a pgw-load read /data/256 size=24M
	expect_eq "pages left of the first file" "$(pgw-load resident /data/46 0 2M)" 0
	# Reading this also flushes the counts by which the kernel judges a refault.
	expect_ge "bytes still active" "$(field "$CGROUPS/a/memory.stat" active_file)" $((4 << 20))
	in_cgroup a pgw-load read /data/46 size=2M
	expect_ge "refaults of the working set" \
		"$(field "$CGROUPS/a/memory.stat" workingset_restore_file)" 400
}

# Each page is queued when it is made or swapped in, and not again for being spared.
test_a_spared_anonymous_page_keeps_its_place() {
	echo y >"$MGLRU"
	mkswap /dev/vdc >/dev/null
	swapon /dev/vdc
	echo 0 >/proc/sys/vm/page-cluster
	new_cgroup a 4M
	load rrip swap=1 cgroups=/a
	in_cgroup a pgw-load anon 5M 6
	expect_ge spared "$(counter spared)" 1000
	expect_ratio "pages queued, of those faulted in" "$(counter rrip.inserted)" \
		$((1280 + $(counter rrip.evicted))) 70 120
}

# A FIFO is the order in which a pipe's pages come up longest without a break.
test_pages_held_in_pipes_do_not_switch_a_policy_off() {
	echo n >"$MGLRU"
	load faulty
	drop_caches
	new_cgroup a 160M
	pgw-load fill /data/held 64M
	drop_caches
	hold a pgw-load pin /data/held
	in_cgroup a pgw-load read /data/held passes=2
	in_cgroup a pgw-load read /data/256 block=1M
	expect_eq state "$(tunable faulty.state)" active
	expect_eq "watchdog trips" "$(counter watchdog_trips)" 0
	stop_background
	rm /data/held
}

run_tests
