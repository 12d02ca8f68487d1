#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# rrip and w2r on patterns from users' reports, and on other disks. Each figure is
# from the block layer, against a control run without the policies.
# vm-debug: slub_debug=FZP
# shellcheck source=tests/harness/guest.sh
. /harness/guest.sh

QUEUE=/sys/block/vda/queue

# both LIMIT WORKLOAD [PARAMETER OF W2R]: sets STOCK_COST, and what "measure" sets.
both() {
	measure "$1" pgw-load workload "$2" /data
	STOCK_COST=$COST
	load rrip
	load w2r "${@:3}"
	measure "$1" pgw-load workload "$2" /data
}

# MGLRU needs no help here. The two lists do, and miss 1,700 to 5,300 pages before rrip has taken
# over, by how soon its sample happens to show a gain. Stock misses over 50,000.
test_a_logs_readers_need_no_disk() {
	local changes

	share_a_cpu_with_the_workers
	load rrip
	load w2r
	measure 48M pgw-load workload log-near /data
	expect_le "pages read, of 65,536 written" "$PAGES" 6000
	tune rrip.guard 0
	changes=$(counter rrip.rule_changes)
	measure 48M pgw-load workload log-near /data
	expect_le "the same with no guard" "$PAGES" 1000
	expect_ge "pages that rrip chose" "$(counter victims)" 40000
	expect_eq "changes of rule" "$(counter rrip.rule_changes)" "$changes"
}

test_shuffled_passes_keep_a_fixed_part() { # either kernel
	both 48M epochs
	expect_ratio epochs "$COST" "$STOCK_COST" 50 90
}

test_code_stays_beside_a_scan() { # either kernel
	# The two lists of 6.1 evict part of the code before its refaults wake a guarded rrip.
	load rrip guard=$((DEFAULT_MGLRU != 0))
	measure 48M pgw-load workload code /data
	expect_le "pages read, for a scan of 32,768 and 6,144 of code" "$PAGES" 40500
}

test_a_mapping_that_does_not_fit_is_not_read_around() { # either kernel
	load w2r
	measure 128M pgw-load workload vectors-cold /data
	expect_le "pages read, for 4,600 that are used" "$PAGES" 18000
	# What the last run left in the log of misses must not look like neighbours.
	measure 128M pgw-load workload vectors-cold /data
	expect_le "the same again" "$PAGES" 18000
}

test_streams_in_a_mapping_ignore_advice_for_read() { # either kernel
	# It is too short to hide a turn of the kernel's, which costs it up to 8%.
	both 48M torrent guard=0
	expect_ratio torrent "$COST" "$STOCK_COST" 70 96
}

a_page_in_eight() {
	measure 32M pgw-load read /data/46 size=32M block=4K stride=32K
}

# The gaps are worth reading only where a request costs more than they do.
test_the_price_of_a_request_follows_the_disk() {
	load w2r
	set_rotational 1
	a_page_in_eight
	expect_le "requests on a rotational disk" "$REQUESTS" 300
	set_rotational 0
	a_page_in_eight
	expect_le "pages on flash" "$PAGES" 1300
	tune w2r.request_kib 64
	a_page_in_eight
	set_rotational 1
	expect_le "requests on flash that is paid by the request" "$REQUESTS" 300
}

# cached_ahead: of a scan that has stopped.
cached_ahead() {
	measure max pgw-load read /data/256 size=32M
	pgw-load resident /data/256 32M 32M
}

test_a_window_above_1_mib_is_honoured() { # either kernel
	local large

	load w2r
	expect_le "pages ahead at 128 KiB" "$(cached_ahead)" 512
	echo 4096 >$QUEUE/read_ahead_kb
	large=$(cached_ahead)
	echo 128 >$QUEUE/read_ahead_kb
	expect_ge "pages ahead at 4 MiB" "$large" 513
}

run_tests
