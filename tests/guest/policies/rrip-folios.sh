#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# A use through a mapping counts once for a folio, whatever its size and whatever maps it, and
# what the kernel knows of a folio's uses is not lost.
# vm-modules: xfs
# vm-programs: awk
# shellcheck source=tests/harness/guest.sh
. /harness/guest.sh
UNGUARDED=1

# Files that get large folios on every kernel.
pgw-load fill /xfs/hot 12M
pgw-load fill /xfs/scanned 64M

pmd_mapped() {
	[ "$(field "/proc/$1/smaps_rollup" FilePmdMapped)" -ge 8192 ]
}

# The loop turns the cache over in as little as 150 ms. A mapping that rests longer is not hot.
test_a_hot_huge_mapping_stays_beside_a_loop() {
	local reader before

	load rrip
	drop_caches
	new_cgroup a 32M
	background in_cgroup a pgw-load read /xfs/hot via=mmap advise=hugepage block=8 stride=256K \
		passes=1G pause=30 2>/dev/null
	eventually 20 grep -q . "$CGROUPS/a/cgroup.procs"
	reader=$(<"$CGROUPS/a/cgroup.procs")
	eventually 20 pmd_mapped "$reader"
	sleep 1
	before=$(field "/proc/$reader/io" read_bytes)
	in_cgroup a pgw-load read /data/46 size=32M passes=8
	expect_le "MiB of the hot 12 that were read again" \
		$((($(field "/proc/$reader/io" read_bytes) - before) >> 20)) 2
}

# A scan's pages are all young at their first look, so reclaim still takes some of the others.
test_one_pass_through_a_mapping_is_one_use() {
	local before

	load rrip
	drop_caches
	new_cgroup a 24M
	in_cgroup a pgw-load read /data/46 size=8M passes=4 advise=random
	before=$(counter rrip.hits)
	in_cgroup a pgw-load read /xfs/scanned via=mmap block=64 stride=4K
	expect_le "hits in one pass over 16,384 pages" $(($(counter rrip.hits) - before)) 200
	expect_ge "hot pages left, of 2,048" "$(pgw-load resident /data/46 0 8M)" 1200
}

# The pages that MGLRU has seen evicted from above its lowest tier, lately, in the cgroup "a".
# A tier's row gives refaults and totals for the youngest generation, and for the oldest
# refaults, evictions and protections.
evicted_from_upper_tiers() {
	awk '$1 == "memcg" { ours = $3 == "/a" }
		ours && NF == 7 && $1 > 0 { pages += $6 }
		END { print pages + 0 }' /sys/kernel/debug/lru_gen_full
}

# The kernel protects the tiers whose pages come back, and needs to know where they came from.
test_victims_keep_their_tier() {
	echo y >"$MGLRU"
	load rrip mode=srrip bits=1
	drop_caches
	new_cgroup a 16M
	in_cgroup a pgw-load read /data/46 size=12M passes=3 advise=random
	in_cgroup a pgw-load read /data/256 size=12M advise=random
	expect_ge "pages that rrip chose" "$(counter victims)" 1500
	expect_ge "pages evicted from upper tiers" "$(evicted_from_upper_tiers)" 500
}

run_tests
