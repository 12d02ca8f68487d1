#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Build the modules, and the tests' own, for every cached kernel.
#
# usage: guest.sh [MAKE-ARGUMENTS...]
set -euo pipefail
# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/../lib.sh"

# Debug information and BTF take long to make, and the tests have no use for them.
set -- "$@" CONFIG_DEBUG_INFO_BTF_MODULES= W=1 KCFLAGS='-Werror -g0'

for series in $PGW_SERIES; do
	kdir=$(kernel_headers "$series")
	out=$PGW_ROOT/build/$(kernel_release "$series")
	"$PGW_ROOT/scripts/compile/modules.sh" "$kdir" "$out" "$@"
	PGW_MODULES=tests/modules \
		"$PGW_ROOT/scripts/compile/modules.sh" "$kdir" "$out/tests" "$@" \
		KBUILD_EXTRA_SYMBOLS="$out/obj/modules/Module.symvers"
done
