#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The example policy, SIEVE, decides evictions, as mincore() shows.
# either kernel
# shellcheck source=tests/harness/guest.sh
. /harness/guest.sh

# Prints how many pages of a file that was read twice outlast a long scan.
survivors() {
	drop_caches
	new_cgroup "$1" 16M
	in_cgroup "$1" pgw-load read /data/46 size=4M passes=2
	in_cgroup "$1" pgw-load read /data/256 size=96M
	pgw-load resident /data/46 0 4M
}

test_visited_pages_outlast_a_scan() {
	echo y >"$MGLRU"
	expect_le "survivors of 1024, stock" "$(survivors stock)" 100
	load sieve
	expect_ge "survivors of 1024" "$(survivors ours)" 1000
	expect_ge "pages evicted" "$(counter sieve.evicted)" 20000
}

# A hand that is left on a migrated page's old record breaks the list.
test_the_hand_follows_compaction() {
	local pass before

	load sieve
	drop_caches
	new_cgroup a 16M
	before=$(field /proc/vmstat pgmigrate_success)
	for pass in 0 1 2 3; do
		pgw-load read /data/384 size=100M block=1M
		in_cgroup a pgw-load read /data/256 offset=$((pass * 32))M size=32M
		pgw-load read /data/384 passes=0 advise=dontneed
		echo 1 >/proc/sys/vm/compact_memory
	done
	expect_ge "pages migrated" $(($(field /proc/vmstat pgmigrate_success) - before)) 1000
	expect_eq state "$(tunable sieve.state)" active
}

run_tests
