#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Each policy and the tools on arm64, with pages of any size, against the stock kernel.
# vm-tiers: 256 512
# vm-smp: 2,sockets=2
# vm-debug: slub_debug=FZP
# vm-programs: jq
# shellcheck source=tests/harness/guest.sh
. /harness/guest.sh
# shellcheck source=tests/harness/tiers.sh
. /harness/tiers.sh
# shellcheck source=tests/harness/colours.sh
. /harness/colours.sh

test_rrip_keeps_part_of_a_loop() {
	load rrip
	compare "a loop" 35 75 rrip 16M pgw-load read /data/46 size=23M passes=8
}

# No hook sees an accessed bit here.
test_and_a_mapping_that_is_in_use() {
	load rrip guard=0
	drop_caches
	new_cgroup a 24M
	background in_cgroup a pgw-load read /data/384 size=8M via=mmap advise=random block=8 stride=4K \
		passes=1G pause=20 2>/dev/null
	eventually 20 is_mapped
	in_cgroup a pgw-load read /data/256 size=96M
	expect_le "MiB that the mapping of 8 has read" $(($(field "/proc/$(<"$CGROUPS/a/cgroup.procs")/io" read_bytes) >> 20)) 12
}

is_mapped() {
	[ "$(pgw-load resident /data/384 0 8M)" = 2048 ]
}

test_w2r_reads_less_around_faults() {
	load w2r
	compare "random touches" 20 "$(by_series 65 105)" w2r 32M pgw-load read /data/1024 via=mmap block=8 random=800
}

test_a_batch_is_the_same_bytes_with_any_page_size() {
	load w2r max_batch=64
	measure 64M pgw-load read /data/46 size=32M block=16K
	expect_ratio "requests for 32 MiB, in batches of 256 KiB" "$REQUESTS" 128 90 120
}

test_srm_gives_a_scan_one_colour() {
	load srm colours=16
	drop_caches
	without srm pgw-load read /data/46 size=4M
	expect_le "percent in one colour, stock" "$(coloured /data/46)" 10
	drop_caches
	pgw-load read /data/46 size=4M
	expect_ge "percent in one colour" "$(coloured /data/46)" 85
}

misses() {
	field <(pgw-probe unify /data/46 reads=1000 per_socket=1) misses
}

test_mfc_joins_two_caches() {
	pgw-load read /data/46 size=24M via=mmap block=8 stride=4K
	load mfc
	expect_ratio misses "$(misses)" "$(without mfc misses)" 0 60
}

test_kloc_takes_a_closed_file_to_slow_memory() {
	drop_caches
	load_kloc closed_ms=200
	pgw-load read /data/384 size=8M
	app pgw-load read /data/46 size=8M
	eventually 20 mostly_on 1 /data/46
	expect_ge "percent of a file outside the scope in fast memory" "$(share 0 /data/384)" 90
}

test_a_recording_is_in_pages_of_4_kib() {
	drop_caches
	pagewright record -o /tmp/trace -- pgw-load read /data/46 offset=1M size=1M block=1M 2>/dev/null
	expect_match "a read" "$(</tmp/trace)" 'r [0-9]+ 256 256'
	pagewright record -o /tmp/trace -- pgw-load read /data/46 offset=1M size=8 via=mmap 2>/dev/null
	expect_match "a fault" "$(</tmp/trace)" 'm [0-9]+ 256 '
}

test_the_doctor_knows_the_machine() {
	load_all
	expect_eq "policies that can load" \
		"$(pagewright doctor --json | jq -c '[.policies | .rrip, .w2r, .srm, .mfc, .kloc | .can_load] | unique')" '[true]'
}

run_tests
