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
# shellcheck source=tests/harness/yardstick.sh
. /harness/yardstick.sh
set -e

for set in stock ${1:-rrip w2r rrip+w2r}; do
	[ "$set" = stock ] || for policy in ${set//+/ }; do
		load "$policy"
	done
	run_workloads "$set" "${2:-.*}" "${YARDSTICK[@]}"
	[[ $set != @(stock|*+*) ]] || run_workloads "$set" "${2:-.*}" "${RECOVERY[@]}"
	unload_policies
done
