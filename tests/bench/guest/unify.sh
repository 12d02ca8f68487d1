#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# MFC: the unify probe.
# vm-debug: nokaslr
# vm-smp: 4,sockets=2,cores=2
# shellcheck source=tests/harness/bench.sh
. /harness/bench.sh

CACHE_AWARE=/sys/kernel/debug/sched/llc_balancing/enabled

unify() {
	pgw-probe unify /data/46 >/tmp/seen
	field /tmp/seen misses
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
