#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# RRIP and the pages that reclaim must treat with care.
# vm-modules: xfs
# shellcheck source=tests/harness/guest.sh
. /harness/guest.sh
UNGUARDED=1

test_dirty_pages_are_written_not_lost() {
	local dir

	load rrip
	# At memory.max, a stock 6.12 too may kill a writer whose cache is all dirty.
	new_cgroup a max
	echo 16M >"$CGROUPS/a/memory.high"
	for dir in /data /xfs; do
		in_cgroup a pgw-load fill $dir/written 48M
		in_cgroup a pgw-load read $dir/written
		drop_caches
		pgw-load read $dir/written via=direct
		rm $dir/written
	done
	expect_ge victims "$(counter victims)" 10000
}

test_truncation_during_reclaim() { # either kernel
	local reader dir

	load rrip
	new_cgroup a 16M
	in_cgroup a pgw-load read /data/46 size=23M passes=6 &
	reader=$!
	while kill -0 $reader 2>/dev/null; do
		for dir in /data /xfs; do
			in_cgroup a pgw-load fill $dir/victim 3M
			in_cgroup a pgw-load read $dir/victim via=mmap
			truncate -s 1000001 $dir/victim
			rm $dir/victim
		done
	done
	wait $reader
	drop_caches
	eventually 5 holds_at_most 64
}

test_mlocked_pages_stay() { # either kernel
	load rrip mode=srrip
	drop_caches
	new_cgroup a 16M
	hold a pgw-load read /data/46 via=mmap size=4M lock=1 hold=1
	in_cgroup a pgw-load read /data/256 size=64M
	expect_eq "mlocked pages cached" "$(pgw-load resident /data/46 0 4M)" 1024
	expect_ge victims "$(counter victims)" 10000
}

# Nothing but young bits tells of these uses, and MGLRU clears those itself. The two share
# a CPU: the emulator runs each CPU for 100 ms in turn, in which a scan can replace the whole cache.
test_pages_in_use_through_a_mapping_stay() {
	local lru

	load rrip mode=srrip
	for lru in n y; do
		echo $lru >"$MGLRU"
		drop_caches
		new_cgroup "$lru" 16M
		background in_cgroup "$lru" taskset 1 pgw-load read /data/46 via=mmap size=4M \
			block=64 stride=4K passes=1G
		count in_cgroup "$lru" taskset 1 pgw-load read /data/256 size=96M
		expect_le "pages read beside the scan's, MGLRU=$lru" $((PAGES - 24576)) 1800
		stop_background
	done
}

