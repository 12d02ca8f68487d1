#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# SRM-Buffer in the modelled cache. The control needs a guest of its own: frames
# that srm has used come back sorted by colour, and flatter the stock kernel.
# either kernel
# vm-model: shared=4096
# vm-debug: slub_debug=FZP
# shellcheck source=tests/harness/guest.sh
. /harness/guest.sh

# Background compaction moves pages to frames of any colour, at times of its own.
sysctl -qw vm.compaction_proactiveness=0 vm.watermark_boost_factor=0

# corun_misses RUNS: the least, because whatever else the kernel does meanwhile
# can only add to them.
corun_misses() {
	drop_caches
	echo 1 >/proc/sys/vm/compact_memory
	pgw-load fill /data/corun 30M
	sync
	for _ in $(seq "$1"); do
		pgw-probe corun /data/corun
		modelled watched_misses
	done | sort -n | sed -n 1p
	rm /data/corun
}

test_a_scan_spares_its_neighbours_array() {
	local stock ours most=15

	stock=$(corun_misses 1)
	expect_ratio "stock misses of the array" "$stock" "$(modelled watched_accesses)" 60 100
	load srm
	ours=$(corun_misses 2)
	note "$(xargs <"$PGW/srm/stats")"
	# KASAN's shadow memory has every colour.
	! on_debug_kernel || most=30
	expect_ratio "its misses" "$ours" "$(modelled watched_accesses)" 0 $most
}

run_tests
