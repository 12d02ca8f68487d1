#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Build the modules into OUT. Kbuild writes beside the sources, so it runs in
# a tree of links, one for each kernel.
#
# usage: modules.sh KDIR OUT [MAKE-ARGUMENTS...]
set -euo pipefail
# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/../lib.sh"

kdir=$1 out=$2
shift 2
[ -f "$kdir/Makefile" ] ||
	die "no kernel headers in $kdir; install them, or name them with KDIR="

build_bpf() {
	make --no-print-directory -C "$kdir" M="$out/obj/modules/bpf" "$@" \
		KBUILD_EXTRA_SYMBOLS="$out/obj/modules/Module.symvers" KCFLAGS="${PGW_BPF_CFLAGS-}" modules
}

mkdir -p "$out/obj"
out=$(realpath "$out")
# Sources that have gone take their objects with them.
find "$out/obj" -xtype l -name '*.c' | sed 's/c$/o/' | xargs -r -d '\n' rm -f
find "$out/obj" -xtype l -delete
cp -rsf "$PGW_ROOT/${PGW_MODULES:-modules}" "$PGW_ROOT/include" "$out/obj"
# BTF that does not match the running kernel's can refuse a load, so only the module that needs it has any.
make --no-print-directory -C "$kdir" M="$out/obj/modules" "$@" CONFIG_DEBUG_INFO_BTF_MODULES= modules
cp -u "$out"/obj/modules/*.ko "$out"
if [ -d "$out/obj/modules/bpf" ]; then
	build_bpf "$@" || {
		say "pagewright_bpf.ko gets no BTF, and will refuse to load"
		build_bpf "$@" CONFIG_DEBUG_INFO_BTF_MODULES=
	}
	cp -u "$out"/obj/modules/bpf/*.ko "$out"
fi

# What a policy that is built elsewhere needs.
rm -rf "$out/devel"
mkdir "$out/devel"
cp -rp "$PGW_ROOT/include" "$out/obj/modules/Module.symvers" "$out/devel"
