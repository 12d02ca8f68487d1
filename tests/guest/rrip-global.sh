#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# RRIP under global reclaim, with no cgroup limit.
# vm-memory: 256M
# shellcheck source=tests/harness/guest.sh
. /harness/guest.sh

test_loop_under_both_lrus() {
	local lru

	load rrip
	leave_free 32
	for lru in n y; do
		echo $lru >"$MGLRU"
		compare "loop, MGLRU=$lru" 15 70 rrip max pgw-load read /data/46 passes=6
	done
}

run_tests
