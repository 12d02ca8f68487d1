#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The adaptive lookahead changes what the disk is asked for. Each figure is
# from the block layer or mincore(), against a control run without the policy.
# vm-modules: xfs
# shellcheck source=tests/harness/guest.sh
. /harness/guest.sh

# Linux 7 stops reading around faults after 100 misses, so there is less to gain.
test_random_faults_soon_read_only_their_page() {
	load w2r
	compare "random faults" 30 "$(by_series 48 90)" w2r 16M \
		pgw-load read /data/1024 via=mmap block=4K random=500
	expect_le "pages read, with blocks around the first faults" "$PAGES" 2000
	# Linux 7 would call for no readahead after the first 100.
	expect_ge "misses that it heard of" "$(counter w2r.unadjusted)" 400
	compare "random reads" 95 103 w2r 16M \
		pgw-load read /data/1024 block=4K random=500
}

# These runs, and the strides and streams below, are too short to hide a turn of the kernel's.
test_the_length_of_short_runs_is_learned() { # either kernel
	load w2r guard=0
	compare "runs of 3" 25 45 w2r 16M pgw-load read /data/1024 block=4K random=500 run=3
	expect_le "pages read" "$PAGES" 1900
	measure 16M pgw-load read /data/1024 block=4K random=300 run=12
	expect_le "requests for 300 runs of 12" "$REQUESTS" 400
	expect_le "pages read" "$PAGES" 4200
}

test_scans_get_large_batches_by_every_route() {
	local via stock

	load w2r
	without w2r measure 32M pgw-load read /data/256 size=16M block=16K
	stock=$COST
	for via in read mmap sendfile splice nowait; do
		measure 32M pgw-load read /data/256 size=16M block=16K via=$via
		expect_ratio "a scan by $via" "$COST" "$stock" 60 90
	done
	expect_ge "prefetches used" "$(counter w2r.used)" $((5 * 3900))
}

test_xfs() {
	local via

	pgw-load fill /xfs/file 24M
	load w2r
	DISK=vdb
	for via in read mmap splice; do
		compare "a scan of XFS by $via" 60 90 w2r 32M \
			pgw-load read /xfs/file block=16K via=$via
		expect_le "pages read" "$PAGES" $((6144 + 16))
	done
	compare "random faults on XFS" 30 "$(by_series 65 90)" w2r 4M \
		pgw-load read /xfs/file via=mmap block=4K random=600
}

test_interleaved_streams() { # either kernel
	load w2r guard=0
	compare "8 streams on one descriptor" 50 88 w2r 32M \
		pgw-load read /data/46 streams=8 size=40M block=16K
	# On Linux 6 that is a tie: it saves requests, and reads further past the end of each MiB.
	compare "40 streams, which is more than it follows" 50 103 w2r 32M \
		pgw-load read /data/46 streams=40 size=40M block=16K
}

test_strides_are_prefetched_without_their_gaps() { # either kernel
	load w2r guard=0
	measure 16M pgw-load read /data/256 size=100M block=8K stride=256K
	# All of them fit, so mincore() shows what was read, without the filesystem's metadata.
	expect_le "pages of the file read for 800" "$(pgw-load resident /data/256 0 100M)" 802
	# It is one or two batches of 64 reads ahead. Which is up to the disk: a batch is smaller
	# while the last is still under I/O, and that shifts all that follow.
	expect_le "pages fetched in vain" "$(pgw-load resident /data/256 100M 156M)" $((2 * 64 * 2))
	expect_ge "pages fetched beyond the last read" \
		"$(pgw-load resident /data/256 100M 16M)" 16
	without w2r measure 16M pgw-load read /data/256 size=100M block=8K stride=256K
	expect_eq "the same without" "$(pgw-load resident /data/256 100M 16M)" 0
}

test_short_strides_and_backward_scans_are_read_in_batches() { # either kernel
	load w2r
	compare "a page in eight" 35 70 w2r 32M \
		pgw-load read /data/46 size=32M block=4K stride=32K
	compare "the same in a mapping" 55 100 w2r 32M \
		pgw-load read /data/46 size=32M block=4K stride=32K via=mmap
	compare "a mapping from its end" 40 80 w2r 32M \
		pgw-load read /data/46 size=16M block=4K backward=1 via=mmap
}

test_close_misses_are_read_around() { # either kernel
	local hot=(pgw-load read /data/1024 offset=100M size=12M block=4K random=6000)

	load w2r
	compare "faults in a small part of a large file" 50 105 w2r 32M "${hot[@]}" via=mmap
	# Reading around pays late, and the guard will not wait for all of it.
	compare "reads there" 20 100 w2r 32M "${hot[@]}"
	tune w2r.guard 0
	compare "the same with no guard" 20 70 w2r 32M "${hot[@]}"
	expect_ge "pages read around" "$(counter w2r.read_around)" 3000
}

