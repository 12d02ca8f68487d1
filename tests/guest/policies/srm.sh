#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# SRM-Buffer changes which frames pages get, as /proc/self/pagemap shows.
# vm-modules: xfs
# vm-memory: 640M
# vm-append: kernelcore=340M nokaslr
# On Linux 7 khugepaged reads and moves the pages of mapped files, at times of its own.
# vm-append: transparent_hugepage=madvise
# shellcheck source=tests/harness/guest.sh
. /harness/guest.sh
# shellcheck source=tests/harness/colours.sh
. /harness/colours.sh

# expect_coloured WHAT LOW HIGH FILE...
expect_coloured() {
	local share

	share=$(coloured "${@:4}")
	note "$1: $share% in one colour"
	expect_ge "$1" "$share" "$2"
	expect_le "$1" "$share" "$3"
}

test_reads_and_writes_of_large_files() {
	local dir via

	pgw-load fill /data/stock 4M
	pgw-load fill /xfs/stock 4M
	load srm
	for dir in /data /xfs; do
		expect_coloured "written to $dir, stock" 0 5 $dir/stock
		pgw-load fill $dir/ours 16M
		expect_coloured "written to $dir" 95 100 $dir/ours
		for via in read mmap; do
			drop_caches
			pgw-load read $dir/ours via=$via
			expect_coloured "read from $dir by $via" 95 100 $dir/ours
		done
	done
	tune srm.large_folios 1
	drop_caches
	pgw-load read /xfs/ours
	expect_coloured "with large folios kept" 0 50 /xfs/ours
	rm /data/{stock,ours} /xfs/{stock,ours}
}

