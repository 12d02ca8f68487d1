#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Sizes follow the memory that is present, and not its addresses: 128 MiB lie at 8 TiB.
# either kernel
# vm-memory: 640M,slots=2,maxmem=16T
# vm-cpu: max,-erms,-fsrm,-la57,-avx,-avx2,phys-bits=46
# vm-qemu: -object memory-backend-ram,id=far,size=128M -device pc-dimm,memdev=far,addr=0x80000000000
# vm-append: memhp_default_state=offline
# shellcheck source=tests/harness/guest.sh
. /harness/guest.sh
UNGUARDED=1

test_far_memory_is_tracked_at_the_price_of_near() {
	echo online_movable >/sys/devices/system/memory/memory65536/state
	drop_caches
	load rrip
	expect_le "KiB of metadata for an empty cache" $(($(counter metadata_bytes) >> 10)) 256
	# The page cache takes movable memory first.
	compare "a loop in far memory" 40 56 rrip 16M pgw-load read /data/46 size=23M passes=6
	expect_le "KiB of metadata afterwards" $(($(counter metadata_bytes) >> 10)) 1024
}

# The log of misses has at most 4 Mi slots of 4 bytes, which a machine of 512 GiB reaches.
test_a_huge_machines_tables_stop_at_their_limit() {
	load_core
	insmod /modules/pgw_pretend.ko extra_gib=4096
	load w2r
	rmmod pgw_pretend
	expect_ratio "bytes of metadata, over 16 MiB" "$(counter metadata_bytes)" $((16 << 20)) 100 102
}

run_tests
