#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The headline workloads against the best that a stock kernel can be set to do for each.
# bench-series: 6.12 latest
# vm-debug: init_on_alloc=0
# vm-smp: 1
# vm-programs: awk
# vm-timeout: 7200
# shellcheck source=tests/harness/bench.sh
. /harness/bench.sh
# shellcheck source=tests/harness/yardstick.sh
. /harness/yardstick.sh

WINDOW=/sys/block/$DISK/queue/read_ahead_kb

{
	for lru in y n; do
		for kib in 128 1024; do
			echo $lru >"$MGLRU"
			echo $kib >"$WINDOW"
			run_workloads "$([ $lru = y ] && echo MGLRU || echo classic),$kib" '.*' "${YARDSTICK[@]}"
		done
	done
	echo "$DEFAULT_MGLRU" >"$MGLRU"
	echo 128 >"$WINDOW"
	load rrip
	load w2r
	run_workloads ours '.*' "${YARDSTICK[@]}"
} >/tmp/results

heading Workload "Over the default" "Best LRU and read_ahead_kb" "Over that"
awk '$3 == "ours" {
		rows++
		usual += log($6 / first[$2])
		tuned += log($6 / least[$2])
		printf "| %s | **%.2f** | %s | **%.2f** |\n", $2, $6 / first[$2], best[$2], $6 / least[$2]
		next
	}
	!($2 in first) { first[$2] = $6 }
	!($2 in least) || $6 < least[$2] { least[$2] = $6; best[$2] = $3 }
	END { printf "| geometric mean | **%.2f** | | **%.2f** |\n", exp(usual / rows), exp(tuned / rows) }' /tmp/results
