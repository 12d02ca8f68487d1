#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Instructions and memory at one and at ten times the cache size and file count.
# vm-debug: nokaslr
# vm-tiers: 768 128
# vm-smp: 2,sockets=2
# vm-cpu: max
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
