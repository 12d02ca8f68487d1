#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# However many files, sockets or mappings a user has, our memory stays within
# the bound of docs/safety.md. For the long form, tests/soak/run.sh brings more
# memory, and a disk that has the files already.
# either kernel
# vm-tiers: 256 128
# vm-smp: 2,sockets=2
# vm-debug: init_on_alloc=0
# vm-timeout: 3600
# shellcheck source=tests/harness/guest.sh
. /harness/guest.sh
UNGUARDED=1

COUNT=$(scaled 4000 1000000)
RAM_KIB=$(field /proc/meminfo MemTotal)
SLAB_PER_MILLE=6
! on_debug_kernel || SLAB_PER_MILLE=12 # with KASAN's red zones

mkdir -m 777 /data/hoard
[ -z "$PGW_LONG" ] || mount -t ext4 -o noatime /dev/vdd /data/hoard
sysctl -qw fs.file-max=$((2 * COUNT)) vm.max_map_count=$((2 * COUNT))
ulimit -n $((COUNT + 100))
load_all enabled=0

teardown() {
	stop_background
	eventually 60 remove_cgroups
	pagewright disable --all
	eventually 5 nothing_held
}

# hoard KIND: by our own account, and by what the kernel gets back from us.
hoard() {
	local held before

	pagewright set {rrip,w2r,srm,mfc,kloc}.enabled=1 kloc.closed_ms=60min kloc.idle_ms=60min \
		kloc.max_fast_mib=1T
	new_cgroup user max
	PATIENCE=3000 hold user pgw-netlink as nobody pgw-probe hoard "$1" "$COUNT" /data/hoard
	held=$(($(counter metadata_bytes) / 1024))
	note "$COUNT $1: $held KiB, $(counter inodes) states, $(counter inode_table_full) refused"
	expect_le "KiB of metadata" $held $((RAM_KIB * 15 / 1000))
	[ "$1" = mappings ] || expect_ge "states refused" "$(counter inode_table_full)" 1

	before=$(field /proc/meminfo SUnreclaim)
	pagewright disable --all
	expect_le "KiB of slab given back" $((before - $(field /proc/meminfo SUnreclaim))) \
		$((RAM_KIB * SLAB_PER_MILLE / 1000))
}

test_mappings() {
	hoard mappings
}

test_sockets() {
	hoard sockets
}

test_files() {
	hoard files
}

run_tests
