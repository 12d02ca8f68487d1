#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# What was released stays: names that show only with the modules loaded.
#
# usage: released.sh [print]
# either kernel
# vm-programs: depmod jq
# vm-tiers: 384 128
# vm-smp: 2,sockets=2
# shellcheck source=tests/harness/guest.sh
. /harness/guest.sh
# shellcheck source=tests/harness/released.sh
. /harness/released.sh
install_modules

names() {
	local file

	(cd "$PGW" && find . -type f) | sed 's|^\./|debugfs |'
	for file in "$PGW"/stats "$PGW"/*/stats; do
		awk -v file="${file#"$PGW"/}" '{ print "counter", file, $1 }' "$file"
	done
	pagewright status --json | json_keys status
	pagewright get --json rrip.bits | json_keys get
	# A host need not know its caches, and a guest does.
	pagewright calibrate --json | json_keys calibrate
	pagewright doctor --json | json_keys doctor
	pagewright top --json --interval 1 | json_keys top
	background pagewright events --json >/tmp/events 2>/tmp/log
	eventually 10 grep -q listening /tmp/log
	tune rrip.bits 3
	eventually 10 test -s /tmp/events
	json_keys events </tmp/events
	pagewright record --json -o /tmp/trace -- pgw-load read /data/46 size=4K | json_keys record
}

test_no_released_name_is_gone() {
	load_all
	pgw-load read /data/46 size=1M
	names | sort -u >/tmp/names
	[ -z "$PRINT" ] || cat /tmp/names
	expect_kept /released/guest-names.txt </tmp/names
}

PRINT=${1-}
run_tests
