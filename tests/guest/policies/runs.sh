#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The small folios of a steady stream share records, and no page is the worse for it.
# shellcheck source=tests/harness/guest.sh
. /harness/guest.sh
UNGUARDED=1

# srm keeps folios small on the kernels whose ext4 has large ones.
load_for_runs() {
	load w2r
	load rrip "$@"
	[[ $(uname -r) == 6.* ]] || load srm anonymous=0 spread=0
	drop_caches
	new_cgroup a 32M
}

held_is_cached() {
	expect_eq "pages held, $1" $(($(counter rrip.pages) + $(counter w2r.waiting))) \
		"$(pgw-load resident "$2")"
}

test_a_pass_is_one_use_of_each_run() { # either kernel
	load_for_runs
	in_cgroup a pgw-load read /data/46 size=16M passes=2
	expect_le "folios hit in a pass over 4,096" "$(counter rrip.hits)" 800
	held_is_cached "after two passes" /data/46
	rmmod pagewright_w2r
	tune rrip.bits 3
	drop_caches
	in_cgroup a pgw-load read /data/46 size=16M passes=2
	expect_ge "the same with the kernel's readahead" "$(($(counter rrip.hits) - 800))" 3200
}

# Neither may the hot pages go with their runs, nor the runs stay for their sake.
test_hot_pages_outlive_the_rest_of_their_runs() {
	local via hot=(pgw-load read /data/46 offset=4116K size=12M block=4K stride=128K advise=random)

	load_for_runs mode=srrip bits=4
	for via in read mmap; do
		drop_caches
		in_cgroup a pgw-load read /data/46 size=16M
		in_cgroup a "${hot[@]}" passes=3 via=$via
		in_cgroup a pgw-load read /data/256 size=64M
		# A fault maps the pages beside it too.
		[ $via = mmap ] || expect_le "pages kept" "$(pgw-load resident /data/46 0 16M)" 200
		count in_cgroup a "${hot[@]}"
		expect_le "hot pages lost of 96, by $via" "$PAGES" 4
	done
}

test_a_run_that_has_lost_pages_is_weighed_again() { # either kernel
	pgw-load fill /data/cut 16M
	load_for_runs
	in_cgroup a pgw-load read /data/cut
	truncate -s $((8192 + 40))K /data/cut
	in_cgroup a dd if=/data/cut of=/dev/null bs=4K skip=$((2048 + 5)) count=1 status=none
	held_is_cached "after truncation" /data/cut
	echo 1 >/proc/sys/vm/compact_memory
	held_is_cached "after compaction" /data/cut
	rm /data/cut
}

# Every reader checks its bytes, and the teardown that nothing is left.
test_streams_beside_all_that_splits_them() { # either kernel
	local round

	load_for_runs
	for round in 1 2 3; do
		in_cgroup a pgw-load read /data/46 passes=2 &
		in_cgroup a pgw-load read /data/46 block=4K random=600 seed=$round &
		in_cgroup a pgw-load read /data/46 block=4K random=300 via=mmap seed=1$round &
		pgw-load read /data/46 offset=$((round * 9001))K size=3M passes=0 advise=dontneed
		echo 1 >/proc/sys/vm/compact_memory
		wait -n
		wait -n
		wait -n
	done
	expect_ge "pages that the policies chose" "$(counter victims)" 10000
	drop_caches
	eventually 5 holds_at_most 64
}

run_tests
