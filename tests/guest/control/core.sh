#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Loading, settings, refusals and unloading.
# vm-programs: sed
# shellcheck source=tests/harness/guest.sh
. /harness/guest.sh
# shellcheck source=tests/harness/effects.sh
. /harness/effects.sh
FRESH_CORE=1

test_hooks_exist_only_while_a_policy_is_enabled() {
	load rrip enabled=0
	expect_eq "hooks while idle" "$(hooks)" ""
	tune rrip.enabled 1
	expect_match "hooks while enabled" "$(hooks)" shrink_folio_list
	pgw-load read /data/46 size=4M
	tune rrip.enabled 0
	expect_eq "hooks after disabling" "$(hooks)" ""
	expect_eq "metadata after disabling" "$(counter metadata_bytes)" 0
}

test_parameters_and_debugfs_are_one_setting() { # either kernel
	local parameters=/sys/module/pagewright_rrip/parameters

	load rrip enabled=0 bits=3 mode=brrip
	expect_eq bits "$(tunable rrip.bits)" 3
	expect_eq mode "$(tunable rrip.mode)" brrip
	tune rrip.mode ' SRRIP '
	expect_eq "the parameter" "$(<$parameters/mode)" srrip
	echo yes >$parameters/swap
	expect_eq swap "$(tunable rrip.swap)" 1
	expect_eq "malformed stats lines" \
		"$(cat "$PGW/stats" "$PGW/rrip/stats" | awk '!/^[a-z_]+ [0-9]+$/')" ""
}

test_policies_with_nothing_to_do_say_so_and_hook_nothing() { # either kernel
	load mfc
	load kloc
	expect_match mfc "$(tunable mfc.state)" '^idle: .*one cache domain'
	expect_match kloc "$(tunable kloc.state)" '^idle: .*one memory node'
	expect_eq hooks "$(hooks)" ""
}

test_a_bad_parameter_refuses_the_load() { # either kernel
	expect_error . load rrip cgroups=/ bits=9
	expect_logged 'bits: .* from 1 to 4'
	! loaded pagewright_rrip || fail "the module stayed"
}

# load_edited_core SED-SCRIPT: a core that expects another kernel than this.
load_edited_core() {
	sed "$1" /modules/pagewright.ko >/tmp/edited.ko
	insmod /tmp/edited.ko allow_untested=1
}

expect_clean_refusal() {
	expect_error . load rrip
	expect_logged "$1"
	expect_eq "hooks after a refusal" "$(hooks)" "${2-}"
	expect_eq "metadata after a refusal" "$(counter metadata_bytes)" 0
	[ ! -e "$PGW/rrip" ] || fail "the debugfs directory stayed"
}

test_an_untested_series_needs_leave() { # either kernel
	local elsewhere='s/ 6.1 6.12 7.2 7.3 / 5.1 5.12 5.2 5.3 /' advice

	advice="check-kernel KVER=$(uname -r | tr + .).*allow_untested=1"
	sed "$elsewhere" /usr/bin/pagewright >/tmp/pagewright
	chmod +x /tmp/pagewright
	expect_match doctor "$(/tmp/pagewright doctor || :)" "$advice"
	sed "$elsewhere" /modules/pagewright.ko >/tmp/edited.ko
	expect_error . insmod /tmp/edited.ko
	expect_logged "$advice"
	insmod /tmp/edited.ko allow_untested=1
	load rrip
}

test_a_missing_function_is_refused_by_name() {
	load_edited_core 's/shrink_folio_list/shrink_folio_lost/'
	expect_clean_refusal 'no function shrink_folio_lost'
}

test_a_changed_prototype_is_refused_by_name() {
	load_edited_core 's/reclaim_stat \*, bool/reclaim_stat *, long/'
	expect_clean_refusal 'shrink_folio_list has an unknown prototype'
}

test_a_changed_structure_is_refused_by_name() { # either kernel
	load_edited_core 's/reclaim_idx/reclaim_xdi/'
	expect_clean_refusal 'scan_control has no member reclaim_xdi'
}

test_a_function_with_another_owner_is_refused() {
	insmod /modules/pgw_rival.ko function=shrink_folio_list
	expect_clean_refusal 'shrink_folio_list: a livepatch' shrink_folio_list

	load rrip enabled=0
	expect_error busy tune rrip.enabled 1
	expect_eq enabled "$(tunable rrip.enabled)" 0
	rmmod pgw_rival
	tune rrip.enabled 1
}

hooks_are_gone() {
	[ -z "$(hooks)" ]
}

test_a_hook_that_comes_after_an_fexit_program_runs() {
	load rrip
	new_cgroup tracer max
	hold tracer pgw-fexit page_cache_ra_order
	load w2r
	w2r_acts
	stop_background
	unload
	eventually 20 hooks_are_gone
}

test_ftrace_cannot_be_switched_off_under_us() {
	load rrip
	expect_error 'busy|not supported' sysctl -w kernel.ftrace_enabled=0
	tune rrip.enabled 0
	# Linux 7.3 lets nobody switch it off.
	sysctl -qw kernel.ftrace_enabled=0 2>/dev/null || return 0
	expect_error busy tune rrip.enabled 1
	sysctl -qw kernel.ftrace_enabled=1
	expect_logged 'ftrace_enabled is 0'
}

asleep_in_hook() {
	grep -q pgw_hook_fault "/proc/$(<"$CGROUPS/slow/cgroup.procs")/stack"
} 2>/dev/null

test_unload_waits_for_a_task_asleep_in_a_hook() {
	local disk reader remover

	disk=$(</sys/block/vda/dev)
	load rrip guard=0
	drop_caches
	: </data/46
	echo +io >"$CGROUPS/cgroup.subtree_control"
	new_cgroup slow max
	echo "$disk rbps=2" >"$CGROUPS/slow/io.max"
	in_cgroup slow pgw-load read /data/46 via=mmap size=1M &
	reader=$!
	eventually 20 asleep_in_hook

	rmmod pagewright_rrip
	rmmod pagewright &
	remover=$!
	sleep 3
	asleep_in_hook || fail "the reader woke up too early"
	loaded pagewright || fail "the core went while a task was inside it"

	echo "$disk rbps=max" >"$CGROUPS/slow/io.max"
	wait $reader
	wait $remover
}

no_domains_or_records() {
	[ "$(counter domains)" = 0 ] && [ "$(counter metadata_bytes)" -le 32768 ]
}

test_a_removed_cgroup_is_let_go() { # either kernel
	new_cgroup brief max
	load rrip cgroups=/brief guard=0
	drop_caches
	in_cgroup brief pgw-load read /data/46
	expect_eq domains "$(counter domains)" 1
	rmdir "$CGROUPS/brief"
	eventually 20 no_domains_or_records
}

test_metadata_is_under_one_percent() {
	new_cgroup big 200M
	load rrip cgroups=/big guard=0
	drop_caches
	in_cgroup big pgw-load read /data/256
	expect_ge "pages held" "$(counter rrip.pages)" 48000
	expect_ratio "metadata, in hundredths" $((100 * $(counter metadata_bytes))) \
		$((4096 * $(counter rrip.pages))) 50 100
}

run_tests
