#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Build the modules, the tests' own and the example, for every cached kernel.
#
# usage: guest.sh [MAKE-ARGUMENTS...]
set -euo pipefail
# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/../lib.sh"

# The tools and the tests' programs, in a tree of links with a build folder of its own.
if [[ $PGW_SERIES == *arm64* ]]; then
	mkdir -p "$PGW_ROOT/build/arm64"
	ln -sfnr -t "$PGW_ROOT/build/arm64" "$PGW_ROOT"/{Makefile,include,modules,tests,userspace,docs}
	make --no-print-directory -C "$PGW_ROOT/build/arm64" -s -j"$(nproc)" tools guest-programs CFLAGS=-O2 \
		CC="$PGW_ROOT/scripts/compile/arm64-cc.sh" SYSROOT="$PGW_CACHE/system-arm64"
fi

# Debug information takes long to make, and is of use only for pagewright_bpf.ko's BTF.
set -- "$@" W=1 KCFLAGS='-Werror -g0'
export PGW_BPF_CFLAGS=-Werror

for series in $PGW_SERIES; do
	kdir=$(kernel_headers "$series")
	out=$PGW_ROOT/build/$(kernel_release "$series")
	with_toolchain "$series" "$PGW_ROOT/scripts/compile/modules.sh" "$kdir" "$out" "$@"
	PGW_MODULES=tests/modules with_toolchain "$series" \
		"$PGW_ROOT/scripts/compile/modules.sh" "$kdir" "$out/tests" "$@" \
		KBUILD_EXTRA_SYMBOLS="$out/devel/Module.symvers"

	# The example, as its users build it: from a copy, with its own Makefile.
	[ -f "$PGW_ROOT/docs/examples/sieve/Makefile" ] || continue
	cp -rsfT "$PGW_ROOT/docs/examples/sieve" "$out/obj/sieve"
	with_toolchain "$series" make --no-print-directory -C "$out/obj/sieve" \
		KDIR="$kdir" PAGEWRIGHT="$out/devel" "$@" CONFIG_DEBUG_INFO_BTF_MODULES=
	cp -u "$out"/obj/sieve/*.ko "$out/tests"
done
