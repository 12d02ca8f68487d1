#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Where there is nothing to gain: the whole guest's instructions with rrip and w2r, over stock's.
# Under -icount a nanosecond is one instruction, and idle time is left out.
# vm-debug: init_on_alloc=0
# vm-smp: 1
# vm-qemu: -icount shift=0
# vm-programs: awk
# vm-timeout: 3600
# shellcheck source=tests/harness/bench.sh
. /harness/bench.sh

declare -A LIMITS=([fits]=256M [fits_files]=256M [fits_mapped]=256M [uniform]=32M [append]=48M [once]=48M)
CASES=(fits fits_files fits_mapped uniform append once)

fits() {
	pgw-load read /data/46 size=32M
	pgw-load read /data/46 size=32M block=4K random=150000
}

fits_files() {
	for _ in {1..12}; do
		cat /data/small/*/* >/dev/null
	done
}

fits_mapped() {
	for _ in {1..40}; do
		pgw-load read /data/256 size=64M via=mmap block=8 stride=4K
	done
}

uniform() {
	pgw-load read /data/1024 block=4K random=40000 advise=random
}

append() {
	local at

	for at in {0..2016..32}; do
		dd if=/dev/zero of=/data/new bs=128K count=32 seek="$at" conv=notrunc,fsync status=none
	done
}

once() {
	dd if=/data/1024 of=/dev/null bs=128K count=4096 status=none
}

# The nanoseconds that the CPU has run tasks for.
busy() {
	awk '$1 == "cpu0" { print $8 }' /proc/schedstat
}

# instructions CASE: in millions.
instructions() {
	local before

	rm -f /data/new
	drop_caches
	new_cgroup measured "${LIMITS[$1]}"
	before=$(busy)
	(echo $BASHPID >"$CGROUPS/measured/cgroup.procs" && "$1")
	echo $((($(busy) - before) / 1000000))
	rmdir "$CGROUPS/measured"
	# Whatever woke must be asleep again before the next case.
	sleep 15
}

pgw-load tree /data/small 48M
declare -A stock
for name in "${CASES[@]}"; do
	stock[$name]=$(instructions "$name")
done
load rrip
load w2r
heading Case "Stock, millions" "rrip and w2r"
for name in "${CASES[@]}"; do
	row "${name/_/-}" "${stock[$name]}" "**$(ratio "$(instructions "$name")" "${stock[$name]}")**"
done
