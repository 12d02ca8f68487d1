#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# How often eight readers in one cgroup take our locks and the kernel's LRU lock, and how
# long they wait for each. Only the debug kernel keeps such statistics.
# bench-series: latest-debug
# With more CPUs than the host has, every wait is for the host's scheduler. PGW_VM_SMP sets more.
# vm-smp: 2
# vm-accel: tcg,thread=multi
# vm-memory: 1024M
# shellcheck source=tests/harness/bench.sh
. /harness/bench.sh

# readers LABEL LIMIT FILE OPTION...: after a first run, which fills the cache. @ is the reader.
readers() {
	local run reader class options=("${@:4}")

	new_cgroup readers "$2"
	for run in 1 2; do
		echo 0 >/proc/lock_stat
		for reader in {0..7}; do
			in_cgroup readers pgw-load read "$3" "${options[@]//@/$reader}" "seed=$run$reader" &
		done
		wait
	done
	cp /proc/lock_stat /tmp/locks
	row "$1" "$(for class in '&domain->lock' '&to_file(state)->lock' '&buckets[i].lock' \
		'&lruvec->lru_lock'; do
		awk -v class="$class:" '$1 == class { taken += $9; waits += $3; us += $6 }
			END { printf "%d / %d / %.0f\n", taken, waits, us / 1000 }' /tmp/locks
	done | paste -sd '|' | sed 's/|/ | /g')"
	rmdir "$CGROUPS/readers"
	drop_caches
}

sysctl -qw kernel.lock_stat=1
# Asleep they would take no lock at all.
load rrip guard=0
load w2r guard=0
heading "Taken / contended / ms waited" "Domain" "w2r's file" "Task context" "The kernel's LRU"
readers "80,000 hits" max /data/46 size=1M block=64 random=10000
readers "8,000 reads, half of them misses" 16M /data/46 size=24M block=64 random=1000
readers "8,000 scattered misses" 16M /data/1024 block=64 random=1000
readers "8 streams of 16 MiB" 64M /data/1024 offset=@00M size=16M
