#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# kloc's worker uses inodes that it does not pin. Whatever happens to the hooks,
# it must hear of each one's end. With slub_debug, following a freed inode faults.
# vm-tiers: 256 256
# vm-programs: sed
# shellcheck source=tests/harness/guest.sh
. /harness/guest.sh
FRESH_CORE=1

# The files are in the kmap when their inodes go, and go stale soon afterwards.
use_files_and_free_their_inodes() {
	cat /data/tree/000/* >/dev/null
	echo 3 >/proc/sys/vm/drop_caches
}

no_knodes() {
	drop_caches
	[ "$(counter kloc.knodes)" = 0 ]
}

state_is() {
	[[ $(tunable kloc.state) =~ $1 ]]
}

test_a_livepatch_on_the_function_hides_no_inode() {
	BACKEND=livepatch
	load kloc closed_ms=600000
	cat /data/tree/000/* >/dev/null
	insmod /modules/pgw_vendor.ko inodes=1
	echo 3 >/proc/sys/vm/drop_caches
	eventually 60 patch_settled pgw_vendor
	use_files_and_free_their_inodes
	eventually 10 no_knodes
	state_is '^active' || fail "$(tunable kloc.state)"
	remove_patch pgw_vendor
}

# The core is edited to listen at a function that no inode passes.
test_a_bypassed_hook_stops_the_policy() {
	sed 's/\x00security_inode_free\x00/\x00make_bad_inode\x00\x00\x00\x00\x00\x00/' \
		/modules/pagewright.ko >/tmp/edited.ko
	insmod /tmp/edited.ko allow_untested=1
	expect_error . load kloc
	expect_logged "an inode's end goes round the hook"

	# As if the hook had been lost after that proof.
	insmod /modules/pgw_bypass.ko from=pgw_hooks_prove
	load kloc closed_ms=100 idle_ms=100
	rmmod pgw_bypass
	use_files_and_free_their_inodes
	eventually 20 state_is '^disabled: watchdog: .*security_inode_free'
}

run_tests
