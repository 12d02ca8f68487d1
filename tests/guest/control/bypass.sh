#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# A hook that does not fire keeps a policy from starting, or stops it, by name.
# shellcheck source=tests/harness/guest.sh
. /harness/guest.sh
UNGUARDED=1

# bypass OURS [KERNELS]: instead of any earlier one.
bypass() {
	mend
	insmod /modules/pgw_bypass.ko from="$1" ${2:+to="$2"}
}

mend() {
	! loaded pgw_bypass || rmmod pgw_bypass
}

# refused POLICY REASON OURS [KERNELS]
refused() {
	load_core
	bypass "${@:3}"
	expect_error . load "$1"
	expect_logged "$1: .*$2"
	mend
}

test_rrip_does_not_start() {
	refused rrip 'a read goes round the hook on filemap_add_folio' pgw_hook_add_folio filemap_add_folio
	refused rrip 'shrink_folio_list would reject every victim' pgw_folio_in_memcg
	load rrip
	expect_eq "with every hook mended" "$(tunable rrip.state)" active
}

test_nor_without_hits_or_deletions() { # either kernel
	refused rrip 'hook on folio_mark_accessed' pgw_hook_mark_accessed folio_mark_accessed
	refused rrip 'truncation goes round the hook on mm_filemap_delete' pgw_probe_delete
}

test_only_a_policy_that_needs_the_hook_is_refused() { # either kernel
	load rrip
	refused w2r 'readahead goes round the hook on page_cache_async_ra' \
		pgw_hook_async_ra page_cache_async_ra
	expect_eq "the other" "$(tunable rrip.state)" active
}

test_srm_does_not_start() { # either kernel
	refused srm 'hook on filemap_alloc_folio' pgw_hook_alloc_file \
		"$(awk '$3 ~ /^filemap_alloc_folio(_noprof)?$/ { print $3 }' /proc/kallsyms)"
}

# Single pages, so that there are many events on any filesystem.
reads_until_stopped() {
	in_cgroup a pgw-load read /data/256 size=32M advise=random
	[[ $(tunable rrip.state) =~ ^disabled:\ watchdog ]]
}

# stopped REASON OURS [KERNELS]
stopped() {
	drop_caches
	new_cgroup a 8M
	load rrip
	! reads_until_stopped || fail "it stopped with every hook in place"
	bypass "${@:2}"
	eventually 40 reads_until_stopped
	expect_match state "$(tunable rrip.state)" "$1"
	mend
}

test_reclaim_goes_round() { # either kernel
	stopped 'without passing shrink_folio_list' pgw_hook_shrink shrink_folio_list
}

test_insertions_go_round() { # either kernel
	stopped 'without passing filemap_add_folio' pgw_hook_add_folio filemap_add_folio
}

test_deletions_go_round() { # either kernel
	# Victims are forgotten as they are chosen, so only truncation shows it.
	drop_caches
	load rrip
	bypass pgw_probe_delete
	eventually 40 drops_until_stopped
	expect_match state "$(tunable rrip.state)" 'without passing mm_filemap_delete'
	mend
}

drops_until_stopped() {
	pgw-load read /data/256 size=32M advise=random
	pgw-load read /data/256 passes=0 advise=dontneed
	[[ $(tunable rrip.state) =~ ^disabled:\ watchdog ]]
}

# The records of runs outlive their pages, and the frames become something else. To split such
# a run would be to follow whatever the frame has where a folio has its mapping, and to find
# no run there. Linux 7 reads this file into large folios, which need no runs.
test_stale_runs_are_dropped_whatever_their_frames_have_become() {
	drop_caches
	load rrip mode=srrip
	load w2r
	new_cgroup a 96M
	in_cgroup a pgw-load read /data/256 size=64M
	bypass pgw_probe_delete
	pgw-load read /data/256 passes=0 advise=dontneed
	mend
	expect_ge "pages that rrip takes for cached" "$(counter rrip.pages)" 16000
	new_cgroup other max
	hold other pgw-load anon 200M hold
	echo 8M >"$CGROUPS/a/memory.max"
	in_cgroup a pgw-load read /data/46 size=24M advise=random
	expect_le "the same after reclaim, under a limit of 2,048" "$(counter rrip.pages)" 2200
}

test_every_victim_is_rejected() { # either kernel
	stopped 'shrink_folio_list rejected every victim' pgw_folio_in_memcg
}

run_tests
