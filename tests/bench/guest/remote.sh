#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Part of the yardstick on NFS and FUSE, by the servers' own counts.
# bench-series: 6.12 latest
# bench-parts: nfs bindfs
# needs: iproute2
# vm-debug: init_on_alloc=0
# vm-memory: 768M
# vm-modules: nfsd nfsv4 fuse sch_netem
# vm-programs: awk bindfs tc
# vm-timeout: 7200
# shellcheck source=tests/harness/bench.sh
. /harness/bench.sh
# shellcheck source=tests/harness/remote.sh
. /harness/remote.sh

serve "$1"
# Each way.
[ "$1" != nfs ] || tc qdisc add dev lo root netem delay 500us
load rrip
load w2r
heading Workload "Stock: requests / pages" "rrip and w2r"
for entry in loop:32 backup:32 sequential:32 mmap-random:32 short-runs:32; do
	workload=(pgw-load workload "${entry%:*}" "$REMOTE")
	opt_in ''
	measure_served "${entry#*:}M" "${workload[@]}"
	stock=$COST counts="$REQUESTS / $PAGES"
	opt_in nfs,fuse
	measure_served "${entry#*:}M" "${workload[@]}"
	row "${entry%:*}" "$counts" "**$(ratio "$COST" "$stock")** $REQUESTS / $PAGES"
done
stop_serving
