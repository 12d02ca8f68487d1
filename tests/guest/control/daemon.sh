#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The daemon, and who owns a setting.
# either kernel
# vm-programs: depmod jq
# shellcheck source=tests/harness/guest.sh
. /harness/guest.sh
# shellcheck source=tests/harness/daemon.sh
. /harness/daemon.sh
install_modules

test_it_applies_reloads_and_says_what_it_changes() {
	start_daemon <<<$'[rrip]\nbits = 3\n[w2r]\n[srm]\nenabled = no'
	{ is rrip.bits 3 && is rrip.enabled 1 && is w2r.enabled 1; } || fail "not applied"
	! loaded pagewright_srm || fail "a policy that is off was loaded"
	expect_match "the log" "$(</tmp/daemon.log)" "set rrip.bits to '3'; it was '2'"

	printf '[rrip]\nbits = 4\nmoed = srrip\n' |
		reload "/tmp/conf:3: .*did you mean 'mode'.*running settings stay"
	is rrip.bits 3 || fail "a bad config changed a setting"
	printf '[rrip]\nmode = srrip\n' | reload reloaded
	{ is rrip.mode srrip && is rrip.bits 2 && is w2r.enabled 0; } || fail "not reloaded"
	kill -9 "$DAEMON"
	expect_eq "the state with no daemon" "$(tunable rrip.state)" active
}

test_a_module_that_is_loaded_anew_keeps_its_parameters() {
	start_daemon <<<$'[rrip]\nmode = srrip\nbits = 3'
	pagewright unload
	load rrip enabled=0 bits=4
	eventually 10 is rrip.mode srrip
	{ is rrip.bits 4 && is rrip.enabled 0; } || fail "a parameter was reverted"
	expect_match "the log" "$(</tmp/daemon.log)" "left rrip.bits at '4'"
}

test_enable_is_not_undone() {
	new_cgroup db max
	start_daemon <<<$'[rrip]\nenabled = no\ncgroups = /other'
	for _ in {1..6}; do
		pagewright enable --cgroup /db rrip
		sleep 0.3
		expect_eq "state and scope" "$(tunable rrip.state) $(tunable rrip.cgroups)" "active /db"
		pagewright unload rrip
	done
}

test_off_lasts_until_someone_says_otherwise() {
	local config=$'[rrip]\ncgroups = /db'

	start_daemon <<<"$config"
	pagewright disable --all
	new_cgroup db max
	reload reloaded <<<"$config"
	is rrip.enabled 0 || fail "a new cgroup or a reload switched it on"
	kill "$DAEMON"
	start_daemon <<<"$config"
	is rrip.enabled 0 || fail "a restart switched it on"
	expect_match "the log" "$(</tmp/daemon.log)" "left rrip.enabled at '0'"

	reload reloaded <<<"$config"$'\nenabled = no'
	reload "set rrip.enabled to '1'" <<<"$config"
}

test_cgroups_count_as_they_appear() {
	start_daemon <<<$'[rrip]\nguard = no\ncgroups = /slice/db, /slice/web-*'
	expect_match "the state" "$(tunable rrip.state)" '^idle: waiting for a cgroup'
	mkdir -p "$CGROUPS/slice/web-1"
	expect_match "the state with no memory controller" "$(tunable rrip.state)" '^idle'
	echo +memory >"$CGROUPS/slice/cgroup.subtree_control"
	expect_eq "the state" "$(tunable rrip.state)" active
	drop_caches
	in_cgroup slice/web-1 pgw-load read /data/46 size=1M
	expect_ge "pages held" "$(counter rrip.pages)" 256
}

test_a_refused_reload_fails_and_shows_in_the_metrics() {
	local version

	version=$(pagewright --version | cut -d ' ' -f 2)
	start_daemon <<<$'[pagewright]\ntextfile = /tmp/state.prom\n[rrip]'
	pagewrightd --reload "$DAEMON"
	eventually 10 grep -qsx 'pagewright_config_last_reload_successful 1' /tmp/state.prom
	echo 'bits = 9' >>/tmp/conf
	expect_error 'config was refused' pagewrightd --reload "$DAEMON"
	eventually 10 grep -qx 'pagewright_config_last_reload_successful 0' /tmp/state.prom
	grep -qx 'pagewright_up 1' /tmp/state.prom
	grep -qFx "pagewright_version_info{tools=\"$version\",modules=\"$version\"} 1" /tmp/state.prom
	kill "$DAEMON"
	eventually 10 grep -qx 'pagewright_up 0' /tmp/state.prom
}

