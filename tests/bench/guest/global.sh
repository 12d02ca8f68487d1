#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The loop workload under global reclaim, and under the livepatch backend.
# vm-debug: init_on_alloc=0
# vm-memory: 256M
# vm-smp: 1
# shellcheck source=tests/harness/bench.sh
. /harness/bench.sh

# loop WHAT LIMIT
loop() {
	local stock counts

	measure "$2" pgw-load workload loop /data
	stock=$COST counts="$REQUESTS / $PAGES"
	load rrip
	measure "$2" pgw-load workload loop /data
	row "$1" "$counts" "**$(ratio $COST $stock)** $REQUESTS / $PAGES"
	unload
}

heading loop stock rrip
BACKEND=livepatch loop "in a cgroup, livepatch backend" 32M
load_core
leave_free 32
loop "global reclaim" max
