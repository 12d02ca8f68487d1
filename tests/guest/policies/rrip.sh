#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# RRIP changes what the disk is asked for. Each figure is from the block layer,
# against a control run without the policy.
# vm-modules: xfs overlay
# shellcheck source=tests/harness/guest.sh
. /harness/guest.sh
# shellcheck source=tests/harness/effects.sh
. /harness/effects.sh
# The bounds are of the policy itself. Its guard adds up to a pass of a loop; see guard.sh.
UNGUARDED=1

# A loop of 1.44 times the limit. Its best possible ratio is 0.42.
LOOP=(size=23M passes=6)

test_loop_under_both_lrus() {
	local lru

	load rrip
	for lru in n y; do
		echo $lru >"$MGLRU"
		tune rrip.guard 0
		compare "loop, MGLRU=$lru" 40 56 rrip 16M pgw-load read /data/46 "${LOOP[@]}"
		tune rrip.guard 1
		rrip_acts 28 56
	done
}

test_the_lru_can_be_switched_under_a_warm_cache() { # either kernel
	local lru

	load rrip
	drop_caches
	new_cgroup a 16M
	in_cgroup a pgw-load read /data/46 size=23M passes=3
	for lru in y n y; do
		echo $lru >"$MGLRU"
		count in_cgroup a pgw-load read /data/46 size=23M
		expect_ratio "a pass after MGLRU=$lru" "$PAGES" 5888 25 50
	done
}

test_static_modes() { # either kernel
	load rrip mode=srrip
	compare "srrip, which cannot hold a loop" 90 105 rrip 16M \
		pgw-load read /data/46 size=23M passes=3
	tune rrip.mode brrip
	tune rrip.bits 4
	compare brrip 40 60 rrip 16M pgw-load read /data/46 "${LOOP[@]}"
}

# hot_after_scan: cached pages of a 6 MiB hot set, after a scan in its cgroup.
hot_after_scan() {
	drop_caches
	new_cgroup a 16M
	in_cgroup a pgw-load read /data/46 size=6M passes=3 advise=random
	in_cgroup a pgw-load read /data/256 size="$1"
	pgw-load resident /data/46 0 6M
	rmdir "$CGROUPS/a"
}

# The wider the prediction, the longer the scan that SRRIP's hits outlast.
test_bits_set_how_long_srrip_remembers() { # either kernel
	load rrip mode=srrip bits=1
	expect_le "hot pages kept with 1 bit" "$(hot_after_scan 64M)" 150
	tune rrip.bits 4
	expect_ge "hot pages kept with 4 bits" "$(hot_after_scan 64M)" 1400
}

test_a_moving_hot_set_is_followed() { # either kernel
	load rrip
	# shellcheck disable=SC2016 # for the inner shell
	compare "three hot sets in turn" 30 120 rrip 16M bash -c '
		for at in 0 100 200; do
			pgw-load read /data/256 offset=${at}M size=12M block=4K \
				random=9000 advise=random
		done'
	expect_ge "pages that rrip chose" "$(counter victims)" 3000
	expect_ge "pages of the last set that are cached, of 3,072" "$(pgw-load resident /data/256 200M 12M)" 2400
}

test_xfs_large_folios() {
	pgw-load fill /xfs/file 23M
	load rrip
	DISK=vdb compare "loop on XFS" 40 60 rrip 16M pgw-load read /xfs/file passes=6
	expect_le "folios hit, as there are fewer than pages" "$(counter rrip.hits)" 8000
}

test_beneath_overlayfs() { # either kernel
	mkdir -p /xfs/upper /xfs/work /tmp/merged
	mount -t overlay -o lowerdir=/data,upperdir=/xfs/upper,workdir=/xfs/work \
		overlay /tmp/merged
	load rrip
	compare "loop through overlayfs" 40 56 rrip 16M \
		pgw-load read /tmp/merged/46 "${LOOP[@]}"
	umount /tmp/merged
}

test_loop_through_a_mapping() { # either kernel
	load rrip
	compare "loop through mmap" 30 85 rrip 16M \
		pgw-load read /data/46 via=mmap "${LOOP[@]}"
}

test_pages_cached_before_the_load() {
	drop_caches
	new_cgroup a 16M
	in_cgroup a pgw-load read /data/256 size=6M passes=3
	in_cgroup a pgw-load read /data/46 size=23M
	load rrip
	count in_cgroup a pgw-load read /data/46 "${LOOP[@]}"
	expect_ratio "loop over a cache that was full" "$PAGES" $((6 * 5888)) 25 70
}

test_scope_covers_descendants_and_nothing_else() { # either kernel
	local cgroup

	new_cgroup in max
	echo +memory >"$CGROUPS/in/cgroup.subtree_control"
	new_cgroup in/child 16M
	new_cgroup out 16M
	load rrip cgroups=/sys/fs/cgroup/in
	for cgroup in in/child:40:56 out:98:102; do
		drop_caches
		IFS=: read -r cgroup low high <<<"$cgroup"
		count in_cgroup "$cgroup" pgw-load read /data/46 "${LOOP[@]}"
		expect_ratio "pages read in $cgroup" "$PAGES" $((6 * 5888)) "$low" "$high"
	done
}

# A folio waits only until its first use, and Linux 7 reads ahead in large ones.
test_readahead_waits_for_its_reader() { # either kernel
	local mode

	load rrip
	for mode in adaptive brrip; do
		tune rrip.mode $mode
		compare "16 streams, $mode" 90 105 rrip 16M \
			pgw-load read /data/256 size=64M streams=16 block="$(by_series 16K 128K)"
	done
}

run_tests