test_the_off_switch_keeps_the_daemon_from_loading() {
	load rrip
	pagewright disable --all --persist
	unload
	start_daemon <<<'[rrip]'
	rm /etc/modprobe.d/pagewright-off.conf
	! loaded pagewright || fail "it loaded the core"
	expect_match "the log" "$(</tmp/daemon.log)" 'rrip stays off: the module is blacklisted'
	reload reloaded <<<'[rrip]'
	is rrip.enabled 1 || fail "it stayed off"
}

test_upgrade_loads_the_modules_anew_with_their_settings() {
	local before

	settings() {
		pagewright status --json | jq -cS '.policies | map_values({ enabled, tunables, chosen })'
	}
	new_cgroup db max
	start_daemon <<<$'[rrip]\nbits = 3\nunits = web\n[w2r]'
	expect_eq "the scope of a unit that is not running" "$(tunable rrip.cgroups)" /system.slice/web.service
	kill "$DAEMON"
	pagewright set w2r.cgroups /db w2r.enabled no rrip.mode srrip
	before=$(settings)
	exec 3</sys/module/pagewright_rrip/parameters/bits
	pagewright upgrade >/dev/null
	! cat <&3 &>/dev/null || fail "the module is the same"
	exec 3<&-
	expect_eq settings "$(settings)" "$before"
}

test_srm_comes_with_a_warning_where_colours_do_nothing() {
	mkdir -p /var/lib/pagewright
	touch /var/lib/pagewright/colours-do-nothing
	expect_match enable "$(pagewright enable srm 2>&1)" 'page colours do nothing'
	start_daemon <<<'[srm]'
	expect_match "the log" "$(</tmp/daemon.log)" 'page colours do nothing'
	rm /var/lib/pagewright/colours-do-nothing
	expect_eq "enable elsewhere" "$(pagewright enable srm 2>&1 | grep -c colours.do || :)" 0
}

test_missing_modules_show_in_the_metrics() {
	unload
	printf '[pagewright]\ntextfile = /tmp/down.prom\n[rrip]\n' >/tmp/conf
	rm "/lib/modules/$(uname -r)"
	expect_error 'not installed' pagewrightd -c /tmp/conf
	! pagewright doctor >/tmp/doctor || fail "doctor is content: $(</tmp/doctor)"
	install_modules
	grep -qx 'pagewright_up 0' /tmp/down.prom
}

test_the_daemon_is_small_and_idle_and_writes_metrics() {
	local switches metric

	start_daemon <<<'[rrip]'
	sleep 0.5
	switches=$(field "/proc/$DAEMON/status" voluntary_ctxt_switches)
	sleep 2
	expect_eq "wake-ups" "$(field "/proc/$DAEMON/status" voluntary_ctxt_switches)" "$switches"

	new_cgroup 'a"b\c' 8M
	drop_caches
	in_cgroup 'a"b\c' pgw-load read /data/46 size=16M
	printf '[pagewright]\ntextfile = /tmp/metrics.prom\n[rrip]\n' | reload reloaded
	eventually 10 test -f /tmp/metrics.prom
	for metric in 'misses_total{cgroup="/a\"b\\c"} 0' 'leading{cgroup="/a\"b\\c",policy="rrip"} 0' \
		'watching{cgroup="/a\"b\\c",policy="rrip"} 0' 'asleep{cgroup="/a\"b\\c",policy="rrip"} 1'; do
		grep -qFx "pagewright_cgroup_$metric" /tmp/metrics.prom ||
			fail "no $metric in: $(grep cgroup= /tmp/metrics.prom)"
	done
	expect_eq "metrics with no help" "$(grep -c '^# TYPE' /tmp/metrics.prom)" \
		"$(grep -c '^# HELP' /tmp/metrics.prom)"
	expect_eq "malformed lines" \
		"$(awk '!/^# (HELP|TYPE) / && !/^pagewright_[a-z0-9_]+(\{.*\})? -?[0-9]+$/' /tmp/metrics.prom)" ""
	note "resident: $(field "/proc/$DAEMON/status" VmRSS) KiB"
	expect_le "KiB resident" "$(field "/proc/$DAEMON/status" VmRSS)" 5120
}

run_tests
