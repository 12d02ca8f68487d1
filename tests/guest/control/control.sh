#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The netlink family and the CLI, as an operator uses them.
# vm-programs: depmod dmsetup jq mkfs.btrfs
# vm-modules: xfs btrfs dm-mod
# vm-tiers: 384 128
# vm-smp: 2,sockets=2
# shellcheck source=tests/harness/guest.sh
. /harness/guest.sh
# shellcheck source=tests/harness/daemon.sh
. /harness/daemon.sh
install_modules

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
		"$(pagewright describe --json | jq -cS 'del(.bpf) | map_values(keys)')" \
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
		'loaded rrip disabled at [0-9-]+T[0-9:]{8}.*changed w2r active \(enabled\).*changed w2r disabled'
}

test_top_shows_each_cgroup() { # either kernel
	echo +io >"$CGROUPS/cgroup.subtree_control"
	new_cgroup hot max
	new_cgroup scan 16M
	pagewright enable rrip w2r
	# Asleep, rrip sees no hits.
	tune rrip.guard 0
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

test_top_has_a_before_and_counts_a_stacked_disk_once() { # either kernel
	local name=$'\xc3\xa9\xff' shown=$'/\xc3\xa9%FF' long

	unload
	long=$(printf 'x%.0s' {1..200})
	echo +io >"$CGROUPS/cgroup.subtree_control"
	new_cgroup "$name" 16M
	new_cgroup "$long" 16M
	dmsetup create stacked --noudevsync --table '0 65536 linear /dev/vdc 0'
	drop_caches
	in_cgroup "$long" pgw-load read /data/46 size=1M
	background pagewright top --json --interval $((3 * SLOWNESS)) >/tmp/top
	sleep $SLOWNESS
	in_cgroup "$name" dd if=/dev/dm-0 of=/dev/null bs=64k count=128 iflag=direct 2>/dev/null
	wait $!
	expect_eq "devices in io.stat" "$(grep -c 'rbytes=8388608 ' "$CGROUPS/$name/io.stat")" 2
	dmsetup remove --noudevsync stacked
	expect_eq "MiB read, and pressure" "$(jq -r --arg name "$shown" '.seconds as $s | .cgroups[] |
		select(.cgroup == $name) | "\(.read_mib_per_s * $s | round) \(.io_pressure | type)"' /tmp/top)" \
		"8 number"
	pagewright top --interval 1 >/tmp/top
	{ grep -q "^$shown " /tmp/top && grep -q "^/$long " /tmp/top; } || fail "$(</tmp/top)"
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
			[[ $hook == filemap_@(splice_read|release_folio) ]] || grep -qx "$hook" /tmp/known ||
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
		# Kernel memory, the program and a batch of reclaim take the rest of the limit.
		# With its guard, the module wakes after a delay that only emulation makes long.
		predicted=$(pagewright sim --policy rrip --no-guard --size 7100K --json /tmp/trace.gz | jq .misses)
		load rrip guard=0
		# shellcheck disable=SC2086
		measure 8M pgw-load read /data/46 $workload
		expect_ratio "misses predicted" "$predicted" "$PAGES" 90 110
		unload_policies
	done
}

test_recording_a_cgroup() {
	local recorder

	new_cgroup a max
	background pagewright record --cgroup /a -o /tmp/trace 2>/tmp/log
	recorder=$!
	eventually 60 grep -q recording /tmp/log
	pgw-load read /data/256 size=1M
	in_cgroup a pgw-load read /data/46 size=4K via=mmap advise=random
	in_cgroup a pgw-load read /data/46 offset=8K size=8K via=splice
	kill $recorder
	wait $recorder
	expect_eq "the trace" "$(grep -v ^cache /tmp/trace | xargs)" \
		"pagewright-trace 3 file 0 11776 M 0 0 1 r 0 2 2 end 0"
}

test_a_recording_follows_a_restart_and_survives_a_hangup() { # either kernel
	local recorder

	new_cgroup db.service max
	background pagewright record --unit db --duration 10m -o /tmp/trace.gz 2>/tmp/log
	recorder=$!
	eventually 60 grep -q recording /tmp/log
	in_cgroup db.service pgw-load read /data/46 size=4K
	rmdir "$CGROUPS/db.service"
	new_cgroup db.service max
	eventually 10 grep -q 'made anew' /tmp/log
	in_cgroup db.service pgw-load read /data/46 offset=8K size=8K
	kill -HUP $recorder
	wait $recorder
	expect_eq "the trace" "$(zcat /tmp/trace.gz | grep -v ^cache | xargs)" \
		"pagewright-trace 3 file 0 11776 r 0 0 1 r 0 2 2 end 0"
}

test_a_recording_holds_the_size_of_the_cache() { # either kernel
	drop_caches
	new_cgroup a 16M
	pagewright record --cgroup /a -o /tmp/trace -- \
		sh -c "echo \$\$ >$CGROUPS/a/cgroup.procs; pgw-load read /data/46 passes=2" 2>/dev/null
	expect_ratio "pages, of the limit" "$(pagewright sim --policy lru --json /tmp/trace | jq .recorded_pages)" 4096 75 100
}

test_writes_are_recorded_on_each_filesystem() {
	local dir

	mkdir /tmp/btrfs
	mkfs.btrfs -qK /dev/vdc >/dev/null
	mount -t btrfs /dev/vdc /tmp/btrfs
	for dir in /data /xfs /tmp/btrfs; do
		pagewright record -o /tmp/trace -- pgw-load fill $dir/new 132K 2>/dev/null
		expect_eq "the trace on $dir" "$(xargs </tmp/trace)" \
			"pagewright-trace 3 file 0 32 w 0 0 32 file 0 33 w 0 32 1 end 0"
	done
	umount /tmp/btrfs
}

test_code_is_told_from_data() { # either kernel
	cp /usr/bin/pgw-load /data/program
	pagewright record -o /tmp/trace -- /data/program resident /data/46 &>/dev/null
	expect_match "kinds of access" "$(cut -d ' ' -f 1 /tmp/trace | sort -u | xargs)" ' m .* x$'
}

# Last, since lockdown cannot be lifted. Our modules are unsigned, so they load first.
test_everything_works_under_lockdown() {
	pagewright load rrip w2r
	echo integrity >/sys/kernel/security/lockdown
	expect_error 'not permitted' tune rrip.bits 3

	new_cgroup db 8M
	# With its guard, rrip wakes after a delay that only emulation makes long.
	start_daemon <<<$'[rrip]\ncgroups = /db\nbits = 3\nguard = 0\n[w2r]'
	expect_eq bits "$(pagewright get rrip.bits)" 3
	drop_caches
	pagewright record -o /tmp/trace pgw-load read /data/46 size=1M
	pagewright sim /tmp/trace >/dev/null
	drop_caches
	count in_cgroup db pgw-load read /data/46 size=11M passes=6
	expect_ratio "pages read by a loop" "$PAGES" $((6 * 2816)) 30 75
	pagewright top --interval 1 | grep -q /db
	expect_match doctor "$(pagewright doctor || :)" 'locked down.*Key was rejected.*mokutil --import /var/lib/dkms/mok.pub'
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
