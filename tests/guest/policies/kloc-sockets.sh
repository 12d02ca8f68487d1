#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# KLOC's AutoNUMA mode, on two processor sockets with a node each.
# either kernel
# vm-smp: 2,sockets=2
# vm-qemu: -object memory-backend-ram,id=a,size=256M -numa node,cpus=0,memdev=a
# vm-qemu: -object memory-backend-ram,id=b,size=256M -numa node,cpus=1,memdev=b
# shellcheck source=tests/harness/guest.sh
. /harness/guest.sh
# shellcheck source=tests/harness/tiers.sh
. /harness/tiers.sh

# reader CPU PASSES PAUSE
reader() {
	app taskset $((1 << $1)) pgw-load read /data/46 size=8M passes="$2" pause="$3"
}

share_after_moving() {
	drop_caches
	reader 0 2 0
	reader 1 9 400
	share 1 /data/46
}

test_an_active_file_follows_its_task() {
	load_kloc enabled=0
	expect_le "the share that followed, stock" "$(share_after_moving)" 5
	tune kloc.enabled 1
	expect_ge "the share that followed" "$(share_after_moving)" 90
}

test_a_shared_file_does_not_bounce() { # either kernel
	local before other

	drop_caches
	load_kloc
	reader 0 1 0
	before=$(migrated)
	reader 1 10 100 &
	other=$!
	reader 0 10 100
	wait $other
	expect_le "pages moved while both read" $(($(migrated) - before)) 2300

	before=$(migrated)
	for _ in 1 2 3; do
		reader 0 3 300
		reader 1 3 300
	done
	expect_le "pages moved in six turns" $(($(migrated) - before)) $((2 * 2300))
}

run_tests
