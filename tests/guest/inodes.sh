#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# kloc's worker uses inodes that it does not pin. Whatever happens to the hooks,
# it must hear of each one's end. slub_debug makes a freed inode fault.
# vm-tiers: 256 256
# vm-programs: sed
# shellcheck source=tests/harness/guest.sh
. /harness/guest.sh
FRESH_CORE=1

# Keeps a stock of files in the kmap, while others come and go.
churn() {
	local file=0

	mkdir -p /data/churn
	while :; do
		echo data >/data/churn/$((file % 200))
		rm -f /data/churn/$(((file++ + 100) % 200))
	done
}

stopped() {
	[[ $(tunable kloc.state) =~ $1 ]]
}

test_a_cumulative_livepatch_takes_every_redirect() {
	BACKEND=livepatch
	load kloc closed_ms=100
	background churn
	sleep 1
	insmod /modules/pgw_vendor.ko cumulative=1
	eventually 60 stopped '^idle: a cumulative livepatch'
	remove_patch pgw_vendor
}

no_knodes() {
	drop_caches
	[ "$(counter kloc.knodes)" = 0 ]
}

test_another_owner_of_the_function_hides_no_inode() {
	insmod /modules/pgw_rival.ko function=security_inode_free
	load kloc closed_ms=600000
	cat /data/tree/000/* >/dev/null
	expect_ge knodes "$(counter kloc.knodes)" 64
	eventually 10 no_knodes
	expect_eq state "$(tunable kloc.state)" active
	rmmod pgw_rival
}

# The core is edited to listen at a function that no inode passes.
test_a_bypassed_hook_stops_the_policy() {
	sed 's/\x00security_inode_free\x00/\x00make_bad_inode\x00\x00\x00\x00\x00\x00/' \
		/modules/pagewright.ko >/tmp/edited.ko
	insmod /tmp/edited.ko
	load kloc closed_ms=100
	background churn
	eventually 20 stopped '^disabled: watchdog: .*security_inode_free'
}

run_tests
