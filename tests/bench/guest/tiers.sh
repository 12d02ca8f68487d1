#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# KLOC on a 512 MiB fast node and a 1.5 GiB slow one: the tier probe, and the
# share of real programs' modelled loads from memory that reach the slow node.
# needs: rocksdb-tools redis-tools
# vm-programs: db_bench redis-check-rdb redis-benchmark redis-cli
# vm-debug: nokaslr init_on_alloc=0
# vm-tiers: 512 1536
# vm-model: shared=4096 node_end=524288
# vm-timeout: 7200
# shellcheck source=tests/harness/bench.sh
. /harness/bench.sh
# shellcheck source=tests/harness/tiers.sh
. /harness/tiers.sh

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
	[ "$1" != demotion ] || on=1
	echo $on >/sys/kernel/mm/numa/demotion_enabled
	echo $((2 * on)) >/proc/sys/kernel/numa_balancing
	drop_caches
	[ "$1" != kloc ] || load kloc
	[ "$1" = DAMON ] || return 0
	echo 2 >$DAMON/nr_kdamonds
	damon_thread 0 1 512 migrate_cold 1 0 0
	damon_thread 1 512 2048 migrate_hot 0 1 100
}

fill_fast_memory() {
	dd if=/data/1024 of=/dev/null bs=1M count="${1%M}" status=none
}

tier_probe() {
	fill_fast_memory 700M
	hold . pgw-load read /data/busy passes=8 pause=1000 block=1M hold=1
	echo "$(share 0 /data/busy)%"
	stop_background
}

slow_share() {
	echo "$((100 * $(modelled node1_memory_loads) / $(modelled memory_loads)))%"
}

rocksdb() {
	local common=(--db=/data/db --num=30000 --value_size=1000 --compression_type=none
		--cache_size=1048576 --write_buffer_size=4194304 --target_file_size_base=4194304)

	db_bench "${common[@]}" --benchmarks=fillseq &>/dev/null
	db_bench "${common[@]}" --use_existing_db --benchmarks=readrandom --duration=4 &>/dev/null
	under_model db_bench "${common[@]}" --use_existing_db --benchmarks=readrandom \
		--reads=8000 2>/dev/null
	rm -r /data/db
	slow_share
}

redis_load() {
	redis-benchmark -q -t set,get -n 2000 -r 2000 -d 4000 -c 4 -P 8
	redis-cli save
}

redis() {
	mkdir /data/redis
	background redis-server --dir /data/redis --bind 127.0.0.1 --rdbcompression no >/dev/null
	eventually 60 redis-cli ping &>/dev/null
	redis_load >/dev/null
	sleep 3
	under_model redis_load
	stop_background
	rm -r /data/redis
	slow_share
}

# It is the server under another name, whose package would start one on the host.
ln -s redis-check-rdb /usr/bin/redis-server

# Linux 7 runs a monitor of its own, beside which no other can start.
[ ! -d /sys/module/damon_stat ] || echo N >/sys/module/damon_stat/parameters/enabled

setups=(stock demotion kloc)
[ ! -d $DAMON ] || setups=(stock demotion DAMON kloc)
pgw-load fill /data/busy 128M

cells=()
for setup in "${setups[@]}"; do
	set_up "$setup"
	cells+=("$(tier_probe)")
done
heading "Measured share in fast memory" "${setups[@]}"
row "tier probe" "${cells[@]}"

# Each program starts after a file that filled fast memory has been closed.
rocks=() redises=()
for setup in "${setups[@]}"; do
	set_up "$setup"
	fill_fast_memory 520M
	rocks+=("$(rocksdb)") redises+=("$(redis)")
done
heading "Modelled loads that reach slow memory" "${setups[@]}"
row "RocksDB readrandom" "${rocks[@]}"
row "Redis with checkpoints" "${redises[@]}"
