#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Unpack trixie's compiler, and what kbuild needs beside it, into the cache. No
# package's scripts run, so it needs no privilege. See with_toolchain in lib.sh.
set -euo pipefail
# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/../lib.sh"

dir=$PGW_CACHE/toolchain
say "unpacking trixie's compiler into $dir"
tmp=$(mktemp -d "$dir.XXXXXX")
trap 'rm -rf "$tmp"' EXIT
use_suites "$tmp/apt" trixie
apt-get -qq -y --download-only --no-install-recommends -o Debug::NoLocking=1 install \
	gcc gcc-14-for-host make pahole libelf1t64 libssl3t64 kmod sparse \
	base-files bash dash coreutils diffutils findutils grep sed mawk >/dev/null
mkdir "$tmp/root"
for deb in "$tmp"/apt/cache/archives/*.deb; do
	dpkg-deb -x "$deb" "$tmp/root"
done
ln -s mawk "$tmp/root/usr/bin/awk"
rm -rf "$dir"
mv -T "$tmp/root" "$dir"
