#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Time srm or mfc on this machine's own caches, with the policy off and on.
# The policy must be loaded already, and is left as it was found.
#
# usage: sudo bench-hardware.sh srm|mfc FOLDER   on a disk, with 1 GiB free
set -euo pipefail
# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/lib.sh"
PATH=$PGW_ROOT/build/bin:$PGW_ROOT/build/tests:$PATH

[[ $# -eq 2 && $1 == @(srm|mfc) && -d $2 ]] || die "usage: bench-hardware.sh srm|mfc FOLDER"
command -v pgw-probe >/dev/null || die "run 'make tools build/tests/pgw-{load,probe}' first"
policy=$1
was=$(pagewright get "$policy.enabled")
work=$(mktemp -d -p "$2")
scanner=
trap '[ -z "$scanner" ] || kill "$scanner"; rm -rf "$work"; pagewright set "$policy.enabled" "$was"' EXIT

caches=(/sys/devices/system/cpu/cpu0/cache/index*)
cache_kib=$(tr -d K <"${caches[-1]}/size")
rounds=${PGW_ROUNDS:-200}

# The paper's pairing, scaled to the cache, on CPUs that share it.
time_srm() {
	local cpus sort=(pgw-probe mergesort $((cache_kib * 3 / 8))K "$rounds") alone

	cpus=$(<"${caches[-1]}/shared_cpu_list")
	# Written anew, because a page keeps the colour that it was given.
	rm -rf "$work/tree"
	pgw-load tree "$work/tree" $((cache_kib * 3))K
	sync -f "$work"
	alone=$(taskset -c "$cpus" "${sort[@]}")
	while :; do taskset -c "$cpus" grep -rF nowhere "$work/tree" || :; done &
	scanner=$!
	echo "mergesort takes $alone s alone and $(taskset -c "$cpus" "${sort[@]}") s beside grep"
	kill "$scanner"
	scanner=
}

# The paper's read benchmark, on half as much again as one cache holds.
time_mfc() {
	local files=$((cache_kib * 3 / 2 / 256)) file

	for ((file = 0; file < files; file++)); do
		[ -f "$work/$file" ] || pgw-load fill "$work/$file" 256K
	done
	echo "reads run at $(pgw-probe read-files "$work" $files uniform $((rounds * files))) MB/s"
}

for enabled in 0 1 0 1; do
	pagewright set "$policy.enabled" $enabled
	printf '%s.enabled=%s: ' "$policy" $enabled
	"time_$policy"
done
