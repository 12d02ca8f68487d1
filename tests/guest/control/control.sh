#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The netlink family, the CLI and the daemon, as an operator uses them.
# vm-programs: jq mkfs.btrfs
# vm-modules: xfs btrfs
# vm-tiers: 384 128
# vm-smp: 2,sockets=2
# shellcheck source=tests/harness/guest.sh
. /harness/guest.sh
install_modules

# is TUNABLE VALUE, by the module's parameter, which works under lockdown too.
is() {
	[ "$(cat "/sys/module/pagewright_${1%.*}/parameters/${1#*.}" 2>/dev/null)" = "$2" ]
}

test_the_cli_and_debugfs_agree() {
	local name value

	expect_error 'not loaded' pagewright status
	pagewright load rrip w2r srm mfc kloc
	pagewright set rrip.bits 3 W2R.max-batch=512KiB kloc.idle_ms 2min srm.spread off
	tune mfc.fill 50
	expect_eq "set by the CLI" "$(tunable rrip.bits) $(tunable w2r.max_batch) $(tunable kloc.idle_ms)" \
		"3 128 120000"
	expect_eq "set by debugfs" "$(pagewright get mfc.fill)" 50
	while read -r name value; do
		expect_eq "$name" "$(<"$PGW/${name/.//}")" "$value"
	done < <(pagewright get rrip w2r srm mfc kloc)
	expect_eq "the offline list of tunables" \
		"$(pagewright describe --json | jq -cS 'map_values(keys)')" \
		"$(pagewright status --json | jq -cS '.policies | map_values(.tunables | keys)')"

	pagewright enable rrip
	pgw-load read /data/46 size=1M
	expect_eq "a counter" "$(pagewright status --json | jq .policies.rrip.counters.inserted)" \
		"$(counter rrip.inserted)"
	expect_match status "$(pagewright status)" 'rrip: active.*bits=3.*w2r: disabled'
	expect_error "did you mean 'bits'" pagewright get rrip.bitz
}

test_settings_apply_together_or_not_at_all() { # either kernel
	pagewright load rrip w2r
	expect_error "'/missing' is not a cgroup" pagewright set rrip.bits 4 w2r.cgroups /missing
	# This one fails only once rrip has been started.
	insmod /modules/pgw_rival.ko function=page_cache_sync_ra
	expect_error 'cannot redirect page_cache_sync_ra' \
		pagewright set rrip.bits 4 rrip.enabled 1 w2r.enabled 1
	rmmod pgw_rival
	expect_eq "the settings" "$(pagewright get rrip.bits rrip.enabled w2r.enabled | xargs)" \
		"rrip.bits 2 rrip.enabled 0 w2r.enabled 0"
	expect_eq hooks "$(hooks)" ""
}

test_only_the_real_root_changes_anything() {
	local who

	pagewright enable rrip
	for who in nobody userns; do
		expect_error 'permission denied' pgw-netlink as $who pagewright set rrip.bits 4
		expect_error 'permission denied' pgw-netlink as $who pagewright disable --all
		expect_error 'permission denied' pgw-netlink as $who pagewright top
		expect_error 'not permitted' pgw-netlink as $who pagewright unload
		expect_error 'needs root' pgw-netlink as $who pagewright record -o /dev/null true
		expect_eq "what $who may read" "$(pgw-netlink as $who pagewright get rrip.bits)" 2
	done
	expect_eq state "$(tunable rrip.state)" active
}

test_events_and_the_switch_for_everything() { # either kernel
	background pagewright events >/tmp/events 2>&1
	eventually 10 grep -q listening /tmp/events
	pagewright enable rrip w2r
	pagewright disable --all
	expect_eq hooks "$(hooks)" ""
	pagewright enable rrip
	echo 1 >"$PGW/disable_all"
	expect_eq hooks "$(hooks)" ""
	pagewright unload rrip
	eventually 10 grep -q 'unloaded rrip' /tmp/events
	expect_match events "$(xargs </tmp/events)" \
		'loaded rrip disabled .*changed w2r active .*changed w2r disabled'
}

test_top_shows_each_cgroup() { # either kernel
	echo +io >"$CGROUPS/cgroup.subtree_control"
	new_cgroup hot max
	new_cgroup scan 16M
	pagewright enable rrip w2r
	drop_caches
	hold hot pgw-load read /data/46 size=1M hold=1
	background in_cgroup hot pgw-load read /data/46 size=1M passes=1G pause=20
	background in_cgroup scan pgw-load read /data/1024 passes=9
	# A cgroup that is new to the second sample has no rates yet.
	eventually 10 grep -q '^file [1-9][0-9]\{6\}' "$CGROUPS/scan/memory.stat"
	pagewright top --json --interval 2 >/tmp/top
	jq -e '.cgroups | map({ (.cgroup): . }) | add |
		.["/hot"].hit_ratio > 0.99 and .["/hot"].reads_per_s == 0 and
		.["/scan"].hit_ratio < 0.01 and .["/scan"].read_mib_per_s > 1 and
		.["/scan"].prefetch_accuracy > 0.9 and .["/hot"].fast_share == 1' \
		/tmp/top >/dev/null || fail "$(</tmp/top)"
}

test_doctor_knows_every_hook() { # either kernel
	local policy hook

	pagewright load rrip w2r srm mfc kloc
	pagewright doctor --json >/tmp/doctor
	expect_eq "policies that can load and help" \
		"$(jq '[.policies[] | select(.can_load and .can_help)] | length' /tmp/doctor)" 5
	for policy in "${POLICIES[@]}"; do
		pagewright enable "$policy"
		jq -r ".policies.$policy.functions[]" /tmp/doctor | tr '|' '\n' >/tmp/known
		for hook in $(hooks); do
			[ "$hook" = filemap_splice_read ] || grep -qx "$hook" /tmp/known ||
				fail "doctor does not check $hook for $policy"
		done
		pagewright disable "$policy"
	done
}

test_a_recording_predicts_the_module() { # either kernel
	local workload predicted

	new_cgroup other max
	background in_cgroup other pgw-load read /data/256 size=1M passes=1G pause=200
	for workload in "size=11M passes=6" "size=20M block=4K random=8000 advise=random"; do
		# shellcheck disable=SC2086 # options
		pagewright record --json -o /tmp/trace.gz -- pgw-load read /data/46 $workload >/tmp/summary
		expect_eq "files and lost events" "$(jq -c '[.files, .lost]' /tmp/summary)" '[1,0]'
		# Kernel memory and the program take the rest of the limit.
		predicted=$(pagewright sim --policy rrip --size 7400K --json /tmp/trace.gz | jq .misses)
		load rrip
		# shellcheck disable=SC2086
		measure 8M pgw-load read /data/46 $workload
		expect_ratio "misses predicted" "$predicted" "$PAGES" 90 110
		unload_policies
	done
}

test_recording_a_cgroup() {
	local recorder

	new_cgroup a max
	pagewright record --cgroup /a -o /tmp/trace 2>/tmp/log &
	recorder=$!
	eventually 60 grep -q recording /tmp/log
	pgw-load read /data/256 size=1M
	in_cgroup a pgw-load read /data/46 size=4K via=mmap advise=random
	in_cgroup a pgw-load read /data/46 offset=8K size=8K via=splice
	kill $recorder
	wait $recorder
	expect_eq "the trace" "$(xargs </tmp/trace)" \
		"pagewright-trace 2 file 0 11776 M 0 0 1 r 0 2 2 end 0"
}

test_writes_are_recorded_on_each_filesystem() {
	local dir

	mkdir /tmp/btrfs
	mkfs.btrfs -qK /dev/vdc >/dev/null
	mount -t btrfs /dev/vdc /tmp/btrfs
	for dir in /data /xfs /tmp/btrfs; do
		pagewright record -o /tmp/trace -- pgw-load fill $dir/new 132K 2>/dev/null
		expect_eq "the trace on $dir" "$(xargs </tmp/trace)" \
			"pagewright-trace 2 file 0 32 w 0 0 32 file 0 33 w 0 32 1 end 0"
	done
	umount /tmp/btrfs
}

test_code_is_told_from_data() { # either kernel
	cp /usr/bin/pgw-load /data/program
	pagewright record -o /tmp/trace -- /data/program resident /data/46 &>/dev/null
	expect_match "kinds of access" "$(cut -d ' ' -f 1 /tmp/trace | sort -u | xargs)" ' m .* x$'
}

# start_daemon: on the config in standard input. Sets DAEMON.
start_daemon() {
	cat >/tmp/conf
	background pagewrightd -c /tmp/conf 2>/tmp/daemon.log
	DAEMON=$!
	eventually 60 grep -q ready /tmp/daemon.log
}

# reload REGEX: on the config in standard input; the daemon then says this.
reload() {
	cat >/tmp/conf
	kill -HUP "$DAEMON"
	eventually 30 grep -Eq "$1" /tmp/daemon.log
}

test_the_daemon_applies_reloads_and_reapplies() { # either kernel
	printf '[rrip]\nbits = 3\n[w2r]\n[srm]\nenabled = no\n' >/tmp/new
	start_daemon </tmp/new
	{ is rrip.bits 3 && is rrip.enabled 1 && is w2r.enabled 1; } || fail "not applied"
	! loaded pagewright_srm || fail "a policy that is off was loaded"

	printf '[rrip]\nbits = 4\nmoed = srrip\n' |
		reload "/tmp/conf:3: .*did you mean 'mode'.*running settings stay"
	is rrip.bits 3 || fail "a bad config changed a setting"
	printf '[rrip]\nmode = srrip\n' | reload reloaded
	{ is rrip.mode srrip && is rrip.bits 2 && is w2r.enabled 0; } || fail "not reloaded"

	pagewright unload
	load rrip enabled=0
	eventually 10 is rrip.mode srrip
	eventually 10 is rrip.enabled 1
	kill -9 $DAEMON
	expect_eq "the state with no daemon" "$(tunable rrip.state)" active
}

test_the_daemon_attaches_cgroups_as_they_appear() { # either kernel
	start_daemon <<<$'[rrip]\ncgroups = /slice/db, /slice/web'
	is rrip.enabled 0 || fail "it acts before its cgroups exist"
	mkdir -p "$CGROUPS/slice/db"
	echo +memory >"$CGROUPS/slice/cgroup.subtree_control"
	eventually 10 is rrip.cgroups /slice/db
	is rrip.enabled 1 || fail "it does not act"

	# As when a service restarts: the name is the same, and the cgroup is not.
	rmdir "$CGROUPS/slice/db"
	mkdir "$CGROUPS/slice/"{db,web}
	eventually 10 is rrip.cgroups /slice/db,/slice/web
	drop_caches
	in_cgroup slice/db pgw-load read /data/46 size=1M
	expect_ge "pages held" "$(counter rrip.pages)" 256
}

test_the_daemon_is_small_and_idle_and_writes_metrics() { # either kernel
	local switches

	start_daemon <<<'[rrip]'
	sleep 0.5
	switches=$(field /proc/$DAEMON/status voluntary_ctxt_switches)
	sleep 2
	expect_eq "wake-ups" "$(field /proc/$DAEMON/status voluntary_ctxt_switches)" "$switches"

	new_cgroup 'a"b\c' max
	drop_caches
	in_cgroup 'a"b\c' pgw-load read /data/46 size=1M advise=random
	printf '[pagewright]\ntextfile = /tmp/metrics.prom\n[rrip]\n' | reload reloaded
	eventually 10 test -f /tmp/metrics.prom
	grep -qFx 'pagewright_cgroup_misses_total{cgroup="/a\"b\\c"} 256' /tmp/metrics.prom ||
		fail "$(grep misses /tmp/metrics.prom)"
	expect_eq "malformed lines" \
		"$(awk '!/^# (HELP|TYPE) / && !/^pagewright_[a-z0-9_]+(\{.*\})? [0-9]+$/' /tmp/metrics.prom)" ""
	note "resident: $(field /proc/$DAEMON/status VmRSS) KiB"
	expect_le "KiB resident" "$(field /proc/$DAEMON/status VmRSS)" 5120
}

# Last, since lockdown cannot be lifted. Our modules are unsigned, so they load first.
test_everything_works_under_lockdown() {
	pagewright load rrip w2r
	echo integrity >/sys/kernel/security/lockdown
	expect_error 'not permitted' tune rrip.bits 3

	new_cgroup db 8M
	start_daemon <<<$'[rrip]\ncgroups = /db\nbits = 3\n[w2r]'
	expect_eq bits "$(pagewright get rrip.bits)" 3
	drop_caches
	pagewright record -o /tmp/trace pgw-load read /data/46 size=1M
	pagewright sim /tmp/trace >/dev/null
	drop_caches
	count in_cgroup db pgw-load read /data/46 size=11M passes=6
	expect_ratio "pages read by a loop" "$PAGES" $((6 * 2816)) 30 75
	pagewright top --interval 1 | grep -q /db
	expect_match doctor "$(pagewright doctor)" 'locked down.*Key was rejected.*mokutil --import /var/lib/dkms/mok.pub'
	echo ID=ubuntu >/etc/os-release
	expect_match "doctor on Ubuntu" "$(pagewright doctor)" 'import /var/lib/shim-signed/mok/MOK.der'
	mkdir -p /etc/dkms/framework.conf.d
	printf 'mok_signing_key=/my.key\nmok_certificate="/my.der"\n' >/etc/dkms/framework.conf.d/mine.conf
	expect_match "doctor with a key of one's own" "$(pagewright doctor)" 'import /my.der'
	# Ours are not signed here, so a kernel that checks signatures refuses them.
	[ ! -e /sys/module/module/parameters/sig_enforce ] ||
		expect_error 'see .pagewright doctor' pagewright load srm
	pagewright disable rrip w2r
	pagewright unload
}

run_tests
