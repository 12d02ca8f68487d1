#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Time programs on this machine's own hardware, with a policy off and on, and print a table.
# The policy must be loaded already, for the whole machine, and is left as it was found.
#
# usage: sudo bench-hardware.sh rrip|w2r|srm|mfc|kloc|all FOLDER   on a disk, with 2 GiB free
set -euo pipefail
# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/lib.sh"
PATH=$PGW_ROOT/build/bin:$PGW_ROOT/build/tests:$PATH

[[ $# -eq 2 && $1 == @(rrip|w2r|srm|mfc|kloc|all) && -d $2 ]] ||
	die "usage: bench-hardware.sh rrip|w2r|srm|mfc|kloc|all FOLDER"
command -v pgw-probe >/dev/null || die "run 'make tools build/tests/pgw-{load,probe}' first"
policies=$1
[ "$1" != all ] || policies='rrip w2r srm mfc kloc'
settings=()
for policy in $policies; do
	settings+=("$policy.enabled" "$(pagewright get "$policy.enabled")")
done

caches=(/sys/devices/system/cpu/cpu0/cache/index*)
cache_kib=${PGW_CACHE_KIB:-$(tr -d K <"${caches[-1]}/size")}
rounds=${PGW_ROUNDS:-200} limit_mib=${PGW_LIMIT_MIB:-256}
work=$(mktemp -d -p "$2")
cgroup=/sys/fs/cgroup/pagewright-bench.$$
scanner=

finish() {
	[ -z "$scanner" ] || kill "$scanner"
	rm -rf "$work"
	[ ! -d "$cgroup" ] || rmdir "$cgroup"
	pagewright set "${settings[@]}"
}
trap finish EXIT

# timed NAME COMMAND...: adds its time to those of the present setting.
timed() {
	local start=${EPOCHREALTIME//[!0-9]/}

	"${@:2}" >/dev/null
	echo "$1:$enabled:$((${EPOCHREALTIME//[!0-9]/} - start))" >>"$work/times"
}

# limited COMMAND...: in a cgroup that its data does not fit.
limited() {
	[ -d "$cgroup" ] || mkdir "$cgroup"
	echo "${limit_mib}M" >"$cgroup/memory.max"
	(echo $BASHPID >"$cgroup/cgroup.procs" && "$@")
}

# repeat COUNT COMMAND...: to find nothing is no failure.
repeat() {
	for _ in $(seq "$1"); do
		"${@:2}" || [ $? -eq 1 ]
	done
}

# cold_file SIZE: $work/file, out of the cache.
cold_file() {
	[ -f "$work/file" ] || pgw-load fill "$work/file" "$1"
	sync "$work/file"
	pgw-load read "$work/file" passes=0 advise=dontneed
}

time_rrip() {
	cold_file $((limit_mib * 3 / 2))M
	timed "a loop over a file" limited pgw-load read "$work/file" passes=10
}

time_w2r() {
	cold_file $((limit_mib * 4))M
	timed "random touches of a mapping" limited pgw-load read "$work/file" via=mmap block=4K random=$((limit_mib * 64))
	cold_file
	timed "one scan" limited pgw-load read "$work/file"
}

# The paper's pairings, scaled to the cache, on CPUs that share it.
time_srm() {
	local there=(taskset -c "$(<"${caches[-1]}/shared_cpu_list")")

	# Written anew, because a page keeps the colour that it was given.
	rm -rf "$work/tree"
	pgw-load tree "$work/tree" $((cache_kib * 3))K
	sync -f "$work"
	timed "grep alone" repeat $((rounds / 10 + 1)) "${there[@]}" grep -rF nowhere "$work/tree"
	while :; do "${there[@]}" grep -rF nowhere "$work/tree" || :; done &
	scanner=$!
	timed "mergesort beside grep" "${there[@]}" pgw-probe mergesort $((cache_kib * 3 / 8))K "$rounds"
	timed "a matrix product beside grep" "${there[@]}" pgw-probe matrix $((cache_kib * 3 / 4))K "$rounds"
	kill "$scanner"
	scanner=
}

# The paper's programs, on half as much again as one cache holds.
time_mfc() {
	local count=$((cache_kib * 3 / 2 / 256)) file files

	for ((file = 0; file < count; file++)); do
		[ -f "$work/$file" ] || pgw-load fill "$work/$file" 256K
	done
	mapfile -t files < <(pgw-probe pick "$work" $count uniform 4000 | head -n $((rounds * 20)))
	timed read pgw-probe read-files "$work" $count uniform $((rounds * count))
	timed grep repeat 1 grep -cF nowhere "${files[@]}"
	timed wc wc -l "${files[@]}"
	timed md5sum md5sum "${files[@]}"
}

# A closed file of holes takes the free memory of the nodes that have CPUs. Then a busy one arrives.
time_kloc() {
	local free_kib

	cold_file $((limit_mib * 2))M
	free_kib=$(for node in /sys/devices/system/node/node*; do
		[ -z "$(<"$node/cpulist")" ] || cat "$node/meminfo"
	done | awk '$3 == "MemFree:" { sum += $4 } END { print sum }')
	truncate -s "${free_kib}K" "$work/closed"
	dd if="$work/closed" of=/dev/null bs=1M status=none
	pgw-load read "$work/file" passes=8 pause=1000
	timed "a busy file after a closed one" pgw-load read "$work/file" passes=$((rounds / 10 + 1))
	rm "$work/closed"
}

echo "Linux $(uname -rm),$(sed -n 's/^model name.*://p; T; q' /proc/cpuinfo) with $cache_kib KiB of cache," \
	"on $(stat -f -c %T "$work"). Each time is of two runs."
printf '\n%s\n%s\n' '| Policy | Program | Off, s | On, s | Speed over stock |' '|---|---|---|---|---|'
for policy in $policies; do
	pagewright set "$policy.enabled" 0
done
for policy in $policies; do
	rm -f "$work/file" "$work/times"
	for enabled in 0 1 1 0; do
		pagewright set "$policy.enabled" $enabled
		[ $enabled = 0 ] || state=$(pagewright status | grep "^$policy: ")
		[[ $enabled = 0 || $state == *active* ]] || {
			echo "| $policy | not run: ${state#*: } | | | |"
			continue 2
		}
		"time_$policy"
	done
	awk -F : -v policy="$policy" '!($1 in seen) { seen[$1]; name[++count] = $1 } { time[$1, $2] += $3 / 1e6 }
		END {
			for (i = 1; i <= count; i++)
				printf "| %s | %s | %.2f | %.2f | %.2f |\n", policy, name[i], time[name[i], 0],
					time[name[i], 1], time[name[i], 0] / time[name[i], 1]
		}' "$work/times"
done
