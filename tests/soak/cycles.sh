#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Loads and unloads the core and all five policies, in order after order.
#
# usage: cycles.sh [CYCLES]
# vm-accel: tcg,thread=multi
# vm-tiers: 384 128
# vm-smp: 2,sockets=2
# vm-debug: slub_debug=FZP
# vm-append: rcupdate.rcu_expedited=1
# vm-timeout: 14400
# shellcheck source=tests/harness/guest.sh
. /harness/guest.sh
COLLAPSE_FILES=1

CYCLES=${1:-500}

# permutation N: the policies in the Nth of their 120 orders, as ORDER.
permutation() {
	local left=("${POLICIES[@]}") n=$1 i

	ORDER=()
	while [ ${#left[@]} -gt 0 ]; do
		i=$((n % ${#left[@]})) n=$((n / ${#left[@]}))
		ORDER+=("${left[i]}")
		left=("${left[@]:0:i}" "${left[@]:i+1}")
	done
}

# A reader is at work throughout, in a cgroup that it does not fit.
cycle() {
	local policy

	permutation "$1"
	for policy in "${ORDER[@]}"; do
		load "$policy"
	done
	# 7 is prime to 120, and each lap pairs the orders anew.
	permutation $((7 * $1 + $1 / 120))
	rmmod "${ORDER[@]/#/pagewright_}"
	unload
}

# Shrinking frees empty slabs and what KASAN holds in quarantine, which is up to megabytes.
kernel_kib() {
	local shrink

	drop_caches
	for shrink in /sys/kernel/slab/*/shrink; do
		echo 1 >"$shrink"
	done
	sleep 2
	awk '/^(SUnreclaim|VmallocUsed|Percpu):/ { sum += $2 } END { print sum }' /proc/meminfo
}

test_cycles_leak_nothing() {
	local n before reader

	new_cgroup small 2M
	background in_cgroup small pgw-load read /data/46 size=3M block=64K passes=1G pause=500
	reader=$!
	cycle 0
	before=$(kernel_kib)
	for ((n = 1; n < CYCLES; n++)); do
		cycle $n
	done
	kill -0 $reader || fail "the reader died"
	n=$(($(kernel_kib) - before))
	note "the kernel's memory grew by $n KiB in $CYCLES cycles"
	expect_le "growth in KiB" $n 1024
}

run_tests