# Pages of the large folios that have been split since boot. Linux 6.1 does not count them.
pages_split() {
	local file size pages=0

	for file in /sys/kernel/mm/transparent_hugepage/hugepages-*kB/stats/split; do
		[ -f "$file" ] || continue
		size=${file#*hugepages-}
		pages=$((pages + $(<"$file") * ${size%kB*} / 4))
	done
	echo $pages
}

# Compaction splits a large folio for which it finds no room, and that one loses its place.
test_compaction_keeps_the_order() {
	local moved split mib

	load rrip
	drop_caches
	new_cgroup a 16M
	# kcompactd must not do the work before it is counted.
	sysctl -qw vm.compaction_proactiveness=0
	# Compaction moves pages from low blocks into the holes of high ones. A loop that was read in
	# one go might lie at either end, so spread it over all memory, between pages that then go.
	for ((mib = 0; mib < 15; mib++)); do
		pgw-load read /data/384 offset=$((mib * 20))M size=20M block=1M
		in_cgroup a pgw-load read /data/46 offset=${mib}M size=1M
	done
	in_cgroup a pgw-load read /data/46 size=23M passes=3
	pgw-load read /data/384 passes=0 advise=dontneed
	moved=$(field /proc/vmstat pgmigrate_success)
	split=$(pages_split)
	echo 1 >/proc/sys/vm/compact_memory
	expect_ge "pages migrated" $(($(field /proc/vmstat pgmigrate_success) - moved)) 1000
	expect_ge "pages held or split" $(($(counter rrip.pages) + $(pages_split) - split)) 3800
	count in_cgroup a pgw-load read /data/46 size=23M
	expect_ratio "a pass after compaction" "$PAGES" 5888 25 45
}

test_split_folios_are_counted_once() {
	load rrip
	pgw-load fill /xfs/split 8M
	drop_caches
	pgw-load read /xfs/split
	echo -n /xfs/split,0x0,0x800 >/sys/kernel/debug/split_huge_pages
	expect_le "pages held after the split" "$(counter rrip.pages)" 1024
	pgw-load read /xfs/split
	expect_ratio "pages held, of those cached" "$(counter rrip.pages)" "$(pgw-load resident /xfs/split)" 95 102
	rm /xfs/split
}

# As khugepaged does to any mapped file on Linux 7. Half the pages are read for the purpose.
test_collapsed_pages_are_forgotten() {
	local collapse=(pgw-load read /data/256 via=mmap size=64M passes=0 "then=collapse")

	load rrip
	drop_caches
	pgw-load read /data/256 size=64M block=64K stride=128K advise=random
	if [[ $(uname -r) == 6.* ]]; then
		expect_error refused "${collapse[@]}"
		return
	fi
	# A page that is still being read makes the kernel say "try again".
	eventually 20 "${collapse[@]}" 2>/dev/null
	expect_eq "KiB in huge pages" "$(field /proc/meminfo FileHugePages)" 65536
	pgw-load read /data/256 size=64M
	expect_ratio "pages held, of those cached" "$(counter rrip.pages)" "$(pgw-load resident /data/256)" 95 100
	drop_caches
	eventually 5 holds_at_most 0
}

test_pageout_takes_the_pages_it_names() {
	load rrip
	drop_caches
	new_cgroup a 64M
	in_cgroup a pgw-load read /data/256 size=16M
	in_cgroup a taskset 1 pgw-load read /data/46 via=mmap size=4M passes=2 then=pageout
	expect_le "pages left after MADV_PAGEOUT" "$(pgw-load resident /data/46 0 4M)" 64
	expect_eq "other pages" "$(pgw-load resident /data/256 0 16M)" 4096
}

test_cold_pages_go_first() {
	load rrip
	drop_caches
	new_cgroup a 16M
	in_cgroup a pgw-load read /data/46 via=mmap size=4M then=cold
	in_cgroup a pgw-load read /data/256 size=32M
	expect_le "pages left after MADV_COLD" "$(pgw-load resident /data/46 0 4M)" 64
}

test_memory_min_and_low_hold() { # either kernel
	local file

	load rrip mode=srrip
	for file in min low; do
		drop_caches
		new_cgroup $file 32M
		echo +memory >"$CGROUPS/$file/cgroup.subtree_control"
		new_cgroup $file/kept max
		new_cgroup $file/scan max
		echo 12M >"$CGROUPS/$file/kept/memory.$file"
		hold $file/kept pgw-load read /data/46 size=8M hold=1
		in_cgroup $file/scan pgw-load read /data/256 size=96M
		expect_eq "pages under memory.$file" "$(pgw-load resident /data/46 0 8M)" 2048
		stop_background
	done
}

use_swap() {
	mkswap /dev/vdc >/dev/null
	swapon /dev/vdc
}

swapped_by_a_scan() {
	drop_caches
	new_cgroup "$1" 32M
	hold "$1" pgw-load anon 16M hold
	in_cgroup "$1" pgw-load read /data/256 size=128M
	echo $(($(<"$CGROUPS/$1/memory.swap.current") / 4096))
	stop_background
}

test_a_scan_pushes_no_more_to_swap_than_stock() { # either kernel
	local stock ours

	use_swap
	stock=$(swapped_by_a_scan stock)
	load rrip
	ours=$(swapped_by_a_scan ours)
	note "swapped pages: $ours against $stock"
	expect_le "swapped pages" "$ours" $((stock + 512))
	expect_eq "swap-backed pages held by default" "$(counter rrip.pages)" \
		"$(pgw-load resident /data/256)"
}

test_swap_backed_pages_are_ordered_on_request() {
	local stock

	use_swap
	echo 0 >/proc/sys/vm/page-cluster
	load rrip
	DISK=vdc measure 4M pgw-load anon 5M 6
	stock=$PAGES
	tune rrip.swap 1
	DISK=vdc measure 4M pgw-load anon 5M 6
	expect_ratio "pages swapped in by a loop" "$PAGES" "$stock" 10 85
}

run_tests
