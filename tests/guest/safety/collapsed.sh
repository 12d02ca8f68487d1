#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# With READ_ONLY_THP_FOR_FS, a collapse leaves entries of many pages in a file whose filesystem has
# no large folios. Debian does not set that, so a module takes the support from a file on XFS.
# either kernel
# vm-modules: xfs
# shellcheck source=tests/harness/guest.sh
. /harness/guest.sh

test_huge_shadows_are_not_taken_for_cached_pages() {
	pgw-load fill /xfs/text 8M
	drop_caches
	new_cgroup a max
	in_cgroup a pgw-load read /xfs/text via=mmap block=8 stride=4K advise=hugepage
	expect_ge "bytes in huge folios" "$(field "$CGROUPS/a/memory.stat" file_thp)" $((4 << 20))
	# Unlike dropping the caches, reclaim leaves a shadow for each folio.
	echo 1G >"$CGROUPS/a/memory.reclaim" 2>/dev/null || :
	expect_eq "pages that are left" "$(pgw-load resident /xfs/text)" 0

	load curious cgroups=/a
	insmod /modules/pgw_pretend.ko collapsed=/xfs/text
	in_cgroup a pgw-load read /xfs/text size=4K block=4K
	rmmod pgw_pretend
	expect_eq "pages that a policy finds absent" "$(counter curious.absent)" 2048
}

run_tests
