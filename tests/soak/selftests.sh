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
COLLAPSE_FILES=1
UNGUARDED=1

# Its children repeat the output that they inherit, hence the sort.
verdicts() {
	drop_caches
	cd /data || exit
	{ test_memcontrol 2>&1 || :; } | grep -E '^(not )?ok' | sort -u
}

# Three of them race with their own children, and alone get further tries. Under emulation
# high_sync loses half the time on stock. In min and low three children share one file and its
# offset, and now and then one gets less cache than it is to have protected.
RACY='_(high_sync|min|low)$'

settled_verdicts() {
	local first passed try

	first=$(verdicts)
	passed=$(grep -E "^ok.*$RACY" <<<"$first" || :)
	for ((try = 0; try < 8; try++)); do
		[ "$(grep -c ^ok <<<"$passed")" -lt "$(grep -Ec "$RACY" <<<"$first")" ] || break
		passed=$({ echo "$passed" && verdicts; } | grep -E "^ok.*$RACY" | sort -u || :)
	done
	grep -Ev "$RACY" <<<"$first"
	echo "$passed"
}

test_the_results_are_the_same() {
	local stock

	touch /tmp/expect-oom
	mkswap /dev/vdc >/dev/null
	swapon /dev/vdc
	stock=$(settled_verdicts)
	note "stock: $(grep -c '^ok' <<<"$stock") pass; $(grep -E '^not|SKIP' <<<"$stock" | xargs)"
	expect_ge "selftests that pass on stock" "$(grep -c '^ok' <<<"$stock")" 10
	load_all
	expect_eq "the results" "$(settled_verdicts)" "$stock"
}

run_tests
