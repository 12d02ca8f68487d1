#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# What w2r must not do beside reading: write more, fail more, or leave reclaim without pages.
# All settings are the defaults. Each figure is against a control run without the policy.
# vm-memory: 768M
# vm-debug: slub_debug=FZP
# vm-modules: xfs dm-mod
# vm-programs: dmsetup mkfs.ext4 mkfs.xfs
# shellcheck source=tests/harness/guest.sh
. /harness/guest.sh
# shellcheck source=tests/harness/disks.sh
. /harness/disks.sh

# stores FILE: sets WRITTEN for 600 of them, with a sync after each 100.
stores() {
	measure max pgw-load store "$1" random=600 sync=100
}

# Linux 7 has large folios on both filesystems, and 6.1 and 6.12 on XFS.
test_stores_through_a_mapping_write_no_more() {
	local place stock

	load w2r
	for place in vda:/data vdb:/xfs; do
		DISK=${place%:*} file=${place#*:}/stored
		pgw-load fill "$file" 32M
		without w2r stores "$file"
		stock=$WRITTEN
		stores "$file"
		expect_ratio "pages written to $file" "$WRITTEN" "$stock" 10 110
		rm "$file"
	done
}

# allocated FILE: in KiB, after 300 stores into holes.
allocated() {
	truncate -s 64M "$1"
	pgw-load store "$1" random=300
	sync
	du -k "$1" | cut -f 1
	rm "$1"
}

test_a_sparse_file_takes_no_more_space() {
	local file

	load w2r
	for file in /data/sparse /xfs/sparse; do
		expect_ratio "KiB in $file" "$(allocated $file)" "$(without w2r allocated $file)" 10 110
	done
}

# The pages were prefetched for read(), in bridged strides, before anyone mapped them.
stores_after_reads() {
	drop_caches
	pgw-load read "$1" block=4K stride=32K
	count pgw-load store "$1" random=600 sync=100
}

test_nor_do_stores_into_what_was_read_earlier() {
	local stock

	pgw-load fill /data/stored 32M
	load w2r
	without w2r stores_after_reads /data/stored
	stock=$WRITTEN
	stores_after_reads /data/stored
	expect_ratio "pages written" "$WRITTEN" "$stock" 10 110
	rm /data/stored
}

# failures: of four cold touches near the bad block, and of a scan that goes on past errors.
failures() {
	local away touches=0

	for away in 1 3 6 10; do
		drop_caches
		touches=$((touches + $(pgw-load survive /tmp/mnt/damaged via=mmap \
			offset=$(((BAD_PAGE + away) * 4))K size=4K)))
	done
	drop_caches
	echo "$touches $(pgw-load survive /tmp/mnt/damaged)"
}

test_a_bad_block_fails_no_more_pages() {
	local filesystem stock ours

	load w2r
	for filesystem in ext4 xfs; do
		mount_on_mapper $filesystem /tmp/mnt
		damage /tmp/mnt/damaged
		read -ra stock < <(without w2r failures)
		read -ra ours < <(failures)
		note "$filesystem: touches and pages that fail: ${ours[*]}, against ${stock[*]}"
		expect_ge "pages that a scan of $filesystem loses on stock" "${stock[1]}" 1
		expect_le "touches of good pages that fail on $filesystem" "${ours[0]}" "${stock[0]}"
		expect_le "pages that a scan of $filesystem loses" "${ours[1]}" "${stock[1]}"
		unmount_mapper /tmp/mnt
	done
}

# under_io: the pages that 24 streams beside a heap have under I/O, once their disk stalls.
# mincore() counts only the pages that have been read, and the cgroup is charged for all.
under_io() {
	local i read=0

	drop_caches
	new_cgroup app 256M
	hold app pgw-load anon 200M hold
	for ((i = 0; i < 24; i++)); do
		background in_cgroup app pgw-load read /tmp/mnt/$((i % 3)) offset=$((i / 3 * 6))M \
			size=6M block=64K passes=1000 2>/dev/null
	done
	sleep 4
	DM_DISABLE_UDEV=1 dmsetup suspend --nolockfs --noflush spare
	sleep 3
	for i in 0 1 2; do
		read=$((read + $(pgw-load resident /tmp/mnt/$i)))
	done
	echo $(($(field "$CGROUPS/app/memory.stat" file) / 4096 - read))
	DM_DISABLE_UDEV=1 dmsetup resume spare
	stop_background 2>/dev/null
	eventually 20 remove_cgroups
}

# Reclaim cannot take such pages, so a heap that grows into them is OOM-killed.
test_pages_under_io_are_bounded_for_the_whole_cgroup() { # either kernel
	local file stock ours

	mount_on_mapper ext4 /tmp/mnt
	for file in 0 1 2; do
		pgw-load fill /tmp/mnt/$file 48M
	done
	load w2r guard=0
	stock=$(without w2r under_io) ours=$(under_io)
	unmount_mapper /tmp/mnt
	note "pages under I/O: $ours, against $stock"
	expect_ge "pages under I/O on stock" "$stock" 300
	expect_le "pages under I/O, beside a cache of 56 MiB" "$ours" $((stock + 56 * 256 / 16))
}

# touches_beside HEAP-MIB: the cache is 24 MiB whatever the heap.
touches_beside() {
	drop_caches
	new_cgroup app $(($1 + 24 + $1 / 400))M
	hold app pgw-load anon "$1M" hold
	count in_cgroup app pgw-load read /data/1024 via=mmap block=8 size=128M random=4000
	stop_background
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
