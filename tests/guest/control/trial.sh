#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# pagewright trial: each verdict on a live service, and what it leaves behind.
# either kernel
# vm-debug: slub_debug=-
# vm-programs: depmod jq
# shellcheck source=tests/harness/guest.sh
. /harness/guest.sh
install_modules
echo +io >"$CGROUPS/cgroup.subtree_control"

# serve LIMIT OPTION...: a service that reads for ever, from a disk like a cloud volume.
serve() {
	new_cgroup db.service "$1"
	echo "$(</sys/block/vda/dev) riops=${IOPS:-400} rbps=30000000" >"$CGROUPS/db.service/io.max"
	drop_caches
	background in_cgroup db.service pgw-load read /data/46 passes=1G "${@:2}"
}

# A command that prints the reads which the service has made.
reads_made() {
	echo "awk '/^syscr/ { print \$2 }' /proc/$(tail -n 1 "$CGROUPS/db.service/cgroup.procs")/io"
}

# expect_verdict VERDICT OPTION...
expect_verdict() {
	pagewright trial --unit db --json --svg /tmp/trial.svg "${@:2}" >/tmp/trial 2>/tmp/progress
	[ "$(jq -r .verdict /tmp/trial)" = "$1" ] || fail "not '$1': $(</tmp/trial)"
	note "$(jq -c '.figures | { disk_cost, time_s }' /tmp/trial)"
	grep -q "db.service: $1" /tmp/trial.svg
	grep -q 'period 1 of .* on: .* reads/s' /tmp/progress
}

test_it_helps_a_scan_and_unloads_what_it_loaded() {
	unload
	IOPS=80 serve 32M
	eventually 10 grep -q . "$CGROUPS/db.service/cgroup.procs"
	expect_verdict helps --rounds 6 --period $((2 * SLOWNESS)) --work "$(reads_made)"
	expect_match "what to do" "$(jq -r .next /tmp/trial)" "pagewright enable --also --unit db rrip w2r"
	! loaded pagewright || fail "the core stayed"
}

test_one_block_lookahead_hurts_a_scan() {
	load w2r enabled=0 mode=obl
	serve 8M block=1K
	eventually 10 grep -q . "$CGROUPS/db.service/cgroup.procs"
	expect_verdict hurts --rounds 4 --period $((2 * SLOWNESS)) --work "$(reads_made)" w2r
	expect_eq "what it left" "$(tunable w2r.state) $(tunable w2r.cgroups)" "disabled "
}

test_it_cannot_tell_for_an_idle_service_and_spares_the_others() {
	new_cgroup other max
	load rrip cgroups=/other guard=0
	serve max size=4K pause=1000000
	in_cgroup other pgw-load read /data/256 size=1M advise=random
	expect_verdict 'too close to call' --rounds 2 --period 1 rrip
	expect_eq "what it left" "$(tunable rrip.cgroups) $(counter rrip.pages)" "/other 256"
}

scope_is() {
	[ "$(tunable rrip.cgroups)" = "$1" ]
}

test_an_interruption_or_a_kill_puts_everything_back() {
	local signal trial

	new_cgroup db.service max
	load rrip
	for signal in TERM KILL; do
		pagewright trial --unit db --period 1 --rounds 100 rrip 2>/dev/null &
		trial=$!
		eventually 20 scope_is '!/db.service'
		expect_error 'another trial' pagewright trial --unit db rrip
		kill -$signal $trial
		! wait $trial 2>/dev/null || fail "it claims success"
		eventually 20 scope_is ''
		expect_eq "the state" "$(tunable rrip.state)" active
	done
}

test_it_switches_the_scope_and_measures_each_service() {
	local trial

	new_cgroup db.service max
	new_cgroup web.service max
	load rrip enabled=0
	pagewright trial --unit db --unit web --latency "cat $PGW/rrip/enabled" --scope / --rounds 2 --period 1 \
		--json rrip >/tmp/trial 2>/dev/null &
	trial=$!
	eventually 20 scope_is /
	wait $trial
	expect_eq "services and latencies" \
		"$(jq -c '[.services[] | .cgroup, .figures.latency.off, .figures.latency.on]' /tmp/trial)" \
		'["/db.service",null,null,"/web.service",0,1]'
}

test_a_bad_command_is_named_and_everything_put_back() {
	local trial=(pagewright trial --unit db --period 1 rrip)

	new_cgroup db.service max
	load rrip enabled=0
	expect_error 'of --work failed with status 3' "${trial[@]}" --work 'exit 3'
	expect_error "of --latency printed '1,5'" "${trial[@]}" --latency 'echo 1,5'
	expect_error "of --work printed 'y%0Ay" "${trial[@]}" --work yes
	# shellcheck disable=SC2016 # for the command's shell
	expect_error 'must only rise' "${trial[@]}" --work 'echo >>/tmp/asked; echo $((99 - $(wc -l </tmp/asked)))'
	expect_error 'did not end within 10 s' "${trial[@]}" --work '[ ! -e /tmp/once ] || sleep 999; echo 1 | tee /tmp/once'
	expect_eq "what it left" "$(tunable rrip.state) $(tunable rrip.cgroups) $(pidof sleep || :)" "disabled  "
}

test_an_operators_off_ends_it() {
	local trial

	new_cgroup db.service max
	load rrip enabled=0
	pagewright trial --unit db --period 2 rrip 2>/tmp/progress &
	trial=$!
	eventually 20 scope_is /db.service
	pagewright disable --all
	! wait $trial || fail "it went on"
	expect_match "its last word" "$(</tmp/progress)" 'rrip was changed by someone else'
	expect_eq "what it left" "$(tunable rrip.state) $(tunable rrip.cgroups)" "disabled "
}

test_bad_services_are_refused() {
	mkdir -p "$CGROUPS/a/b"
	expect_error 'has no cgroup' pagewright trial --unit missing
	expect_error 'no memory controller' pagewright trial --cgroup /a/b
	echo +memory >"$CGROUPS/a/cgroup.subtree_control"
	expect_error 'no io controller' pagewright trial --cgroup /a/b
}

run_tests
