#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# MFC: the unify probe, and then loads from memory in a model of two 2 MiB caches.
# vm-programs: grep wc md5sum
# vm-debug: nokaslr
# vm-smp: 4,sockets=2,cores=2
# vm-model: shared=2048 cpus=4 cpus_per_shared=2
# vm-timeout: 7200
# shellcheck source=tests/harness/bench.sh
. /harness/bench.sh

READS=96
CACHE_AWARE=/sys/kernel/debug/sched/llc_balancing/enabled

unify() {
	pgw-probe unify /data/46 >/tmp/seen
	field /tmp/seen misses
}

# run PROGRAM FILES DISTRIBUTION
run() {
	local files

	mapfile -t files < <(pgw-probe pick /data/set "$2" "$3" $READS)
	case $1 in
	read) pgw-probe read-files /data/set "$2" "$3" $READS ;;
	grep) grep -cF '#' "${files[@]}" || : ;;
	wc) wc -l "${files[@]}" ;;
	md5sum) md5sum "${files[@]}" ;;
	esac
}

# Each run begins with what another left in the caches, so read that out first.
loads() {
	under_model taskset 1 dd if=/data/46 of=/dev/null bs=64K count=40 status=none
	under_model taskset 4 dd if=/data/46 of=/dev/null bs=64K count=40 status=none
	under_model run "$@"
	modelled memory_loads
}

# With the smallest set, a little background work is a large share of the loads.
least_loads() {
	{ loads "$@" && { [ "$2" -gt 4 ] || loads "$@"; }; } | sort -n | head -n 1
}

# unify_row TITLE
unify_row() {
	local stock ours

	unload_policies
	stock=$(unify)
	load mfc
	ours=$(unify)
	row "$1" "$stock" "$ours" "$(ratio "$ours" "$stock")" "$(counter mfc.migrations)"
}

pgw-load read /data/46
heading "Misses in 3,000 reads" stock mfc ratio migrations
if [ -f $CACHE_AWARE ]; then
	echo 0 >$CACHE_AWARE
	unify_row "unify, without the cache-aware scheduler"
	echo 1 >$CACHE_AWARE
fi
unify_row unify

mkdir /data/set "$CGROUPS/elsewhere"
cat /data/tree/*/* >/data/text
for file in {0..127}; do
	dd if=/data/text of=/data/set/"$file" bs=256K skip="$file" count=1 status=none
done
sync
# 11% of the 16 MiB that the processor claims is 87% of the model's.
tune mfc.fill 11
tune mfc.halve_ms 60000

heading "Loads from memory over stock's (migrations)" "1 MiB" "3 MiB" "8 MiB" "32 MiB"
for program in read grep wc md5sum; do
	for distribution in uniform zipf; do
		cells=()
		for files in 4 12 32 128; do
			stock=$(without mfc least_loads $program $files $distribution)
			moved=$(counter mfc.migrations)
			ours=$(least_loads $program $files $distribution)
			cells+=("$(ratio "$ours" "$stock") ($(($(counter mfc.migrations) - moved)))")
		done
		row "$program, $distribution" "${cells[@]}"
	done
done
