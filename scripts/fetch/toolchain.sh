#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Unpack trixie's compiler, and what kbuild needs beside it, into the cache. See with_toolchain
# in lib.sh. For arm64 it is the cross-compiler, with a system for guests to take programs from.
#
# usage: toolchain.sh [arm64 [PACKAGE...]]   the packages are added to that system
set -euo pipefail
# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/../lib.sh"

kbuild=(make pahole libelf1t64 libssl3t64 kmod sparse base-files bash dash coreutils diffutils findutils grep sed mawk)
dir=$PGW_CACHE/toolchain${1:+-$1}
mkdir -p "$PGW_CACHE"
say "unpacking trixie's compiler into $dir"
if [ $# -eq 0 ]; then
	unpack_system "$dir" gcc gcc-14-for-host "${kbuild[@]}"
	exit
fi
ARCHITECTURES=arm64 unpack_system "$PGW_CACHE/system-arm64" base-files bash busybox-static grep mawk jq kmod \
	e2fsprogs xfsprogs btrfs-progs dosfstools dmsetup "${@:2}" \
	libc6-dev libbpf-dev libarchive-dev libcsv-dev libjson-c-dev libmnl-dev libkmod-dev libsystemd-dev zlib1g-dev
[ -d "$dir" ] || unpack_system "$dir" gcc-aarch64-linux-gnu "${kbuild[@]}"
