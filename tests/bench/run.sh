#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Run the benchmarks on each kernel, and print their tables.
#
# usage: run.sh [TRACE-FOLDER [REGEX]]   the regex picks files, such as "yardstick"
set -euo pipefail
# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/../../scripts/lib.sh"

traces=${1:+$(realpath "$1")} only=${2:-.}
cd "$PGW_ROOT"
out=build/bench failed=
mkdir -p $out/traces

# trace NAME FILE LINES: the start of a public trace, for the guest.
trace() {
	local files=("$traces/$2"*)

	[ -f "${files[0]}" ] || die "no $2 in $traces"
	{ zstd -dcfq "${files[0]}" || :; } | head -n "$3" >"$out/traces/$1"
}

rm -f $out/traces/*
if [ -n "$traces" ]; then
	trace oltp OLTP.lis 100000
	trace multi3 multi3.trace 100000
	trace p3 P3.lis 50000
	trace p6 P6.lis 100000
else
	say "no TRACES folder was given, so oltp, multi3, p3 and p6 are left out"
fi

for file in tests/bench/guest/*.sh; do
	name=$(basename "$file" .sh) pids=() disks=
	[[ $name =~ $only ]] || continue
	read -ra packages < <(sed -n 's/^# needs: //p' "$file" | xargs)
	scripts/setup.sh "${packages[@]}"
	if [ "$name" = programs ] && [ "$(id -u)" -ne 0 ]; then
		say "leaving out $name, which needs root to make its disks"
		continue
	fi
	[ "$name" != programs ] || disks=$(tests/bench/program-disks.sh)
	say "running $name"
	for series in $PGW_SERIES; do
		[ ${#pids[@]} -lt "${PGW_PARALLEL:-2}" ] || { wait "${pids[0]}" || failed+=" $name"; pids=("${pids[@]:1}"); }
		env ${disks:+"PGW_VM_QEMU=$disks"} PGW_VM_FILES=$out/traces \
			scripts/vm.sh "$series" "$file" >"$out/$name.$series" &
		pids+=($!)
	done
	for pid in "${pids[@]}"; do
		wait "$pid" || failed+=" $name"
	done
done
tests/bench/report.sh $out
[ -z "$failed" ] || die "these failed:$failed; see $out"
