#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# KLOC's programs in modelled time. Each starts after a closed file has filled fast memory.
# bench-series: 6.12 latest
# needs: rocksdb-tools redis-tools postmark
# vm-programs: db_bench redis-check-rdb redis-benchmark redis-cli postmark awk
# vm-debug: nokaslr init_on_alloc=0 mitigations=off
# vm-tiers: 320 960
# The seconds that tiering takes to settle pass at once while the CPUs are idle.
# vm-qemu: -icount shift=0,sleep=off
# vm-model: shared=1024 node_end=327680 instructions=1
# vm-timeout: 7200
FAST_MIB=320
# shellcheck source=tests/harness/bench.sh
. /harness/bench.sh
# shellcheck source=tests/harness/time.sh
. /harness/time.sh
# shellcheck source=tests/harness/tiering.sh
. /harness/tiering.sh

# time_of COMMAND...: of both CPUs, and so with the work of whoever moves pages meanwhile.
time_of() {
	local before

	before=$(field /proc/vmstat pgmigrate_success)
	under_model "$@"
	modelled_time throttled '.*' 0 $(($(field /proc/vmstat pgmigrate_success) - before))
}

# settle COMMAND...: it runs once a second.
settle() {
	for _ in 1 2 3 4; do
		"$@" >/dev/null
		sleep 1
	done
}

lookups() {
	db_bench --db=/data/db --num=3000 --value_size=4000 --compression_type=none --cache_size=262144 "$@" 2>/dev/null
}

RocksDB() {
	settle lookups --use_existing_db --benchmarks=readseq
	time_of lookups --use_existing_db --benchmarks=readrandom --reads=4000
}

redis_load() {
	redis-benchmark -q -t set,get -n 1000 -r 1000 -d 4000 -c 4 -P 8
	redis-cli save
}

Redis() {
	background redis-server --dir /data/served --bind 127.0.0.1 --rdbcompression no >/dev/null
	eventually 60 redis-cli ping &>/dev/null
	settle redis_load
	time_of redis_load
	stop_background
}

PostMark() {
	settle postmark /tmp/postmark
	time_of postmark /tmp/postmark
}

# It is the server under another name, whose package would start one on the host.
ln -s redis-check-rdb /usr/bin/redis-server
mkdir /data/served
printf '%s\n' 'set location /data/served' 'set number 40' 'set size 65536 196608' 'set transactions 200' \
	'set bias read 8' 'set read 65536' 'set write 65536' 'set buffering false' run quit >/tmp/postmark
lookups --benchmarks=fillseq,compact >/dev/null

declare -A stock
heading "Speed over stock" RocksDB Redis PostMark
for setup in "${SETUPS[@]}"; do
	set_up "$setup"
	fill_fast_memory 250M
	cells=()
	for program in RocksDB Redis PostMark; do
		times=$($program)
		: "${stock[$program]:=$times}"
		cells+=("$(speedup "${stock[$program]}" "$times")")
	done
	[ "$setup" = stock ] || row "$setup" "${cells[@]}"
done
