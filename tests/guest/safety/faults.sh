#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Each allocation and registration of ours is made to fail. A load is then
# refused and leaves nothing behind, and a running policy leaves it to the kernel.
# either kernel
# vm-programs: nm
# vm-tiers: 384 128
# vm-smp: 2,sockets=2
# vm-debug: slub_debug=FZP
# vm-append: rcupdate.rcu_expedited=1
# vm-timeout: 3600
# shellcheck source=tests/harness/guest.sh
. /harness/guest.sh
COLLAPSE_FILES=1
UNGUARDED=1
FRESH_CORE=1

FAIL=/sys/module/pgw_fail/parameters
NULLS='__(kv?malloc|alloc_p|folio_alloc).*|kv?malloc_(trace|node|large).*|pcpu_alloc.*|kstrdup'
NULLS+='|get_zeroed_page.*|alloc_workqueue|shrinker_alloc'
ERRORS='register_(kprobe|ftrace_function|shrinker)|ftrace_set_filter_ips|tracepoint_probe_register'
ERRORS+='|genl_register_family|misc_register|__cpuhp_setup_state|rhashtable_init.*|ida_alloc_range'
ERRORS+='|memdup_user_nul|debugfs_create_.*|perf_event_create_kernel_counter|klp_enable_patch'

# imported REGEX: the matching functions that the modules call, with commas between.
imported() {
	nm -uj /modules/pagewright*.ko | grep -Ex "$1" | sort -u | xargs | tr ' ' ,
}

insmod /modules/pgw_fail.ko nulls="$(imported "$NULLS")" errors="$(imported "$ERRORS")" || exit

# failing NEXT PERIOD COMMAND...: sets STATUS, and FAILED to the number of failures.
failing() {
	echo 0 >$FAIL/failed
	echo "$2" >$FAIL/period
	echo "$1" >$FAIL/next
	STATUS=0
	"${@:3}" || STATUS=$?
	echo 0 >$FAIL/period
	echo 0 >$FAIL/next
	FAILED=$(<$FAIL/failed)
}

# Not busybox's insmod, which tries a second time.
try_load() {
	pgw-probe insmod "/modules/$1.ko" "${2-}" 2>/dev/null
}

# sweep MODULE [PARAMETERS]: fail the first call of its load, then the second, and so on.
sweep() {
	local call=1 refusals=0 hooks

	hooks=$(hooks)
	while failing $call 0 try_load "$@"; do
		if [ $STATUS -eq 0 ]; then
			pgw-load read /data/46 size=1M advise=dontneed
			remove_patch "$1"
		else
			refusals=$((refusals + 1))
		fi
		[ "$FAILED" -gt 0 ] || break
		! loaded "$1" || fail "$1 stayed after a failure at call $call"
		expect_eq "hooks after a failure at call $call" "$(hooks)" "$hooks"
		eventually 5 nothing_held
		call=$((call + STEP))
	done
	expect_eq "the status of a load in which nothing failed" $STATUS 0
	note "$1: $refusals refusals in $call calls"
	expect_ge refusals $refusals 1
}

# The short form takes a sample.
STEP=$(scaled 4 1)

test_loading_the_core() {
	sweep pagewright
}

test_loading_a_policy() {
	local policy

	load_core
	for policy in $(scaled w2r "${POLICIES[*]}"); do
		sweep "pagewright_$policy" cgroups=/
	done
}

test_a_setting() {
	local call

	load_core
	load srm anonymous=0 spread=0
	for ((call = 1, FAILED = 1; FAILED; call += STEP)); do
		failing $call 0 tune srm.colours 8 2>/dev/null
		expect_eq "after call $call failed" "$(tunable srm.colours) $(tunable srm.state)" \
			"$((STATUS ? 0 : 8)) active"
		tune srm.colours 0
	done
}

work() {
	measure 6M bash -ec 'pgw-load read /data/46 size=8M passes=2
		pgw-load read /data/46 offset=8M size=2M via=mmap
		pgw-load fill /data/written 1M
		pgw-load read /data/written'
}

test_while_running() {
	local period

	load_all
	for period in $(scaled '1 2 3' '1 2 3 5 7 11 13'); do
		failing "$period" "$period" work
		expect_eq "the workload, with one call in $period failing" $STATUS 0
		expect_ge failures "$FAILED" 1
	done
	expect_ge "failures counted" "$(counter no_memory)" 1
	expect_eq "watchdog trips" "$(counter watchdog_trips)" 0
}

test_with_no_memory_at_all_it_is_stock() {
	local stock

	measure 8M pgw-load read /data/46 size=11M passes=4
	stock=$COST
	load rrip
	load w2r
	failing 1 1 measure 8M pgw-load read /data/46 size=11M passes=4
	expect_ratio "a loop" "$COST" "$stock" 85 115
}

test_removing_a_hook() {
	load w2r
	load rrip
	failing 1 1 rmmod pagewright_w2r
	expect_logged 'stay redirected'
	work
}

run_tests
