#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# KLOC moves files between a fast node and a slow, CPU-less one, as
# move_pages() and /proc/vmstat show.
# vm-tiers: 256 768
# On Linux 7 khugepaged reads and moves the pages of mapped files, at times of its own.
# vm-append: transparent_hugepage=madvise
# vm-modules: xfs
# shellcheck source=tests/harness/guest.sh
. /harness/guest.sh
# shellcheck source=tests/harness/tiers.sh
. /harness/tiers.sh
# shellcheck source=tests/harness/colours.sh
. /harness/colours.sh

# Dirty pages must stay dirty, however long a slow kernel takes to move them.
sysctl -qw vm.dirty_writeback_centisecs=60000
# A full fast node must stay full. Boosted reclaim, and pages that come back from the CPUs'
# lists, would each free a chance amount of it: together, up to a third of a 46 MiB file.
sysctl -qw vm.watermark_boost_factor=0 vm.percpu_pagelist_high_fraction=1000

busy_file_after_a_closed_one() {
	drop_caches
	"$@" pgw-load read /data/256 size=220M block=1M
	"$@" pgw-load read /data/46 passes=7 pause=700
	share 0 /data/46
}

test_a_busy_file_takes_the_place_of_a_closed_one() {
	expect_le "the busy file's share of fast memory, stock" \
		"$(busy_file_after_a_closed_one env)" 30
	load_kloc
	expect_ge "its share" "$(busy_file_after_a_closed_one app)" 90
}

test_it_says_when_fast_memory_is_held_outside_its_scope() { # either kernel
	drop_caches
	load_kloc
	expect_eq "its state at first" "$(tunable kloc.state)" active
	pgw-load read /data/256 size=220M block=1M
	app pgw-load read /data/46 passes=4 pause=500
	expect_match "its state" "$(tunable kloc.state)" '^active: .*fast memory is held outside its scope'
	tune kloc.cgroups ''
	expect_eq "its state for the whole machine" "$(tunable kloc.state)" active
}

test_closed_and_idle_files_leave_and_return() { # either kernel
	drop_caches
	load_kloc closed_ms=500 idle_ms=5000
	app pgw-load read /data/46 size=8M
	hold app pgw-load read /data/256 size=8M hold=1
	eventually 10 mostly_on 1 /data/46
	mostly_on 0 /data/256 || fail "an open file left as soon as a closed one"
	eventually 15 mostly_on 1 /data/256

	app pgw-load read /data/46 size=4K
	sleep 0.5
	mostly_on 1 /data/46 || fail "one small read brought a file back"
	app pgw-load read /data/46 size=8M via=sendfile passes=3 pause=400
	eventually 5 mostly_on 0 /data/46
}

test_files_cached_before_the_load_are_found() { # either kernel
	drop_caches
	new_cgroup app max
	app pgw-load read /data/46 size=8M
	pgw-load read /data/256 size=8M
	load kloc cgroups=/app closed_ms=200
	eventually 15 mostly_on 1 /data/46
	mostly_on 0 /data/256 || fail "a file outside the scope was moved"
}

test_dirty_mapped_and_large_folios_keep_their_data() {
	drop_caches
	load_kloc closed_ms=200 idle_ms=500
	app pgw-load fill /data/dirty 8M
	app pgw-load fill /xfs/large 8M
	hold app pgw-load read /data/46 via=mmap size=8M hold=1
	eventually 15 mostly_on 1 /data/dirty /xfs/large /data/46
	expect_ge "KiB still dirty" "$(field /proc/meminfo Dirty)" 8000
	# An idle worker wakes once a second, by when the probe may have the file open.
	pagewright set kloc.closed_ms 60000 kloc.idle_ms 60000
	for file in /data/dirty /xfs/large; do
		app pgw-load read $file passes=3 pause=300
		eventually 10 mostly_on 0 $file
		pgw-load read $file via=direct
	done
	rm /data/dirty /xfs/large
}

walk_has_begun() {
	[ "$(counter kloc.move_failed)" -gt 0 ]
}

test_pages_that_were_held_for_a_while_leave_later() { # either kernel
	drop_caches
	load_kloc idle_ms=100 closed_ms=100 quota=0
	truncate -s 1M /data/held
	hold app pgw-load pin /data/held
	tune kloc.quota 1024
	eventually 20 walk_has_begun
	sleep 0.5
	mostly_on 0 /data/held || fail "pinned pages were moved"
	stop_background
	eventually 15 mostly_on 1 /data/held
	rm /data/held
}

test_a_deleted_file_is_not_moved() { # either kernel
	local before

	drop_caches
	load_kloc closed_ms=200 idle_ms=1500
	pgw-load fill /data/doomed 8M
	hold app pgw-load read /data/doomed hold=1
	rm /data/doomed
	before=$(migrated)
	sleep 3
	eventually 10 no_warm_knodes
	expect_le "pages migrated" $(($(migrated) - before)) 100
}

test_a_hot_set_twice_the_fast_tier_settles() { # either kernel
	local file pass before moved

	drop_caches
	mkdir /data/hot
	load_kloc max_fast_mib=24 closed_ms=500
	for file in {1..12}; do
		app pgw-load fill /data/hot/"$file" 4M
	done
	sync
	for pass in 1 2 3 4; do
		before=$(migrated)
		for file in {1..12}; do
			app pgw-load read /data/hot/"$file" pause=100
		done
		moved=$(($(migrated) - before))
		note "pass $pass moved $moved of 12288 pages"
		[ "$pass" -lt 3 ] || expect_le "pages moved in a settled pass" "$moved" 614
	done
	expect_ratio "its share of fast memory" "$(share 0 /data/hot/*)" 100 30 56
	rm -r /data/hot
}

