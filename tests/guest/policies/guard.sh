#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The guards: when rrip and w2r lead, and what they say that they saved.
# vm-debug: slub_debug=FZP
# vm-programs: jq
# shellcheck source=tests/harness/guest.sh
. /harness/guest.sh

# estimate PATH: a member of the estimate for /service.
estimate() {
	pagewright status --json | jq -r ".estimates[\"/service\"]$1"
}

# serve LIMIT COMMAND...: as measure, in a cgroup that stays.
serve() {
	drop_caches
	new_cgroup service "$1"
	count in_cgroup service "${@:2}"
}

test_rrip_leaves_a_scan_to_the_kernel() {
	load rrip
	serve 16M pgw-load read /data/256 size=64M
	expect_eq state "$(estimate .state)" aside
	expect_eq "pages that rrip chose" "$(counter victims)" 0
	expect_ge "the kernel's picks" "$(counter kernel_aside)" 10000
}

# Nothing comes back here, though readahead that was waiting when rrip woke is used later.
test_rrip_leaves_many_streams_to_the_kernel() { # either kernel
	load rrip
	load w2r
	serve 32M pgw-load read /data/256 size=100M streams=100 block=16K
	expect_eq "rrip's state" "$(estimate .policies.rrip.state)" aside
}

# The takeover costs two passes, or three if patching the hooks in is slow.
test_a_loop_is_taken_over_and_its_gain_is_known() {
	local before reads=0 stock_pages stock_requests loop=(pgw-load read /data/46 size=23M passes=12)

	share_a_cpu_with_the_workers
	measure 16M "${loop[@]}"
	stock_pages=$PAGES stock_requests=$REQUESTS
	load rrip
	load w2r
	serve 16M "${loop[@]}"
	expect_ratio "pages read" "$PAGES" "$stock_pages" 35 65
	# Sampled pages must not be evicted before the others, and leave the file in shreds.
	expect_ratio "requests" "$REQUESTS" "$stock_requests" 5 35
	expect_eq "rrip's state" "$(estimate .policies.rrip.state)" leading
	expect_ratio "pages saved" $(($(estimate .bytes_saved) / 4096)) $((stock_pages - PAGES)) 75 125
	expect_ratio "requests saved" "$(estimate .requests_saved)" $((stock_requests - REQUESTS)) 75 125
	expect_match top "$(pagewright top --interval 1)" '~SAVED/s.*/service .* rrip\+w2r'

	# Reads that hardly come back leave nothing to win, so its gains run out: after 4,096
	# sampled misses, and up to one in 8 is sampled. Each chance hit adds 512 reads to that.
	# The loop's last prefetches must go too, which takes four cachefuls and may come later.
	echo 4M >"$CGROUPS/service/memory.max"
	before=$(counter kernel_aside)
	while ((reads < 60000 && ($(counter kernel_aside) - before < 5000 || $(counter w2r.waiting)))); do
		reads=$((reads + 5000))
		in_cgroup service pgw-load read /data/1024 block=4K random=5000 advise=random seed=$reads
	done
	note "reads until 5,000 of the kernel's picks had stood: $reads"
	expect_ge "the kernel's picks that stood" $(($(counter kernel_aside) - before)) 5000
	expect_eq "pages that wait" "$(counter w2r.waiting)" 0
}

test_the_estimate_follows_the_disks_readahead() { # either kernel
	local stock window=/sys/block/vda/queue/read_ahead_kb loop=(pgw-load read /data/46 passes=6)

	echo 1024 >$window
	measure 32M "${loop[@]}"
	stock=$REQUESTS
	load rrip
	serve 32M "${loop[@]}"
	echo 128 >$window
	expect_ratio "requests saved, of those that stock made" "$(estimate .requests_saved)" "$stock" 10 100
}

# Each stream is read 3 MiB far. With 1 MiB, what is read past their ends costs up to 15% more.
test_a_hundred_streams_cost_no_more_than_stock() {
	local stock streams=(pgw-load read /data/1024 size=300M streams=100 block=16K)

	measure 32M "${streams[@]}"
	stock=$COST
	load rrip
	load w2r
	serve 32M "${streams[@]}"
	expect_ratio "100 streams" "$COST" "$stock" 50 107
}

samples_at_least() {
	[ "$(counter rrip.pages)" -ge "$1" ]
}

# wake_beside COMMAND...: it runs while the walk that wakes rrip has the oldest pages in its hands.
# One page in 32 is sampled, so a whole walk finds about 250. One that ends early finds far fewer.
wake_beside() {
	local stall=/sys/module/pgw_stall/parameters

	load rrip
	serve 32M pgw-load read /data/46
	insmod /modules/pgw_stall.ko function=pgw_enter task=kworker ms=2000
	in_cgroup service pgw-load read /data/46 size=1M
	eventually 10 grep -qvx 0 $stall/stalls
	echo 0 >$stall/ms
	"$@"
	rmmod pgw_stall
	eventually 5 samples_at_least 160
}

reclaim_a_little() {
	echo 1M >"$CGROUPS/service/memory.reclaim"
}

test_waking_survives_reclaim() {
	wake_beside reclaim_a_little
}

test_waking_survives_a_reader_of_the_oldest_pages() {
	echo n >$MGLRU
	wake_beside pgw-load read /data/46 offset=13M size=6M passes=2
}

test_the_papers_modes_have_no_guard() { # either kernel
	load rrip mode=srrip
	load w2r mode=sa-w2r
	serve 16M pgw-load read /data/46 size=24M
	expect_eq estimates "$(pagewright status --json | jq -c .estimates)" '{}'
	expect_ge "pages that they chose" "$(counter victims)" 1000
}

run_tests
