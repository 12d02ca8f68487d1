#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The livepatch backend: each policy's effect, and trouble from other patches.
# vm-tiers: 384 256
# On Linux 7 khugepaged reads and moves the pages of mapped files, at times of its own.
# vm-append: transparent_hugepage=madvise
# vm-smp: 2,sockets=2
# vm-programs: depmod
# shellcheck source=tests/harness/guest.sh
. /harness/guest.sh
UNGUARDED=1
# shellcheck source=tests/harness/effects.sh
. /harness/effects.sh
BACKEND=livepatch
PATCH=/sys/kernel/livepatch/pagewright_livepatch
install_modules

test_rrip_and_w2r() {
	load rrip
	expect_eq "the patch" "$(<$PATCH/enabled)" 1
	rrip_acts 28 50
	load w2r
	w2r_acts
}

test_srm_and_kloc() {
	load srm
	srm_acts
	load_kloc closed_ms=200
	kloc_acts
}

test_mfc() {
	load mfc
	mfc_acts
}

state_is() {
	[[ $(tunable rrip.state) =~ $1 ]]
}

test_policies_wait_for_the_patch_and_stop_with_it() { # either kernel
	load rrip
	remove_patch pagewright_livepatch
	state_is '^idle: waiting for pagewright_livepatch' || fail "$(tunable rrip.state)"
	expect_eq hooks "$(hooks)" ""
	pagewright load
	state_is '^active' || fail "$(tunable rrip.state)"
}

test_a_later_patch_on_one_of_our_functions() {
	load rrip
	insmod /modules/pgw_vendor.ko
	eventually 20 state_is '^idle: another livepatch has taken over deactivate_file_folio'
	eventually 60 patch_settled pgw_vendor
	remove_patch pgw_vendor
	eventually 20 state_is '^active'
}

test_a_cumulative_patch_replaces_ours_and_then_owns_a_function() { # either kernel
	load rrip
	insmod /modules/pgw_vendor.ko cumulative=1
	eventually 60 state_is '^idle: a cumulative livepatch has replaced'
	measure 8M pgw-load read /data/46 size=16M

	expect_error 'cannot load pagewright_livepatch' pagewright load
	expect_logged 'cannot redirect deactivate_file_folio: a livepatch'
	expect_match doctor "$(pagewright doctor)" 'pgw_vendor owns deactivate_file_folio'
	remove_patch pgw_vendor
	pagewright unload
}

asleep_in_a_read() {
	grep -q filemap_read "/proc/$(<"$CGROUPS/slow/cgroup.procs")/stack"
} 2>/dev/null

test_a_stalled_transition_is_reported_and_reversed() { # either kernel
	local disk reader

	unload
	disk=$(</sys/block/vda/dev)
	drop_caches
	: </data/46
	echo +io >"$CGROUPS/cgroup.subtree_control"
	new_cgroup slow max
	echo "$disk rbps=2" >"$CGROUPS/slow/io.max"
	in_cgroup slow pgw-load read /data/46 size=1M &
	reader=$!
	eventually 20 asleep_in_a_read

	expect_error 'waiting for [0-9]+ tasks.*stalled: pgw-load \(pid' \
		pagewright enable --backend livepatch --timeout 4 rrip
	[ ! -e $PATCH ] || fail "the patch was left in transition"
	echo "$disk rbps=max" >"$CGROUPS/slow/io.max"
	wait $reader
	expect_error 'loaded with backend=livepatch' pagewright load --backend ftrace
	pagewright unload
}

test_the_daemon_selects_it() { # either kernel
	unload
	printf '[pagewright]\nbackend = livepatch\n[rrip]\n' >/tmp/conf
	background pagewrightd -c /tmp/conf 2>/tmp/daemon.log
	eventually 60 grep -q ready /tmp/daemon.log
	expect_match status "$(pagewright status)" 'livepatch backend.*rrip: active'
	pagewright unload
	{ [ ! -e $PATCH ] && ! loaded pagewright; } || fail "something stayed"
}

run_tests
