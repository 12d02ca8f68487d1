#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Each row of the table of object types in docs/kloc.md, by /sys/kernel/slab.
# vm-tiers: 256 256
# vm-programs: mkfs.ext4
# The counts need this, also on the debug kernel.
# vm-append: slub_debug=FZP
# shellcheck source=tests/harness/guest.sh
. /harness/guest.sh
# shellcheck source=tests/harness/tiers.sh
. /harness/tiers.sh

# Put fast memory over its limit, so that an object's place is not the CPU's.
load_over_limit() {
	drop_caches
	pgw-load read /data/46 size=4M
	load_kloc max_fast_mib=1 closed_ms=600000 idle_ms=600000 quota=0
}

# gained CACHE COMMAND...: objects that it adds on the slow node.
gained() {
	local before

	before=$(slab_objects "$1" 1)
	"${@:2}"
	echo $(($(slab_objects "$1" 1) - before))
}

test_buffer_heads_journal_heads_and_extents_are_placed() {
	local cache files=0

	load_over_limit
	# shellcheck disable=SC2317 # gained calls it
	write_files() {
		for _ in {1..12}; do
			"$@" pgw-load fill /data/new$((files++)) 1M
		done
	}
	expect_le "buffer heads outside the scope" "$(gained buffer_head write_files env)" 50
	rm /data/new*
	expect_ge "buffer heads" "$(gained buffer_head write_files app)" 2500
	rm /data/new*
	expect_ge extents "$(gained '*extent_status' write_files app)" 5
	rm /data/new*

	# Only a file whose data is journalled has a journal head for each block.
	mount_journalled
	expect_ge "journal heads" "$(gained jbd2_journal_head app pgw-load fill /tmp/j/file 1M)" 100
	umount /tmp/j
	for cache in buffer_head extent journal; do
		expect_ge "$cache counted" "$(counter kloc.objects_$cache)" 5
	done
}

mount_journalled() {
	mkdir -p /tmp/j
	mkfs.ext4 -q -b 4096 -E nodiscard /dev/vdc 64M >/dev/null
	mount -o data=journal,commit=600 /dev/vdc /tmp/j
}

test_the_slab_is_hooked_only_while_fast_memory_has_a_limit() { # either kernel
	[ "$BACKEND" = ftrace ] || return 0
	load_kloc
	[[ $(hooks) != *kmem_cache_alloc* ]] || fail "it is hooked with no limit"
	tune kloc.max_fast_mib 1
	expect_match hooks "$(hooks)" kmem_cache_alloc
	tune kloc.max_fast_mib 0
	[[ $(hooks) != *kmem_cache_alloc* ]] || fail "it is still hooked"
}

test_block_io_is_placed() {
	local before

	load_over_limit
	echo +io >"$CGROUPS/cgroup.subtree_control"
	: </data/1024
	pgw-load read /data/1024 size=4K
	before=$(slab_objects 'bio-*' 1)
	echo "$(</sys/block/vda/dev) rbps=2" >"$CGROUPS/app/io.max"
	app pgw-load read /data/1024 offset=1M size=1M passes=0 advise=willneed
	expect_ge "bios waiting on the slow node" $(($(slab_objects 'bio-*' 1) - before)) 1
	echo "$(</sys/block/vda/dev) rbps=max" >"$CGROUPS/app/io.max"
	expect_ge "block I/O counted" "$(counter kloc.objects_block_io)" 1
}

test_socks_and_skbuffs_are_placed_and_receives_counted() {
	local socks skbuffs

	load_over_limit
	socks=$(slab_objects TCP 1) skbuffs=$(slab_objects skbuff_fclone_cache 1)
	hold app pgw-probe sockets 50
	expect_ge "socks on the slow node" $(($(slab_objects TCP 1) - socks)) 50
	expect_ge "skbuffs on the slow node" $(($(slab_objects skbuff_fclone_cache 1) - skbuffs)) 45
	expect_eq "receives counted" "$(counter kloc.receives)" 50
	expect_ge "knodes of sockets" "$(counter kloc.knodes)" 100
	stop_background
	eventually 10 few_knodes
}

few_knodes() {
	[ "$(counter kloc.knodes)" -lt 10 ]
}

test_inodes_dentries_and_xarray_nodes_are_only_counted() { # either kernel
	local type

	# Or SLUB itself now and then fills a partial slab of the other node.
	echo 0 | tee /sys/kernel/slab/{ext4_inode_cache,radix_tree_node}/remote_node_defrag_ratio >/dev/null
	load_over_limit
	expect_le "inodes on the slow node" \
		"$(gained ext4_inode_cache app pgw-probe heads /data/tree/00[01]/*)" 5
	expect_le "xarray nodes on the slow node" \
		"$(gained radix_tree_node app pgw-load read /data/256 size=32M)" 5
	for type in inode dentry xarray; do
		expect_ge "$type counted" "$(counter kloc.objects_$type)" 100
	done
}

test_cold_knodes_release_dentries_and_buffer_heads() {
	local heads dentries

	drop_caches
	load_kloc closed_ms=600000
	app pgw-load fill /data/written 8M
	sync
	app pgw-probe heads /data/tree/00[0-3]/*
	heads=$(slab_objects buffer_head 0) dentries=$(slab_objects dentry 0)
	tune kloc.closed_ms 0
	sleep 1.5
	eventually 20 no_warm_knodes
	sleep 0.5
	expect_ge "buffer heads freed" $((heads - $(slab_objects buffer_head 0))) 1900
	expect_ge "dentries freed" $((dentries - $(slab_objects dentry 0))) 150
	expect_eq "pages still cached" "$(pgw-load resident /data/written)" 2048
	rm /data/written
}

test_slab_hooks_are_optional() { # either kernel
	load kloc
	[[ $(hooks) != *kmem_cache_alloc* ]] || fail "the slab hooks came, with no object to place"
	tune kloc.max_fast_mib 1000
	expect_match hooks "$(hooks)" kmem_cache_alloc
	tune kloc.objects 0
	[[ $(hooks) != *kmem_cache_alloc* ]] || fail "the slab hooks stayed"
}

test_other_modules_can_use_knodes() { # either kernel
	drop_caches
	load_kloc closed_ms=600000 max_fast_mib=1000
	app pgw-load read /data/46 size=4K
	sleep 2
	app taskset 2 pgw-load fill /data/used 1M
	insmod /modules/pgw_knodes.ko path=/data/used
	expect_logged "inodes=1 dentries=1 added=1 pages=256 cpu=1 in_use=1 buffer_heads=256 oldest=$(stat -c %i /data/46)\$"
	rmmod pgw_knodes
	tune kloc.enabled 0
	expect_error 'No such device' insmod /modules/pgw_knodes.ko path=/data/used
	rm /data/used
}

test_metadata_is_bounded() { # either kernel
	local fast_kib

	fast_kib=$(awk '/MemTotal/ { print $4 }' /sys/devices/system/node/node0/meminfo)
	load_kloc closed_ms=600000 objects=0
	mkdir /data/many
	hold app pgw-probe hoard files 5000 /data/many
	expect_ge "knodes refused" "$(counter inode_table_full)" 1
	expect_le "bytes of metadata" "$(counter metadata_bytes)" $((fast_kib * 1024 / 100))
}

run_tests
