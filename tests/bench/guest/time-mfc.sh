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

READS=128
CACHE_AWARE=/sys/kernel/debug/sched/llc_balancing/enabled

# time_of PROGRAM FILES: of all CPUs together, once the caches and the policy have settled.
time_of() {
	local files moved command reader="pgw-probe read-files /data/set $2 uniform $READS"

	mapfile -t files < <(pgw-probe pick /data/set "$2" uniform $READS)
	case $1 in
	read) read -ra command <<<"$reader" ;;
	readers) command=(sh -c "$reader 2 & $reader; wait") ;;
	grep) command=(grep -cF '#' "${files[@]}") ;;
	wc) command=(wc -l "${files[@]}") ;;
	md5sum) command=(md5sum "${files[@]}") ;;
	esac
	# The first settles the policy, and the second fills the model's caches.
	pgw-probe read-files /data/set "$2" uniform 300 6 >/dev/null
	pgw-probe model run pgw-probe read-files /data/set "$2" uniform 64 7 >/dev/null
	moved=$(counter mfc.migrations)
	pgw-probe model run "${command[@]}" >/dev/null || [ "$1" = grep ]
	modelled_time opteron '.*' $(($(counter mfc.migrations) - moved))
}

# line PROGRAM [TITLE]
line() {
	local cells=() files

	for files in 4 16 28 256; do
		cells+=("$(speedup "$(without mfc time_of "$1" $files)" "$(time_of "$1" $files)")")
	done
	row "${2:-$1}" "${cells[@]}"
}

mkdir /data/set
cat /data/tree/*/* /data/tree/*/* >/data/text
for file in {0..255}; do
	dd if=/data/text of=/data/set/"$file" bs=256K skip="$file" count=1 status=none
done
sync
# 11% of the 16 MiB that the processor claims is 87% of the model's.
load mfc fill=11

heading "Speed over stock, for a set of" "1 MiB" "4 MiB" "7 MiB" "64 MiB"
for program in read grep wc md5sum; do
	line $program
done
line readers "read, two at once"
[ -f $CACHE_AWARE ] || exit 0
echo 0 >$CACHE_AWARE
line read "read, with the cache-aware scheduler off"
