#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Services that all reuse their data, under a parent's 32 MiB: what dividing it well would add.
# bench-series: 6.12 latest
# vm-debug: init_on_alloc=0
# vm-smp: 1
# vm-programs: awk
# vm-timeout: 3600
# shellcheck source=tests/harness/bench.sh
. /harness/bench.sh

# What each service does in a round.
declare -A READS=([small]='/data/46 size=20M block=4K random=1500 advise=random'
	[medium]='/data/384 size=40M block=4K random=1500 advise=random'
	[large]='/data/1024 size=200M block=4K random=1500 advise=random'
	[loop]='/data/256 size=24M')

# take_turns FIRST LAST SERVICE...: by rounds, so that each keeps its rate whatever it is given.
take_turns() {
	local round service

	for round in $(seq "$1" "$2"); do
		for service in "${@:3}"; do
			# shellcheck disable=SC2086 # a list
			in_cgroup "host/$service" pgw-load read ${READS[$service]} seed="$round"
		done
	done
}

# cost SERVICE[=MIB]...: with a memory.max for those that have one.
cost() {
	local entry

	drop_caches
	new_cgroup host 32M
	echo +memory >"$CGROUPS/host/cgroup.subtree_control"
	for entry; do
		new_cgroup "host/${entry%=*}" "$([[ $entry == *=* ]] && echo "${entry#*=}M" || echo max)"
	done
	take_turns 1 8 "${@%=*}"
	count take_turns 9 14 "${@%=*}"
	eventually 20 remove_cgroups
	echo "$COST"
}

# line SERVICE=MIB...: the split gives memory to those who save most by a MiB, until they fit.
line() {
	local stock

	stock=$(without rrip without w2r cost "${@%=*}")
	row "${*%=*}" "$stock" "**$(ratio "$(cost "${@%=*}")" "$stock")**" "$(ratio "$(cost "$@")" "$stock")"
}

load rrip
load w2r
heading Services "Stock's cost" "rrip and w2r" "The same, with the best split"
line small=21 large=11
line small=21 medium=11
line small=21 medium=8 loop=3
