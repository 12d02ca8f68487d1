#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Instructions and memory at ten times the cache size and file count, and among 5,000 cgroups.
# bench-series: 6.12
# vm-debug: nokaslr
# vm-append: rcupdate.rcu_expedited=1
# vm-tiers: 1280 128
# vm-smp: 2,sockets=2
# Under -icount, QEMU 7.2 can leave an address in the flags after CMPXCHG16B, and the guest dies.
# vm-cpu: max,-erms,-fsrm,-la57,-avx,-avx2,-cx16
# vm-qemu: -icount shift=0,sleep=off
# Linux 6.1 spins while it starts a CPU, to which -icount then never gives a turn.
# vm-append-6.1: maxcpus=1
# shellcheck source=tests/harness/bench.sh
. /harness/bench.sh

truncate -s 64G /data/holes

probe() {
	in_cgroup sized taskset 1 pgw-probe "$@"
}

# costs LABEL MIB FILES
costs() {
	local files miss

	drop_caches
	new_cgroup sized "$2M"
	new_cgroup owner max
	hold owner pgw-probe hoard files "$3" "$(mktemp -dp /data)"
	files=$(counter inodes)
	miss=$(probe miss /data/holes "$2M")
	row "$1" "$2" "$3" "$(probe hit /data/46 64)" "$miss" "$(probe slab /data/46)" \
		$(($(counter metadata_bytes) / 1024)) "$files"
	stop_background
	eventually 20 remove_cgroups
}

heading Loaded "Cache, MiB" Files Hit "Miss and eviction" "Open and close" "Metadata, KiB" \
	"Inode states"
load_core
costs nothing 16 200
costs nothing 160 2000
load_all
costs "all five" 16 200
costs "all five" 160 2000

# Each has a page, and so a domain, and a pattern decides that it is in scope.
add_cgroups() {
	local group

	mkdir -p "$CGROUPS/crowd" /data/crowd
	echo +memory >"$CGROUPS/crowd/cgroup.subtree_control"
	for group in $(seq "$1" "$2"); do
		mkdir "$CGROUPS/crowd/$group"
		echo $$ >"$CGROUPS/crowd/$group/cgroup.procs"
		echo >"/data/crowd/$group"
	done
	echo $$ >"$CGROUPS/cgroup.procs"
}

# costs_among LABEL CGROUPS: what a miss costs depends on the state of the guards and of MGLRU.
costs_among() {
	local hit misses

	in_cgroup sized pgw-load read /data/256 size=1M passes=3
	hit=$(probe hit /data/256 64)
	misses=$(for _ in 1 2 3 4 5; do probe miss /data/holes 16M; done | sort -n | xargs)
	row "$1" "$2" "$(counter domains)" "$hit" "${misses%% *}-${misses##* }"
}

unload_policies
new_cgroup sized 16M
heading Loaded Cgroups Domains Hit "Miss and eviction, five runs"
costs_among nothing 0
load rrip 'cgroups=/crowd/*,/sized'
load w2r 'cgroups=/crowd/*,/sized'
add_cgroups 1 5
costs_among rrip+w2r 5
add_cgroups 6 5000
costs_among rrip+w2r 5000
unload_policies
costs_among nothing 5000
