#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Run every test file, two at a time, and end with "N passed, N failed".
#
# usage: run.sh [REGEX]   picks by name, such as "guest/rrip 6.12"
set -uo pipefail
# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/../scripts/lib.sh"
cd "$PGW_ROOT" || exit

results=build/results only=${1-}
# shellcheck source=tests/harness/jobs.sh
. tests/harness/jobs.sh

read -ra kernels <<<"$PGW_SERIES"
# These come first, as each fetches and builds for itself.
arm64=(arm64)
[ -z "${PGW_FULL-}" ] || arm64+=(arm64-16k arm64-latest)
for series in "${arm64[@]}"; do
	# shellcheck disable=SC2016 # for the inner shell
	start "arm64/short $series" bash -c 'flock build make -s guest JOBS=1 PGW_SERIES="$1" &&
		scripts/vm.sh "$1" tests/arm64/short.sh' - "$series"
done
for file in tests/host/*.sh; do
	how=start
	! grep -qx '# in idle time' "$file" || how=start_behind
	$how "host/$(basename "$file" .sh)" bash "$file"
done
shared=0 turns=0
# Those that run alone come last, so that the others need not wait for one another.
for file in $(grep -L thread=multi tests/guest/*/*.sh) $(grep -l thread=multi tests/guest/*/*.sh); do
	# Files take turns at the kernels, which saves boots. Tests of safety get them all.
	chosen=("${kernels[@]}")
	if [ -z "${PGW_FULL-}" ] && grep -qx '# either kernel' "$file"; then
		chosen=("${kernels[shared++ % ${#kernels[@]}]}")
	elif [[ -z ${PGW_FULL-} && -z $only && ${#kernels[@]} -gt 2 && $file != */safety/* ]]; then
		turns=$((turns + 1))
		grep -qx '# every kernel' "$file" || chosen=("${kernels[(turns + 1) % ${#kernels[@]}]}")
	fi
	for i in "${!chosen[@]}"; do
		turn=$i/${#chosen[@]}
		[ -z "${PGW_FULL-}" ] || turn=0/1
		how=$(starter "$file") boot=unpacked
		# An unpacked kernel has no KASLR, so the multi-threaded guests boot the image.
		[ -z "${PGW_FULL-}" ] && [ "$how" = start ] || boot=image
		$how "guest/$(basename "$file" .sh) ${chosen[i]}" \
			env PGW_TURN="$turn" PGW_VM_BOOT=$boot scripts/vm.sh "${chosen[i]}" "$file"
	done
done
for file in ${PGW_FULL:+differential side-effects}; do
	start_alone "arm64/$file arm64" scripts/vm.sh arm64 "tests/guest/safety/$file.sh"
done
for file in tests/unit/*.c; do
	name=unit/$(basename "$file" .c)
	start "$name" env CMOCKA_MESSAGE_OUTPUT=TAP "build/tests/$name"
done
finish
