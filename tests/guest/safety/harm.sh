#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# What w2r must not do beside reading: write more, fail more, or leave reclaim without pages.
# Each figure is against a control run without the policy. side-effects.sh has the whole.
# vm-memory: 768M
# On Linux 7 khugepaged makes huge folios of a mapped file, at times of its own, and a store then
# writes 2 MiB. That happens with or without a policy, and would drown what is measured here.
# vm-append: transparent_hugepage=madvise
# vm-debug: slub_debug=FZP
# vm-modules: xfs dm-mod
# vm-programs: dmsetup mkfs.ext4 mkfs.xfs
# shellcheck source=tests/harness/guest.sh
. /harness/guest.sh
# shellcheck source=tests/harness/harm.sh
. /harness/harm.sh

# One that has large folios on this kernel.
mount_on_mapper "$(by_series xfs ext4)" /tmp/mnt
pgw-load fill /tmp/mnt/stored 32M

# no_worse WHAT COMMAND...: the figure that it prints.
no_worse() {
	local stock ours

	stock=$(without w2r "${@:2}") ours=$("${@:2}")
	note "$1: $ours against $stock"
	expect_le "$1" "$ours" $((stock * 11 / 10))
}

test_stores_through_a_mapping_write_and_allocate_no_more() {
	load w2r
	no_worse "pages written" stored random=600 sync=100
	no_worse "KiB in a sparse file" allocated 1
}

# The pages are prefetched for a reader, before anyone maps them for writing.
stored_after_reads() {
	drop_caches
	pgw-load read /tmp/mnt/stored via=mmap block=8 random=1000
	DISK=dm-0 count pgw-load store /tmp/mnt/stored random=600 sync=100
	echo "$WRITTEN"
}

test_nor_do_stores_into_what_was_read_earlier() {
	load w2r
	no_worse "pages written" stored_after_reads
}

stored_in_a_tree() {
	measure 64M pgw-load workload mapped-tree /data
	echo "$WRITTEN"
}

# Over half of the file is cached, so faults reach marks after used pages by chance.
test_nor_do_stores_among_skewed_touches() {
	load w2r
	no_worse "pages written" stored_in_a_tree
}

test_a_bad_block_fails_no_more_pages() {
	damage /tmp/mnt/damaged
	load w2r
	no_worse "signals for good pages" signals_near_the_damage
	no_worse "pages that a scan loses" errors_in_a_scan
	expect_ge "the same, as the bad one is among them" "$(errors_in_a_scan)" 1
}

# mincore() counts only the pages that have been read, and the cgroup is charged for all.
under_io() {
	local file read=0

	stall_streams
	for file in 0 1 2; do
		read=$((read + $(pgw-load resident /tmp/mnt/$file)))
	done
	echo $(($(field "$CGROUPS/app/memory.stat" file) / 4096 - read))
	end_streams
}

# Reclaim cannot take such pages, so a heap that grows into them is OOM-killed.
test_pages_under_io_are_bounded_for_the_whole_cgroup() { # either kernel
	local stock ours

	make_streamed_files
	load w2r guard=0
	stock=$(without w2r under_io) ours=$(under_io)
	note "pages under I/O: $ours against $stock"
	expect_ge "pages under I/O on stock" "$stock" 300
	expect_le "pages under I/O, beside a cache of 56 MiB" "$ours" $((stock + 56 * 256 / 16))
}

# touches_beside HEAP-MIB: the cache is 24 MiB whatever the heap.
touches_beside() {
	drop_caches
	new_cgroup app max
	hold app pgw-load anon "$1M" hold
	echo $(($(<"$CGROUPS/app/memory.current") + (24 << 20))) >"$CGROUPS/app/memory.max"
	count in_cgroup app pgw-load read /data/1024 via=mmap block=8 size=128M random=4000
	stop_background 2>/dev/null
	eventually 20 remove_cgroups
}

test_a_heap_is_not_taken_for_cache() { # either kernel
	local alone

	load w2r
	touches_beside 1
	alone=$PAGES
	touches_beside 300
	expect_ratio "pages read beside a heap" "$PAGES" "$alone" 70 130
}

run_tests