test_small_files_share_their_process_colour() { # either kernel
	load srm
	drop_caches
	cat /data/tree/000/* >/dev/null
	expect_coloured "a process's small files" 90 100 /data/tree/000/*
	expect_ge "pages coloured by process" "$(counter srm.same_application)" 800
}

test_concurrent_sequences_differ_and_long_ones_change() { # either kernel
	local file colours

	load srm colours=40 sequence_length=64
	expect_eq colours "$(counter srm.colours)" 32
	drop_caches
	for file in 46 256 384 1024; do
		pgw-load read /data/$file size=64K advise=random
	done
	colours=$(pgw-probe frames /data/{46,256,384,1024} | awk '{ print $1 % 32 }' | uniq)
	expect_eq "runs of one colour" "$(wc -l <<<"$colours")" 4
	expect_eq "distinct colours" "$(sort -u <<<"$colours" | wc -l)" 4

	drop_caches
	pgw-load read /data/46 size=4M
	expect_le "the longest run of one colour" "$(pgw-probe frames /data/46 |
		awk '{ print $1 % 32 }' | uniq -c | sort -n | awk 'END { print $1 }')" 64
}

# Among so many, some hash to one place.
test_many_streams_each_keep_a_colour() { # either kernel
	mkdir /data/streams
	truncate -s 1M /data/streams/{1..150}
	load srm sequence_length=32 anonymous=0
	pgw-probe interleave 128K /data/streams/*
	expect_coloured "150 interleaved files" 96 100 /data/streams/*
	rm -r /data/streams
}

test_anonymous_faults_rotate() {
	local least most

	load srm colours=64
	pgw-load read /data/256 size=32M
	read -r least most < <(pgw-probe anon-frames 640 3 | colour_counts 64)
	expect_eq "the rarest and commonest colours" "$least $most" "10 10"
	tune srm.anonymous 0
	read -r least most < <(pgw-probe anon-frames 640 3 | colour_counts 64)
	note "without: $least to $most"
	expect_ge "their difference without" $((most - least)) 2
}

# Among so many, some hash to one set. A set has four ways, which a few may overflow.
test_processes_that_fault_in_turn_each_get_all_colours() { # either kernel
	local whole

	load srm colours=64
	whole=$(pgw-probe anon-turns 128 64 | grep -cx 64)
	note "processes with all colours: $whole of 128"
	expect_ge "processes with all colours" "$whole" 116
}

# Free pages in blocks of 2 MiB and more.
pages_in_large_blocks() {
	awk '{ pages += 512 * $14 + 1024 * $15 } END { print pages }' /proc/buddyinfo
}

# A page in the zone keeps its whole block from merging again.
test_rotation_leaves_large_blocks_free() { # either kernel
	local before round

	drop_caches
	load srm colours=64
	pgw-load read /data/256 size=32M
	before=$(pages_in_large_blocks)
	for ((round = 0; round < 6; round++)); do
		pgw-probe anon-turns 128 64 >/dev/null
	done
	expect_ratio "pages in large blocks" "$(pages_in_large_blocks)" "$before" 33 200
}

test_a_rescanned_file_that_fits_is_spread() { # either kernel
	local least most

	load srm cache_kib=4096
	pgw-load fill /data/fits 3M
	pgw-load fill /data/larger 6M
	pgw-load read /data/fits passes=5
	pgw-load read /data/larger passes=5
	read -r least most < <(pgw-probe frames /data/fits | colour_counts 64)
	expect_le "the commonest colour of 768 pages" "$most" 48
	expect_coloured "a file larger than the cache" 85 100 /data/larger
	rm /data/{fits,larger}
}

test_pages_are_charged_and_the_limit_holds() { # either kernel
	load srm
	drop_caches
	new_cgroup a 16M
	in_cgroup a pgw-load read /data/46
	expect_ratio "the cgroup's charge" "$(field "$CGROUPS/a/memory.stat" file)" \
		$((4096 * $(pgw-load resident /data/46))) 99 105
	expect_le "its size" "$(<"$CGROUPS/a/memory.current")" $((16 << 20))
	expect_coloured "under a limit" 95 100 /data/46
}

reclaimable_pages() {
	echo 1 >/proc/sys/vm/stat_refresh
	field /proc/vmstat nr_kernel_misc_reclaimable
}

test_the_zone_is_bounded_shrinks_and_is_returned() {
	load srm anonymous=0
	drop_caches
	pgw-load read /data/46
	expect_ge "the zone" "$(reclaimable_pages)" 1000
	expect_le "the zone" "$(reclaimable_pages)" $(($(field /proc/meminfo MemTotal) / 4 / 20))
	drop_caches
	expect_le "the zone after its shrinker" "$(reclaimable_pages)" 256
	pgw-load read /data/46
	unload
	expect_eq "the zone after unloading" "$(reclaimable_pages)" 0
}

test_one_allocation_takes_a_bounded_number_of_pages() { # either kernel
	drop_caches
	new_cgroup a max
	load srm cgroups=/a colours=512 sequence_length=16 anonymous=0
	in_cgroup a pgw-load read /data/46 size=4K advise=random
	expect_ratio "pages taken for one" "$(reclaimable_pages)" 2048 20 100
}

test_memory_can_go_offline() {
	local block=/sys/devices/system/memory/memory3

	load srm
	pgw-load read /data/46
	expect_eq "the block's zone" "$(<$block/valid_zones)" Movable
	timeout 60 sh -c "echo offline >$block/state"
	pgw-load read /data/46
	echo online_movable >$block/state
	sleep 1
	drop_caches
	pgw-load read /data/46 size=16M
	expect_coloured "afterwards" 95 100 /data/46
}

# The first block gives a page to every colour, so the first frame's neighbours wait.
# It comes last, because the frame's memory block can never come online again.
test_a_frame_that_is_poisoned_in_the_zone_is_not_handed_out() {
	local frame flags

	drop_caches
	new_cgroup a max
	load srm cgroups=/a colours=8 sequence_length=16 anonymous=0
	in_cgroup a pgw-load read /data/46 size=4K advise=random
	frame=$(($(pgw-probe frames /data/46) ^ 1))
	# The kernel marks it, and then says that it could not recover it.
	echo $((frame * 4096)) 2>/dev/null >/sys/devices/system/memory/hard_offline_page || :
	expect_logged "Memory failure: $(printf %#x $frame): unhandlable page"
	in_cgroup a pgw-load read /data/46 size=4M advise=random
	flags=$(dd if=/proc/kpageflags bs=8 skip=$frame count=1 status=none | od -An -td8)
	expect_eq "the frame's flags for poisoned and for up to date" $((flags >> 19 & 1))$((flags >> 3 & 1)) 10
}

run_tests
