#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Run every test file, two at a time, and end with "N passed, N failed".
#
# usage: run.sh [REGEX]   picks by name, such as "guest/rrip 6.12"
set -uo pipefail
# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/../scripts/lib.sh"
cd "$PGW_ROOT" || exit

results=build/results
rm -rf $results
mkdir -p $results

# job NAME COMMAND...: a file that dies, or reports nothing, counts as failed.
job() {
	local name=$1 out=$results/${1//[\/ ]/-} start=$SECONDS

	shift
	if ! "$@" >"$out" 2>&1 </dev/null && ! grep -q '^not ok' "$out"; then
		echo "not ok $name as a whole" >>"$out"
	fi
	grep -Eq '^(not )?ok' "$out" || echo "not ok $name ran no test" >>"$out"
	printf '== %s (%d s)\n%s\n' "$name" $((SECONDS - start)) "$(<"$out")"
}

start() {
	[[ $1 =~ ${only:-.} ]] || return 0
	while [ "$(jobs -pr | wc -l)" -ge "${PGW_PARALLEL:-2}" ]; do
		wait -n
	done
	job "$@" &
}

only=${1-}
read -ra kernels <<<"$PGW_SERIES"
for file in tests/host/*.sh; do
	start "host/$(basename "$file" .sh)" bash "$file"
done
for file in tests/guest/*.sh; do
	for i in "${!kernels[@]}"; do
		turn=$i/${#kernels[@]}
		[ -z "${PGW_FULL-}" ] || turn=0/1
		start "guest/$(basename "$file" .sh) ${kernels[i]}" \
			env PGW_TURN="$turn" scripts/vm.sh "${kernels[i]}" "$file"
	done
done
for file in tests/unit/*.c; do
	name=unit/$(basename "$file" .c)
	start "$name" env CMOCKA_MESSAGE_OUTPUT=TAP "build/tests/$name"
done
wait

passed=$(cat $results/* | grep -c '^ok')
failed=$(cat $results/* | grep -c '^not ok')
echo
grep '^not ok' -rH $results
echo "$passed passed, $failed failed"
[ "$failed" -eq 0 ] && [ "$passed" -gt 0 ]
