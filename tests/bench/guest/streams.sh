#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Many streams on one descriptor, whose readahead fills much of their cgroup.
# vm-debug: init_on_alloc=0
# vm-smp: 1
# shellcheck source=tests/harness/bench.sh
. /harness/bench.sh

# streams COUNT BLOCK SIZE LIMIT
streams() {
	local command=(pgw-load read /data/256 "streams=$1" "block=$2" "size=$3") cells stock set

	measure "$4" "${command[@]}"
	stock=$COST cells=("$REQUESTS / $PAGES")
	for set in adaptive brrip adaptive+w2r; do
		load rrip "mode=${set%+*}"
		[[ $set != *+w2r ]] || load w2r
		measure "$4" "${command[@]}"
		cells+=("**$(ratio "$COST" "$stock")** $REQUESTS / $PAGES")
		unload_policies
	done
	row "$@" "${cells[@]}"
}

heading Streams Read Data Limit stock rrip 'rrip, brrip' rrip+w2r
streams 16 16K 64M 16M
streams 16 128K 64M 16M
streams 100 4K 100M 32M
streams 100 16K 100M 32M