# Linux 7 stops too, at a like cost. The misses that w2r planned show whose doing it is.
test_reading_around_stops_when_memory_does_not_hold_it() { # either kernel
	load w2r guard=0
	compare "faults in three times the limit" 30 "$(by_series 65 105)" w2r 8M \
		pgw-load read /data/46 size=24M via=mmap block=4K random=2000
	expect_ge "pages read around the first faults" "$(counter w2r.read_around)" 300
	expect_le "pages read" "$PAGES" 5000
	expect_ge "misses that it planned" "$(counter w2r.unadjusted)" $((REQUESTS / 2))
}

test_advice_is_obeyed() {
	local via

	load w2r
	for via in read mmap; do
		measure 32M pgw-load read /data/46 via=$via size=1M block=4K advise=random
		expect_eq "pages cached, $via, random" "$(pgw-load resident /data/46)" 256
		measure 32M pgw-load read /data/46 via=$via size=4K advise=sequential
		expect_ge "pages read, $via, sequential" "$PAGES" 200
		measure 32M pgw-load read /data/46 via=$via size=1M passes=0 advise=willneed
		expect_ge "pages read, $via, willneed" "$PAGES" 256
	done
}

# What a scan leaves cached is seen by mincore(). Linux 6 has no such flag.
test_dontcache_keeps_its_effect() {
	local scan=(pgw-load read /data/46 size=16M block=16K)

	if ! "${scan[@]}" via=dontcache 2>/tmp/error; then
		expect_match "the stock kernel's answer" "$(</tmp/error)" 'not supported'
		return
	fi
	load w2r
	load rrip
	load srm
	measure 32M "${scan[@]}"
	expect_eq "pages cached without the flag" "$(pgw-load resident /data/46 0 16M)" 4096
	measure 32M "${scan[@]}" via=dontcache
	expect_eq "pages cached with it" "$(pgw-load resident /data/46 0 16M)" 0
}

test_the_devices_setting_and_max_batch_bound_it() { # either kernel
	local setting=/sys/block/vda/queue/read_ahead_kb default

	default=$(<$setting)
	load w2r max_batch=16
	measure 32M pgw-load read /data/46 size=4M block=4K
	expect_ge "requests in batches of 16" "$REQUESTS" 64
	echo 0 >$setting
	measure 32M pgw-load read /data/46 size=1M block=4K
	echo "$default" >$setting
	expect_eq "pages cached with readahead off" "$(pgw-load resident /data/46)" 256
}

test_nothing_is_read_past_the_end() {
	local size mode

	load w2r
	for size in 8 4096 135168 1500008; do
		pgw-load fill /data/odd$size $size
	done
	for mode in adaptive sa-w2r; do
		tune w2r.mode $mode
		drop_caches
		for size in 8 4096 135168 1500008; do
			pgw-load read /data/odd$size block=4K
			# Growing the file would show any page cached beyond it.
			truncate -s 8M /data/odd$size
			expect_eq "pages cached of $size bytes" \
				"$(pgw-load resident /data/odd$size)" $(((size + 4095) / 4096))
			truncate -s $size /data/odd$size
		done
	done
}

test_a_nonblocking_read_does_not_wait_for_the_disk() {
	local mode

	load w2r
	echo +io >"$CGROUPS/cgroup.subtree_control"
	new_cgroup slow max
	for mode in adaptive sa-w2r; do
		tune w2r.mode $mode
		drop_caches
		pgw-load read /data/46 size=4K advise=random
		echo "$(</sys/block/vda/dev) rbps=2" >"$CGROUPS/slow/io.max"
		expect_eq "$mode, with the disk stopped" \
			"$(in_cgroup slow timeout 20 pgw-load try /data/46 0 4K 8K)" \
			"done would-block would-block "
		echo "$(</sys/block/vda/dev) rbps=max" >"$CGROUPS/slow/io.max"
	done
}

# A page in 64 is all that the reader of a scan wants, so most large folios go unused too.
hot_after_a_wasteful_scan() {
	drop_caches
	new_cgroup a 24M
	in_cgroup a pgw-load read /data/46 size=8M advise=random
	in_cgroup a pgw-load read /data/256 size=32M block=4K stride=256K advise=sequential
	pgw-load resident /data/46 0 8M
	rmdir "$CGROUPS/a"
}

test_unused_prefetches_leave_before_used_pages() {
	local lru

	# Each batch must end where the reader comes next, or w2r would see the stride.
	load w2r guard=0 max_batch=128
	for lru in n y; do
		echo $lru >"$MGLRU"
		expect_ge "used pages kept, MGLRU=$lru" "$(hot_after_a_wasteful_scan)" 1900
	done
	expect_ge "prefetches evicted" "$(counter w2r.evicted_unused)" 4000
}

