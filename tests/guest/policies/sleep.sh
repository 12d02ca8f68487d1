#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# rrip and w2r sleep, watch and lead. The kernel's own list of hooks shows what that costs.
# vm-debug: slub_debug=FZP
# vm-programs: jq
# shellcheck source=tests/harness/guest.sh
. /harness/guest.sh

LOOP=(pgw-load read /data/46 size=23M passes=8)

# estimate CGROUP POLICY KEY
estimate() {
	pagewright status --json | jq -r ".estimates[\"/$1\"].policies.$2.$3"
}

# A livepatch redirects everything from the start, so there the core's own count must do.
hits_are_hooked() {
	if [ "$BACKEND" = livepatch ]; then
		[ "$(counter awake)" != 0 ]
	else
		[[ $(hooks) =~ folio_mark_accessed|filemap_map_pages|_young ]]
	fi
}

hits_are_free() {
	! hits_are_hooked
}

load_both() {
	drop_caches
	load rrip "$@"
	load w2r "$@"
}

test_what_fits_or_never_comes_back_wakes_nothing() {
	load_both
	new_cgroup fits 64M
	new_cgroup scan 16M
	in_cgroup fits pgw-load read /data/46 size=32M passes=2
	in_cgroup fits pgw-load read /data/46 size=32M via=mmap passes=2
	count in_cgroup scan pgw-load read /data/256 size=64M
	hits_are_free || fail "hits are hooked: $(hooks | xargs)"
	expect_eq "pages with a record" "$(counter rrip.pages) $(counter w2r.waiting)" "0 0"
	expect_eq "rrip beside the scan" "$(estimate scan rrip activity) $(estimate scan rrip state)" \
		"asleep aside"
	expect_le "requests for the scan, where stock makes 512" "$REQUESTS" 200
	expect_match status "$(pagewright status)" 'asleep +everywhere'
}

test_a_loop_wakes_rrip_and_quiet_puts_it_back_to_sleep() {
	local pass

	share_a_cpu_with_the_workers
	load_both
	new_cgroup loop 16M
	new_cgroup neighbour max
	# The second time, the hooks have been away.
	for pass in 1 2; do
		count in_cgroup loop "${LOOP[@]}"
		expect_ratio "pages read, wake $pass" "$PAGES" $((8 * 5888)) 25 70
		expect_eq "rrip in the loop" "$(estimate loop rrip activity)" leading
		expect_match status "$(pagewright status)" 'leading +/loop'
		hits_are_hooked || fail "hits are not hooked"
		in_cgroup neighbour pgw-load read /data/256 size=16M passes=2
		expect_le "pages with a record, beside a neighbour's 4,096" "$(counter rrip.pages)" 4096
		eventually 40 hits_are_free
		expect_eq "rrip afterwards" "$(estimate loop rrip activity) $(counter rrip.pages)" "asleep 0"
		drop_caches
	done
}

# Every page comes back, but no order would keep more of them.
test_watching_tracks_a_sample_and_chooses_no_victim() { # either kernel
	local victims

	load rrip act=0
	victims=$(counter victims)
	drop_caches
	new_cgroup a 16M
	in_cgroup a pgw-load read /data/46 block=4K random=12000 advise=random
	expect_eq activity "$(estimate a rrip activity) $(estimate a rrip state)" "watching aside"
	expect_ratio "pages with a record, of those cached" "$(counter rrip.pages)" 4096 1 10
	expect_eq "pages that rrip chose" "$(counter victims)" "$victims"
}

test_without_act_they_change_nothing_and_say_what_they_would_save() { # either kernel
	local stock_pages stock_requests

	share_a_cpu_with_the_workers
	measure 16M "${LOOP[@]}"
	stock_pages=$PAGES stock_requests=$REQUESTS
	load_both act=0
	new_cgroup a 16M
	count in_cgroup a "${LOOP[@]}"
	expect_ratio "pages read" "$PAGES" "$stock_pages" 98 102
	expect_ratio "requests" "$REQUESTS" "$stock_requests" 98 102
	expect_ratio "pages that rrip would save" $(($(estimate a rrip bytes_saved) / 4096)) "$PAGES" 35 70
	expect_ratio "requests that w2r would save" "$(estimate a w2r requests_saved)" "$REQUESTS" 50 90
}

test_w2r_tracks_uses_only_while_it_guesses() { # either kernel
	local stock before

	measure 64M pgw-load read /data/1024 block=4K random=1500 run=3
	stock=$REQUESTS
	load_both
	new_cgroup a 64M
	in_cgroup a pgw-load read /data/256 block=4K random=1500
	hits_are_free || fail "lone reads have woken something"
	# What it saves while it wakes, and before the kernel's first turn, is not in the estimate.
	in_cgroup a pgw-load read /data/1024 block=4K random=1000 run=3 seed=2
	eventually 5 hits_are_hooked
	before=$(estimate a w2r requests_saved)
	count in_cgroup a pgw-load read /data/1024 block=4K random=1500 run=3
	expect_ratio "requests saved, as measured in the kernel's turns" \
		$(($(estimate a w2r requests_saved) - before)) $((stock - REQUESTS)) 60 125
	eventually 40 hits_are_free
	expect_eq "pages that wait" "$(counter w2r.waiting)" 0
}

test_a_cold_tree_of_files_wakes_nothing() { # either kernel
	pgw-load tree /data/small 24M
	load_both
	drop_caches
	new_cgroup a max
	in_cgroup a cat /data/small/*/* >/dev/null
	hits_are_free || fail "reading files from their starts has woken something"
	rm -r /data/small
}

test_a_hook_that_was_taken_meanwhile_leaves_the_kernel_in_charge() { # either kernel
	[ "$BACKEND" = ftrace ] || return 0
	share_a_cpu_with_the_workers
	load rrip
	insmod /modules/pgw_rival.ko function=folio_mark_accessed
	measure 16M "${LOOP[@]}"
	rmmod pgw_rival
	expect_logged 'cannot wake: cannot redirect folio_mark_accessed'
	expect_ratio "pages read" "$PAGES" $((8 * 5888)) 98 102
	measure 16M "${LOOP[@]}"
	expect_ratio "the same once it is free" "$PAGES" $((8 * 5888)) 25 70
}

test_calibrate_finds_a_disks_price() { # either kernel
	echo +io >"$CGROUPS/cgroup.subtree_control"
	new_cgroup slow max
	echo "$(</sys/block/vda/dev) riops=200" >"$CGROUPS/slow/io.max"
	in_cgroup slow pagewright calibrate --disk /data/1024 >/tmp/prices
	expect_ratio "microseconds for a request, at 200 a second" \
		"$(sed -n 's/^request_us = //p' /tmp/prices)" 5000 80 120
	pagewrightd --check --config /tmp/prices
	expect_error 'less than 64 MiB' pagewright calibrate --disk /data/46
	truncate -s 1G /data/holes
	expect_error 'has holes' pagewright calibrate --disk /data/holes
	expect_error 'name a disk' pagewright calibrate --disk /data
}

run_tests
