#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Disk reads of each workload, stock and with each set of policies.
#
# usage: yardstick.sh [SETS [REGEX]]    where SETS is like "rrip w2r rrip+w2r"
# vm-debug: init_on_alloc=0
# vm-smp: 1
# vm-timeout: 7200
# shellcheck source=tests/harness/guest.sh
. /harness/guest.sh
set -e

# Each with its memory limit.
WORKLOADS=(
	loop:32 backup:32 backup-twice:32 shift:32 skewed:32 sequential:32
	mmap-random:32 short-runs:32 oltp:16 multi3:8 p3:64 p6:64
	two-loops:32 loop-mmap:32 drift:32 backup-4x:32 loop-and-skewed:32
	mmap-scan:32
)

for set in stock ${1:-rrip w2r rrip+w2r}; do
	[ "$set" = stock ] || for policy in ${set//+/ }; do
		load "$policy"
	done
	for entry in "${WORKLOADS[@]}"; do
		name=${entry%:*}
		[[ $name =~ ^(${2:-.*})$ ]] || continue
		case $name in
		oltp | multi3 | p3 | p6) [ -f "/files/$name" ] || continue ;;
		two-loops | drift | backup-4x | loop-*) [[ $set == @(stock|*+*) ]] || continue ;;
		esac
		measure "${entry#*:}M" pgw-load workload "$name" /data "/files/$name"
		echo "result $name $set $REQUESTS $PAGES $COST"
	done
	unload_policies
done
