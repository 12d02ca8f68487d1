#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Run the benchmarks on each kernel, print their tables, and put them in docs/tables.md.
#
# A benchmark's comments can give "# bench-series:", the only kernels that it is for, and
# "# bench-parts:", arguments that each get a run and a table of their own. "# bench-disks: programs"
# adds the disks of program-disks.sh.
#
# usage: run.sh [TRACE-FOLDER [REGEX]]   the regex picks by name, such as "field-xfs 6.12"
set -euo pipefail
# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/../../scripts/lib.sh"

traces=${1:+$(realpath "$1")} only=${2:-.}
cd "$PGW_ROOT"
out=build/bench
mkdir -p $out/traces
results=$(mktemp -d "$out/run.XXXXXX")

commit=$(git rev-parse --short HEAD 2>/dev/null || echo "an unknown commit")
git diff --quiet HEAD -- . ':!docs' ':!README.md' 2>/dev/null || commit+=" with changes"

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
	say "no TRACES folder was given, so lookahead, oltp, multi3, p3 and p6 are left out"
fi

needs_disks() {
	grep -qx '# bench-disks: programs' "$1"
}

# bench NAME SERIES FILE [ARGUMENT]: a run that fails leaves the old table.
bench() {
	local raw=$out/$1.$2 disks=

	say "running $1 on $2"
	! needs_disks "$3" ||
		disks="$(sed -n 's/^# vm-qemu: //p' "$3") $(flock "$out" tests/bench/program-disks.sh)"
	if env ${disks:+"PGW_VM_QEMU=$disks"} PGW_VM_FILES=$out/traces scripts/vm.sh "${@:2}" >"$raw"; then
		flock docs tests/bench/report.sh "$1" "$2" "$commit" "$raw"
	else
		echo "$1 $2" >>"$results/failed"
	fi
}

# start NAME SERIES FILE [ARGUMENT]: a guest whose CPUs run at once runs alone.
start() {
	local packages

	[[ "$1 $2" =~ $only ]] || return 0
	if needs_disks "$3" && [ "$(id -u)" -ne 0 ]; then
		say "leaving out $1, which needs root to make its disks"
		return
	fi
	read -ra packages < <(sed -n 's/^# needs: //p' "$3" | xargs)
	[ ${#packages[@]} -eq 0 ] || scripts/setup.sh "${packages[@]}"
	if grep -q '^# vm-accel:.*thread=multi' "$3"; then
		wait
		bench "$@"
		return
	fi
	while [ "$(jobs -pr | wc -l)" -ge "${PGW_PARALLEL:-2}" ]; do
		wait -n
	done
	bench "$@" &
}

if [[ $traces && "lookahead " =~ $only ]]; then
	tests/bench/lookahead.sh "$traces" >$out/lookahead
	tests/bench/report.sh lookahead '' "$commit" $out/lookahead
fi
for file in tests/bench/guest/*.sh; do
	name=$(basename "$file" .sh)
	meant=$(sed -n 's/^# bench-series: //p' "$file")
	read -ra parts < <(sed -n 's/^# bench-parts: //p' "$file" | xargs)
	for part in "${parts[@]:-}"; do
		for series in $PGW_SERIES; do
			[[ " ${meant:-${series%-debug}} " == *" $series "* ]] || continue
			start "$name${part:+-$part}" "$series" "$file" ${part:+"$part"}
		done
	done
done
wait
failed=$(paste -sd , "$results/failed" 2>/dev/null || :)
rm -r "$results"
[ -z "$failed" ] || die "these failed: $failed; see $out"
