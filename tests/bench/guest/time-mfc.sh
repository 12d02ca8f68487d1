#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# MFC's experiments in modelled time, on its four chips with 2 MiB of cache each.
# bench-series: 6.12 latest
# vm-programs: grep wc md5sum awk
# vm-debug: nokaslr mitigations=off
# vm-smp: 4,sockets=4
# vm-qemu: -icount shift=0,sleep=off
# vm-model: private=64 shared=2048 shared_ways=32 cpus=4 cpus_per_shared=1 instructions=1
# vm-timeout: 7200
# shellcheck source=tests/harness/bench.sh
. /harness/bench.sh
# shellcheck source=tests/harness/time.sh
. /harness/time.sh

READS=96
CACHE_AWARE=/sys/kernel/debug/sched/llc_balancing/enabled

# run PROGRAM FILES READS [SEED]
run() {
	local files

	mapfile -t files < <(pgw-probe pick /data/set "$2" uniform "$3" "${4:-1}")
	case $1 in
	read) pgw-probe read-files /data/set "$2" uniform "$3" "${4:-1}" ;;
	grep) grep -cF '#' "${files[@]}" || : ;;
	wc) wc -l "${files[@]}" ;;
	md5sum) md5sum "${files[@]}" ;;
	esac
}

two_readers() {
	run "$@" 2 &
	run "$@"
	wait $!
}

# time_of RUNNER PROGRAM FILES: of all CPUs together, once the caches and the policy have settled.
time_of() {
	local moved

	pgw-probe model start
	pgw-probe read-files /data/set "$3" uniform 144 7 >/dev/null
	moved=$(counter mfc.migrations)
	under_model "$@" $READS
	modelled_time opteron '.*' $(($(counter mfc.migrations) - moved))
}

# line TITLE RUNNER PROGRAM
line() {
	local cells=() files

	for files in 4 16 28 128; do
		cells+=("$(speedup "$(without mfc time_of "$2" "$3" $files)" "$(time_of "$2" "$3" $files)")")
	done
	row "$1" "${cells[@]}"
}

mkdir /data/set
cat /data/tree/*/* >/data/text
for file in {0..127}; do
	dd if=/data/text of=/data/set/"$file" bs=256K skip="$file" count=1 status=none
done
sync
# 11% of the 16 MiB that the processor claims is 87% of the model's.
load mfc fill=11

heading "Speed over stock, for a set of" "1 MiB" "4 MiB" "7 MiB" "32 MiB"
for program in read grep wc md5sum; do
	line $program run $program
done
line "read, two readers" two_readers read
[ -f $CACHE_AWARE ] || exit 0
echo 0 >$CACHE_AWARE
line "read, with the cache-aware scheduler off" run read
