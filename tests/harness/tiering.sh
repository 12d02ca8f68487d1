# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154
# kloc and its rivals, for benchmarks. Set FAST_MIB, which is a quarter of memory, first.

DAMON=/sys/kernel/mm/damon/admin/kdamonds

# damon_thread INDEX START END ACTION TARGET MIN-ACCESSES MAX-ACCESSES
damon_thread() {
	local context=$DAMON/$1/contexts/0 scheme=$DAMON/$1/contexts/0/schemes/0

	echo 1 >"$DAMON/$1/contexts/nr_contexts"
	echo paddr >"$context/operations"
	echo 100000 >"$context/monitoring_attrs/intervals/sample_us"
	echo 1000000 >"$context/monitoring_attrs/intervals/aggr_us"
	echo 1 >"$context/targets/nr_targets"
	echo 1 >"$context/targets/0/regions/nr_regions"
	echo $(($2 << 20)) >"$context/targets/0/regions/0/start"
	echo $(($3 << 20)) >"$context/targets/0/regions/0/end"
	echo 1 >"$context/schemes/nr_schemes"
	echo "$4" >"$scheme/action"
	echo "$5" >"$scheme/target_nid"
	echo $((1 << 40)) >"$scheme/access_pattern/sz/max"
	echo "$6" >"$scheme/access_pattern/nr_accesses/min"
	echo "$7" >"$scheme/access_pattern/nr_accesses/max"
	echo 1000000 >"$scheme/access_pattern/age/max"
	echo $((256 << 20)) >"$scheme/quotas/bytes"
	echo 1000 >"$scheme/quotas/reset_interval_ms"
	echo on >"$DAMON/$1/state"
}

# set_up NAME: and undo the one before.
set_up() {
	local thread on=0

	unload_policies
	for thread in "$DAMON"/[01]/state; do
		[ ! -f "$thread" ] || [ "$(<"$thread")" = off ] || echo off >"$thread"
	done
	[[ $1 != *demotion ]] || on=1
	echo $on >/sys/kernel/mm/numa/demotion_enabled
	echo $((2 * on)) >/proc/sys/kernel/numa_balancing
	drop_caches
	[[ $1 != kloc* ]] || load kloc
	[ "$1" = DAMON ] || return 0
	echo 2 >$DAMON/nr_kdamonds
	damon_thread 0 1 "$FAST_MIB" migrate_cold 1 0 0
	damon_thread 1 "$FAST_MIB" $((4 * FAST_MIB)) migrate_hot 0 1 100
}

fill_fast_memory() {
	dd if=/data/1024 of=/dev/null bs=1M count="${1%M}" status=none
}

# Linux 7 runs a monitor of its own, beside which no other can start.
[ ! -d /sys/module/damon_stat ] || echo N >/sys/module/damon_stat/parameters/enabled

# shellcheck disable=SC2034 # for the caller
SETUPS=(stock demotion DAMON kloc kloc+demotion)
[ -d $DAMON ] || unset 'SETUPS[2]'