demotion_has_begun() {
	[ "$(counter kloc.demoted)" -gt 0 ]
}

test_the_quota_holds() { # either kernel
	local before

	drop_caches
	load_kloc closed_ms=0 quota=0
	app pgw-load read /data/46
	tune kloc.quota 4
	# How soon the file goes cold depends on how long it took to read.
	eventually 20 demotion_has_begun
	before=$(migrated)
	sleep 3
	expect_ratio "pages moved in three seconds" $(($(migrated) - before)) 3072 50 140
}

# The walk holds s_umount. Pages that are in use are not moved, but cost time.
test_a_walk_over_a_busy_mapping_keeps_to_the_quota() { # either kernel
	echo n >"$MGLRU"
	drop_caches
	load_kloc idle_ms=600000
	pgw-load read /data/256 size=96M block=1M
	background app pgw-load read /data/256 via=mmap size=96M block=8 stride=4K passes=1G
	sleep 3
	pagewright set kloc.quota 1 kloc.idle_ms 200
	eventually 20 walk_has_begun
	expect_le "pages of 24576 looked at in one go" "$(counter kloc.move_failed)" 4096
}

test_applications_have_first_claim() { # either kernel
	local pages

	drop_caches
	load_kloc closed_ms=600000 idle_ms=600000 reserve=25
	hold app pgw-load read /data/256 size=200M block=1M hold=1
	for _ in 1 2 3 4; do
		hold app pgw-load anon 20M hold
		sleep 0.7
	done
	pages=$(awk '$1 == "anon" { sub("N0=", "", $2); print int($2 / 4096) }' \
		"$CGROUPS/app/memory.numa_stat")
	expect_ratio "anonymous pages in fast memory" "$pages" 20480 95 105
}

test_cpusets_and_memory_policies_hold() {
	drop_caches
	load_kloc closed_ms=200 idle_ms=200
	pgw-load fill /data/bound 4M
	pgw-load fill /data/mbound 4M
	pgw-load fill /data/free 4M
	drop_caches
	hold app pgw-probe bind /data/bound 0
	hold app pgw-probe bind /data/mbound 0 mbind
	echo +cpuset >"$CGROUPS/cgroup.subtree_control"
	echo 0 >"$CGROUPS/app/cpuset.mems"
	app pgw-load read /data/46 size=4M
	echo 0-1 >"$CGROUPS/app/cpuset.mems"
	app pgw-load read /data/free
	eventually 10 mostly_on 1 /data/free
	sleep 1
	mostly_on 0 /data/46 || fail "a cpuset's file left its nodes"
	mostly_on 0 /data/bound || fail "a file left its task's memory policy"
	mostly_on 0 /data/mbound || fail "a file left its mapping's memory policy"
	rm /data/{bound,mbound,free}
}

test_colours_are_chosen_within_the_node() {
	drop_caches
	load_kloc max_fast_mib=1
	load srm
	app pgw-load read /data/46 size=16M
	expect_ge "pages in slow memory" "$(share 1 /data/46)" 85
	expect_ge "pages in one colour" "$(coloured /data/46)" 80
}

test_unmounting_during_a_move() {
	load_kloc closed_ms=0 quota=2
	app pgw-load fill /xfs/file 16M
	eventually 20 demotion_has_begun
	umount /xfs
	expect_le "pages moved before the unmount" "$(counter kloc.demoted)" 4095
	mount /dev/vdb /xfs
	pgw-load read /xfs/file
}

# Truncation takes the mapping from folios that the worker has isolated. Pinned
# ones are not freed then, and make migration try again, which widens the race.
# The walk is held up with a batch in its hands. The pipes keep the folios from being freed.
test_truncation_during_a_move() {
	local stall=/sys/module/pgw_stall/parameters

	drop_caches
	load_kloc idle_ms=100 quota=0
	truncate -s 4M /data/shrinking
	hold app pgw-load pin /data/shrinking
	insmod /modules/pgw_stall.ko function=pgw_folio_may_migrate task=kworker ms=1500
	tune kloc.quota 1024
	eventually 20 grep -qvx 0 $stall/stalls
	echo 0 >$stall/ms
	: >/data/shrinking
	eventually 10 no_warm_knodes
	rmmod pgw_stall
	rm /data/shrinking
	expect_ge "truncated pages that kloc met" \
		$(($(counter kloc.move_failed) + $(counter kloc.demoted))) 1
}

test_the_slow_tier_can_be_named() { # either kernel
	drop_caches
	load_kloc slow_nodes=0
	app pgw-load read /data/46 size=4M
	mostly_on 1 /data/46 || fail "new pages went to the node named slow"
	expect_error 'write error' tune kloc.slow_nodes 7
	expect_logged 'there is no node 7'
	tune kloc.slow_nodes 0-1
	expect_match state "$(tunable kloc.state)" '^idle: .*no node to be fast'
	expect_eq "hooks while idle" "$(hooks)" ""
}

run_tests
