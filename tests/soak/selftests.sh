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
UNGUARDED=1

# Its children repeat the output that they inherit, hence the sort.
verdicts() {
	drop_caches
	cd /data || exit
	{ test_memcontrol 2>&1 || :; } | grep -E '^(not )?ok' | sort -u
}

# test_memcg_high_sync races with its own child, and under emulation loses half
# the time on stock. It alone gets further tries.
settled_verdicts() {
	local first racy try

	first=$(verdicts)
	racy=$(grep high_sync <<<"$first")
	for ((try = 0; try < 8; try++)); do
		[[ $racy == not* ]] || break
		racy=$(verdicts | grep high_sync)
	done
	grep -v high_sync <<<"$first"
	echo "$racy"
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
