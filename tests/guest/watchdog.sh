#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The watchdog switches off a policy that misbehaves, and only such a one.
# shellcheck source=tests/harness/guest.sh
. /harness/guest.sh

tripped() {
	[[ $(tunable faulty.state) =~ ^disabled:\ watchdog:.*$1 ]]
}

test_a_slow_policy() {
	load faulty
	measure 8M pgw-load read /data/46 size=16M
	expect_eq "a healthy policy" "$(tunable faulty.state)" active

	background pagewright events >/tmp/events 2>&1
	eventually 10 grep -q listening /tmp/events
	# Less than one victim takes, since a small cgroup's batches can be of one.
	echo 2 >/sys/module/pagewright/parameters/watchdog_ms
	tune faulty.fault slow
	measure 8M pgw-load read /data/46 size=16M
	eventually 10 tripped 'longer than watchdog_ms'
	eventually 10 grep -q '^watchdog faulty disabled' /tmp/events
	expect_eq hooks "$(hooks)" ""

	echo 50 >/sys/module/pagewright/parameters/watchdog_ms
	tune faulty.fault none
	tune faulty.enabled 1
	expect_eq "after enabling it again" "$(tunable faulty.state)" active
}

test_a_policy_that_breaks_an_invariant() {
	load faulty fault=foreign
	measure 8M pgw-load read /data/46 size=16M
	eventually 10 tripped 'a page that it does not hold'
	expect_le "times that it was asked" "$(counter faulty.asked)" 4
}

run_tests
