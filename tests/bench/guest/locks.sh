#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# How often eight readers of one file take our locks. Needs the debug kernel.
# vm-smp: 8
# vm-memory: 1024M
# shellcheck source=tests/harness/bench.sh
. /harness/bench.sh

[ -e /proc/lock_stat ] || { echo "Only the debug kernel keeps lock statistics." && exit; }

# readers LABEL LIMIT OPTION...: after a first run, which fills the cache.
readers() {
	local run cpu class

	new_cgroup readers "$2"
	for run in 1 2; do
		echo 0 >/proc/lock_stat
		for cpu in {0..7}; do
			in_cgroup readers taskset -c "$cpu" pgw-load read /data/46 "${@:3}" "seed=$run$cpu" &
		done
		wait
	done
	cp /proc/lock_stat /tmp/locks
	row "$1" "$(for class in '&domain->lock' '&to_file(state)->lock' '&buckets[i].lock' \
		'&lruvec->lru_lock'; do
		awk -v class="$class:" '$1 == class { taken += $9; waits += $3 }
			END { print taken + 0, "(" waits + 0 ")" }' /tmp/locks
	done | paste -sd '|' | sed 's/|/ | /g')"
	rmdir "$CGROUPS/readers"
	drop_caches
}

sysctl -qw kernel.lock_stat=1
load rrip
load w2r
heading "Acquisitions (contended)" "Domain" "w2r's file" "Task context" "The kernel's LRU"
readers "80,000 hits" max size=1M block=64 random=10000
readers "8,000 reads, half of them misses" 16M size=24M block=64 random=1000
