#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The watchdog switches off a policy that misbehaves, and only such a one.
# either kernel
# shellcheck source=tests/harness/guest.sh
. /harness/guest.sh

LIMIT=/sys/module/pagewright/parameters/watchdog_ms

# tripped POLICY REASON
tripped() {
	[[ $(tunable "$1.state") =~ ^disabled:\ watchdog:.*$2 ]]
}

test_a_slow_policy() {
	load faulty
	measure 8M pgw-load read /data/46 size=16M
	expect_eq "a healthy policy" "$(tunable faulty.state)" active

	background pagewright events >/tmp/events 2>&1
	eventually 10 grep -q listening /tmp/events
	# Less than one victim takes, since a small cgroup's batches can be of one.
	echo 2 >$LIMIT
	tune faulty.fault slow
	measure 8M pgw-load read /data/46 size=16M
	eventually 10 tripped faulty 'longer than watchdog_ms'
	eventually 10 grep -q '^watchdog faulty disabled' /tmp/events
	expect_eq hooks "$(hooks)" ""

	echo 50 >$LIMIT
	tune faulty.fault none
	tune faulty.enabled 1
	expect_eq "after enabling it again" "$(tunable faulty.state)" active
}

test_a_victim_that_is_not_the_policys() {
	load faulty fault=foreign
	measure 8M pgw-load read /data/46 size=16M
	eventually 10 tripped faulty 'a page that it does not hold'
	expect_le "times that it was asked" "$(counter faulty.asked)" 4
}

# Single pages: as many pinned large folios would fill the cgroup.
test_victims_that_never_go() {
	load faulty fault=pinned
	# A round uses up 64 victims and 64 picks, and the watchdog waits for 256 rounds.
	measure 16M pgw-load read /data/256 advise=random
	eventually 10 tripped faulty 'could not be reclaimed'
}

# catch DUTY REASON MOST: the read is right, and the policy was soon left out.
catch() {
	local before

	before=$(counter wayward.failures)
	pagewright set wayward.enabled 1 wayward.duty "$1"
	measure max pgw-load read /data/46 size=4M
	eventually 10 tripped wayward "$2"
	expect_le "failures at $1" $(($(counter wayward.failures) - before)) "$3"
}

test_impossible_answers() {
	load wayward
	measure max pgw-load read /data/46 size=4M
	expect_eq "a healthy policy" "$(tunable wayward.state)" active
	catch plan 'absurd size' 1
	catch node 'does not exist' 1
	catch frame 'in use' 1
	catch read 'emptied' 1
}

test_slowness_at_any_duty() {
	local duty

	load wayward slow=1
	echo 2 >$LIMIT
	for duty in plan node frame read; do
		catch $duty 'longer than watchdog_ms' 32
	done
	echo 50 >$LIMIT
}

run_tests
