#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Unpack QEMU 10 from bookworm-backports into the cache, for the guests whose
# CPUs run at once. Nothing is installed: it uses the libraries of Debian 12's own.
set -euo pipefail
# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/../lib.sh"

dir=$PGW_CACHE/qemu
say "unpacking QEMU from bookworm-backports into $dir"
mkdir -p "$PGW_CACHE"
tmp=$(mktemp -d "$dir.XXXXXX")
trap 'rm -rf "$tmp"' EXIT
use_suites "$tmp/apt" bookworm-backports
mkdir "$tmp/root"
cd "$tmp/root"
download qemu-system-{x86,common,data} seabios
usr/bin/qemu-system-x86_64 --version >/dev/null || die "that QEMU does not run here"
rm -rf "$dir"
mv -T "$tmp/root" "$dir"
