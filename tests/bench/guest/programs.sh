#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Real programs with rrip and w2r, on the stock kernel, and with the best stock setting that
# we find for each. ../program-disks.sh makes the disks.
#
# usage: programs.sh [PROGRAM-REGEX [DISKS [RUNS]]]    where DISKS is like "cloud flash"
# bench-series: 6.12 latest
# bench-disks: programs
# The guest's clock counts a nanosecond for each instruction, and real time while it is idle.
# By the host's clock the CPU is so slow that nothing waits for a disk, and runs differ by a
# quarter. QEMU throttles by that clock, so the guest's io.max does it.
# vm-qemu: -icount shift=0
# What the mitigations cost depends on the processor.
# vm-debug: init_on_alloc=0 mitigations=off
# vm-smp: 1
# vm-memory: 1024M
# vm-timeout: 14400
# shellcheck source=tests/harness/bench.sh
. /harness/bench.sh
# shellcheck source=tests/harness/contest.sh
. /harness/contest.sh

# On flash the CPU is the limit, and so the runs of a reader differ by about 1%.
declare -A USUAL_RUNS=([cloud]=3 [flash]=1)

# What an operator might try for each, beside the other LRU.
declare -A SETTINGS=([postgresql_apart]=nocache [nginx_apart]=nocache
	[postgresql]=DAMON [rocksdb_scans]=nocache [sqlite]='read_ahead_kb=16 DAMON'
	[ripgrep]=read_ahead_kb=1024 [nginx]=nocache [fio_log]=read_ahead_kb=1024)

# Settings are tried on the first disk, and each program's best is taken to the next.
for disk in ${2:-cloud flash}; do
	RUNS=${3:-${USUAL_RUNS[$disk]}}
	contest_heading "$disk"
	for entry in "${PROGRAMS[@]}"; do
		program=${entry%:*}
		[[ $program =~ ${1:-.} ]] || continue
		if [ -v "BEST[$program]" ]; then
			settings=${BEST[$program]}
		else
			settings="other-LRU ${SETTINGS[$program]-}"
			warm_up "$program"
		fi
		be_disk "$disk"
		WORK=10
		# shellcheck disable=SC2086 # a list
		contest "$program" "${entry#*:}" $settings
	done
done