# compare_with_rrip WHAT LOW HIGH COMMAND...: its cost with both policies, over stock's.
compare_with_rrip() {
	local stock

	measure 32M "${@:4}"
	stock=$COST
	load w2r
	load rrip
	measure 32M "${@:4}"
	expect_ratio "$1" "$COST" "$stock" "$2" "$3"
}

test_many_streams_outlive_their_trails() { # either kernel
	compare_with_rrip "100 streams on one descriptor" "$(by_series 70 50)" 120 \
		pgw-load read /data/256 streams=100 size=40M block=4K
	# A tie with stock is right here, but not one for which w2r did nothing.
	expect_ge "prefetched pages that were used" "$(counter w2r.used)" 500
}

test_rrip_keeps_what_is_read_around_faults() { # either kernel
	compare_with_rrip "three hot parts of a mapping in turn" "$(by_series 50 15)" 100 \
		pgw-load workload mmap-regions /data
}

test_rrip_is_the_weighing_room() {
	share_a_cpu_with_the_workers
	load w2r
	measure 16M pgw-load read /data/46 size=23M passes=6
	expect_ratio "pages read by a loop, w2r" "$PAGES" $((6 * 5888)) 60 106
	load rrip
	# rrip sleeps through the first pass, and watches part of the second.
	measure 16M pgw-load read /data/46 size=23M passes=9
	expect_ratio "pages read by a loop, both" "$PAGES" $((9 * 5888)) 35 64
	rmmod pagewright_w2r
	pgw-load read /data/46 size=23M
}

no_states() {
	[ "$(counter inodes)" = 0 ]
}

test_state_goes_with_the_inode() { # either kernel
	load w2r
	drop_caches
	pgw-load read /data/46 size=1M
	pgw-load read /data/256 size=1M
	expect_eq states "$(counter inodes)" 2
	drop_caches
	eventually 10 no_states
}

# A scan leaves a shadow entry for each large folio. Those must look like holes.
test_evicted_large_folios_are_not_taken_for_cached() {
	local fresh runs=(pgw-load read /xfs/scanned size=64M block=4K random=200 run=6)

	pgw-load fill /xfs/scanned 96M
	load w2r
	DISK=vdb measure 16M "${runs[@]}"
	fresh=$REQUESTS
	drop_caches
	new_cgroup a 16M
	in_cgroup a pgw-load read /xfs/scanned
	DISK=vdb count in_cgroup a "${runs[@]}"
	expect_ratio "requests over shadow entries" "$REQUESTS" "$fresh" 80 120
	rm /xfs/scanned
}

# As a search does, which looks for a byte order mark first.
# shellcheck disable=SC2016 # for the inner shell
PEEKER=(bash -c 'for file; do { read -rN 3; dd bs=64k status=none; } <"$file"; done' peeker)

# sheltered COMMAND...: pages beyond MGLRU's oldest generation, once that has read the tree.
sheltered() {
	drop_caches
	new_cgroup tree max
	in_cgroup tree "$@" /data/parts/*/* >/dev/null
	awk '$1 == "memcg" { ours = $3 == "/tree"; rows = 0 }
		ours && NF == 4 && rows++ { pages += $4 }
		END { print pages + 0 }' /sys/kernel/debug/lru_gen
	rmdir "$CGROUPS/tree"
}

# Linux 7 keeps such pages through a loop, but only while they all fit.
test_no_more_is_sheltered_from_reclaim_than_on_stock() {
	local stock peeked

	pgw-load tree /data/parts 4M
	stock=$(sheltered md5sum) peeked=$(sheltered "${PEEKER[@]}")
	load w2r
	expect_le "pages, of 1,024" "$(sheltered md5sum)" $((stock + 100))
	expect_le "the same after a peek" "$(sheltered "${PEEKER[@]}")" $((peeked + 100))
	rm -r /data/parts
}

# The folios that the tree is read into. Each costs about as much CPU time, whatever its size.
folios_added() {
	local tracing=/sys/kernel/tracing event=filemap/mm_filemap_add_to_page_cache

	drop_caches
	: >$tracing/trace
	echo 1 >$tracing/events/$event/enable
	"${PEEKER[@]}" /data/parts/*/* >/dev/null
	echo 0 >$tracing/events/$event/enable
	grep -c "${event#*/}" $tracing/trace
}

test_small_files_come_in_no_more_folios_than_on_stock() {
	local stock

	pgw-load tree /data/parts 4M
	stock=$(folios_added)
	load w2r
	expect_ratio "folios" "$(folios_added)" "$stock" 50 125
	rm -r /data/parts
}

run_tests
