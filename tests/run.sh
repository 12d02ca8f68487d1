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
for file in tests/host/*.sh; do
	how=start
	! grep -qx '# in idle time' "$file" || how=start_behind
	$how "host/$(basename "$file" .sh)" bash "$file"
done
shared=0
# Those that run alone come last, so that the others need not wait for one another.
for file in $(grep -L thread=multi tests/guest/*/*.sh) $(grep -l thread=multi tests/guest/*/*.sh); do
	# Whole files are shared out too, which saves a boot.
	sole=
	[ -n "${PGW_FULL-}" ] || ! grep -qx '# either kernel' "$file" ||
		sole=$((shared++ % ${#kernels[@]}))
	for i in ${sole:-"${!kernels[@]}"}; do
		turn=$i/${#kernels[@]}
		[ -z "${PGW_FULL-}$sole" ] || turn=0/1
		how=$(starter "$file") boot=unpacked
		# An unpacked kernel has no KASLR, so the multi-threaded guests boot the image.
		[ -z "${PGW_FULL-}" ] && [ "$how" = start ] || boot=image
		$how "guest/$(basename "$file" .sh) ${kernels[i]}" \
			env PGW_TURN="$turn" PGW_VM_BOOT=$boot scripts/vm.sh "${kernels[i]}" "$file"
	done
done
for file in tests/unit/*.c; do
	name=unit/$(basename "$file" .c)
	start "$name" env CMOCKA_MESSAGE_OUTPUT=TAP "build/tests/$name"
done
finish
