# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# One quick proof for each loaded policy, on two sockets with two memory tiers.

# shellcheck source=tests/harness/colours.sh
. /harness/colours.sh
# shellcheck source=tests/harness/tiers.sh
. /harness/tiers.sh

# The cost of four passes of a loop, once it is under way. rrip is woken by a worker that has to
# patch the kernel, and under emulation that takes as long as one pass or as several.
looped() {
	local loop=(in_cgroup looping pgw-load read /data/46 size=23M)

	drop_caches
	new_cgroup looping 16M
	"${loop[@]}" passes=2
	sleep 0.5
	"${loop[@]}" passes=2
	count "${loop[@]}" passes=4
	rmdir "$CGROUPS/looping"
}

# rrip_acts LOW HIGH: the best possible is 30.
rrip_acts() {
	local stock

	without rrip looped
	stock=$COST
	looped
	expect_ratio loop "$COST" "$stock" "$1" "$2"
}

# Stock reads 32 pages for each fault, or on Linux 7 for each of the first 100.
# shellcheck disable=SC2153 # count sets PAGES
w2r_acts() {
	local faults=(pgw-load read /data/1024 via=mmap block=4K random=300) stock

	without w2r measure 16M "${faults[@]}"
	stock=$PAGES
	measure 16M "${faults[@]}"
	expect_ratio "pages read by random faults" "$PAGES" "$stock" 3 55
}

srm_acts() {
	drop_caches
	pgw-load read /data/46 size=16M
	expect_ge "pages in one colour" "$(coloured /data/46)" 90
}

# Stock misses a third of the time.
mfc_acts() {
	pgw-load read /data/46 size=24M via=mmap block=8 stride=4K
	pgw-probe unify /data/46 reads=1000 per_socket=1 >/tmp/seen
	expect_ratio "misses, of reads" "$(field /tmp/seen misses)" 1000 0 20
}

# For the cgroup "app", with a short closed_ms. Stock leaves the file on node 0.
kloc_acts() {
	app pgw-load read /data/256 size=8M
	eventually 15 mostly_on 1 /data/256
}
