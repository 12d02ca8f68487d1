#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# SRM-Buffer on a machine whose memory is full.
# either kernel
# vm-debug: slub_debug=FZP
# shellcheck source=tests/harness/guest.sh
. /harness/guest.sh
# shellcheck source=tests/harness/colours.sh
. /harness/colours.sh

# Background compaction moves pages to frames of any colour, at times of its own.
sysctl -qw vm.compaction_proactiveness=0 vm.watermark_boost_factor=0

test_colours_with_memory_full_of_cache() {
	local share

	# Scattered in memory and in age, as on a machine that has been up a while.
	pgw-load read /data/1024 size=500M streams=7 block=1M
	pgw-load read /data/1024 offset=200M size=300M block=4K random=10000
	expect_le "free KiB" "$(field /proc/meminfo MemFree)" 80000
	load srm
	pgw-load read /data/384 size=64M
	pgw-load read /data/46
	share=$(coloured /data/46)
	note "$share% in one colour; $(xargs <"$PGW/srm/stats")"
	expect_ge "pages in one colour" "$share" 80
}

test_the_zone_gives_way_before_the_oom_killer() {
	local available

	drop_caches
	available=$(field /proc/meminfo MemAvailable)
	load srm
	pgw-load read /data/46
	pgw-load anon $((available - 16384))K 0
}

run_tests
