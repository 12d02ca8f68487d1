#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The kernel's own tests of the memory controller, without the modules and with.
# vm-programs: test_memcontrol
# vm-tiers: 768 256
# vm-smp: 2,sockets=2
# vm-debug: init_on_alloc=0
# vm-timeout: 3600
# shellcheck source=tests/harness/guest.sh
. /harness/guest.sh

verdicts() {
	drop_caches
	cd /data || exit
	{ test_memcontrol 2>&1 || :; } | grep -E '^(not )?ok'
}

test_the_results_are_the_same() {
	local stock

	touch /tmp/expect-oom
	mkswap /dev/vdc >/dev/null
	swapon /dev/vdc
	stock=$(verdicts)
	note "stock: $(grep -c '^ok' <<<"$stock") pass; $(grep -E '^not|SKIP' <<<"$stock" | xargs)"
	expect_ge "selftests that pass on stock" "$(grep -c '^ok' <<<"$stock")" 10
	load_all
	expect_eq "the results" "$(verdicts)" "$stock"
}

run_tests
