#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# KLOC's tier probe, on a 512 MiB fast node and a 1.5 GiB slow one, at the disk's own readahead.
# vm-debug: nokaslr init_on_alloc=0
# vm-append: readahead=default
# vm-tiers: 512 1536
FAST_MIB=512
# shellcheck source=tests/harness/bench.sh
. /harness/bench.sh
# shellcheck source=tests/harness/tiers.sh
. /harness/tiers.sh
# shellcheck source=tests/harness/tiering.sh
. /harness/tiering.sh

tier_probe() {
	fill_fast_memory 700M
	hold . pgw-load read /data/busy passes=8 pause=1000 block=1M hold=1
	echo "$(share 0 /data/busy)%"
	stop_background
}

pgw-load fill /data/busy 128M
cells=()
for setup in "${SETUPS[@]}"; do
	set_up "$setup"
	cells+=("$(tier_probe)")
done
heading "Measured share in fast memory" "${SETUPS[@]}"
row "tier probe" "${cells[@]}"
