#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Try each policy on a kernel that is installed here, in guests, and print a verdict for each.
#
# usage: run.sh RELEASE KDIR [REGEX]   picks by name, such as "rrip"
set -uo pipefail
# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/../../scripts/lib.sh"
# shellcheck source=scripts/fetch/installed.sh
. "$PGW_ROOT/scripts/fetch/installed.sh"

release=$1 results=$PGW_ROOT/build/check-kernel only=${3-}
use_installed_kernel "$release" "$(realpath -m "$2")"
# shellcheck source=tests/harness/jobs.sh
. "$PGW_ROOT/tests/harness/jobs.sh"

# Each filesystem that this kernel has, and that this machine can make.
programs=$(type -P mkfs.ext4) modules='' filesystems=ext4
for filesystem in xfs btrfs; do
	type -P mkfs.$filesystem >/dev/null || continue
	modprobe -n -d "$(kernel_dir "$release")" -S "$release" $filesystem 2>/dev/null || continue
	programs+=" mkfs.$filesystem" modules+=" $filesystem" filesystems+=" $filesystem"
done

# verdict NAME
verdict() {
	local out=$results/$1 failed

	failed=$(sed -n 's/^not ok \([a-z0-9_]*\) (.*/\1/p' "$out" | tr _ ' ' | paste -sd , | sed 's/,/, /g')
	if ! grep -q '^not ok' "$out"; then
		echo passed
	elif grep -q '^# refused: ' "$out"; then
		echo "REFUSED: $(sed -n 's/^# refused: //p;T;q' "$out")"
	elif grep -q '^# the stock kernel fails' "$out"; then
		echo "UNKNOWN: the kernel fails the test of data with no module loaded too; see $out"
	else
		echo "FAILED: ${failed:-the guest crashed, complained or did not boot}; see $out"
	fi
}

names=(rrip w2r srm mfc kloc together)
say "testing on $filesystems"
for name in "${names[@]}"; do
	start "$name" env PGW_VM_PROGRAMS="$programs" PGW_VM_MODULES="$modules" \
		"$PGW_ROOT/scripts/vm.sh" "$release" "$PGW_ROOT/tests/check-kernel/guest.sh" "$name"
done
wait

printf '\nLinux %s\n' "$release"
for name in "${names[@]}"; do
	[ ! -f "$results/$name" ] || printf '%-9s %s\n' "$name" "$(verdict "$name")"
done
grep -qr '^ok' "$results" || die "no test passed"
! grep -qr '^not ok' "$results"
