#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Build a small kernel with KASAN, lockdep and kmemleak from Debian's source. It goes
# into the cache as the series "SERIES-debug", laid out as fetch/kernel.sh lays out
# Debian's own. A second run builds only what changed.
#
# usage: build.sh [6.12|latest]
set -euo pipefail
# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/../lib.sh"

series=${1:-6.12}
configs=("$PGW_ROOT"/scripts/debug-kernel/config{,-"$series"})
[ -f "${configs[1]}" ] || die "there is no debug kernel for '$series'; use 6.12 or latest"

PGW_SERIES=$series "$PGW_ROOT/scripts/setup.sh" bc bison flex libelf-dev libssl-dev
version=$(kernel_release "$series" | cut -d . -f 1,2)
tree=$PGW_CACHE/debug-kernel-$version
if [ ! -d "$tree" ]; then
	say "unpacking the source into $tree"
	mkdir -p "$tree.new"
	kernel_source "$version" "$tree.new"
	mv "$tree.new" "$tree"
fi
cd "$tree"
export LOCALVERSION=-debug
# The debug information is only for BTF, which needs no variable's location.
export KCFLAGS='-fno-var-tracking -fno-var-tracking-assignments'

cat "${configs[@]}" >.config.wanted
KCONFIG_ALLCONFIG=.config.wanted make -s allnoconfig
lost=$(grep ^CONFIG .config.wanted | grep -vxFf .config || :)
[ -z "$lost" ] || die "this source does not take: $(xargs <<<"$lost")"

say "building the debug kernel"
# Debian's compiler for Linux 7 leaves filemap_alloc_folio() whole. An older one inlines it,
# and srm and kloc then refuse to start.
make -s -j"${JOBS:-$(nproc)}" bzImage modules CFLAGS_filemap.o='-fno-partial-inlining -fno-inline-functions'
release=$(make -s kernelrelease)
dir=$PGW_CACHE/kernels/$release
mkdir -p "$dir"/{boot,usr/src}
cp arch/x86/boot/bzImage "$dir/boot/vmlinuz-$release"
ln -sfn "$tree" "$dir/usr/src/linux-headers-$release"
make -s INSTALL_MOD_PATH="$dir" modules_install
ln -sfn "$release" "$PGW_CACHE/kernels/$series-debug"
