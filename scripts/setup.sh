#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Install the Debian packages that the tests need, and fetch the kernels and QEMU 10.
# With everything in place it needs no network and no privilege.
#
# usage: setup.sh [--refresh] [PACKAGE...]
#   --refresh  move on to Debian's current kernel builds
set -euo pipefail
# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/lib.sh"

refresh=
[ "${1-}" != --refresh ] || { refresh=1 && shift; }

packages=(
	# Building
	gcc gcc-12 make libc6-dev binutils libelf-dev openssl kmod pahole bubblewrap
	clang bpftool libbpf-dev libarchive-dev libcsv-dev libjson-c-dev libmnl-dev
	libkmod-dev libsystemd-dev zlib1g-dev
	# Guests
	qemu-system-x86 qemu-system-arm device-tree-compiler busybox-static cpio xz-utils
	e2fsprogs xfsprogs btrfs-progs dosfstools dmsetup fio stress-ng bindfs
	# Tests and linters
	libbz2-dev liblz4-dev liblzma-dev libzstd-dev nettle-dev
	libcmocka-dev bzip2 zip zstd jq sparse clang-tidy shellcheck perl libclang-rt-dev
	git dkms dpkg-dev fakeroot lintian rpm
	"$@"
)
as_root() {
	if [ "$(id -u)" -eq 0 ]; then "$@"; else sudo "$@"; fi
}

debian_version >/dev/null ||
	die "the tests need Debian 12 or 13; 'make demo' and 'make check-kernel' run anywhere"

missing=()
for package in "${packages[@]}"; do
	[ "$(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null)" = installed ] ||
		missing+=("$package")
done
fetch=()
for series in $PGW_SERIES; do
	[ -z "$refresh" ] && [ -d "$PGW_CACHE/kernels/$series" ] || fetch+=("$series")
done

# Fetching a kernel needs no privilege while apt's lists are there.
if [ ${#missing[@]} -gt 0 ] || { [ ${#fetch[@]} -gt 0 ] && [ "$(id -u)" -eq 0 ]; }; then
	as_root apt-get -qq update
fi
if [ ${#missing[@]} -gt 0 ]; then
	say "installing ${missing[*]}"
	as_root env DEBIAN_FRONTEND=noninteractive \
		apt-get -qq -y --no-install-recommends install "${missing[@]}" >/dev/null
fi

# Unpacking keeps one core busy, so two lanes run. Kernels that may need trixie's compiler share one.
(
	for series in "${fetch[@]}"; do
		[[ $series != 6.@(1|12) ]] || "$PGW_ROOT/scripts/fetch/kernel.sh" "$series"
	done
	if [ "$(qemu_major qemu-system-x86_64)" -lt 10 ] && { [ -n "$refresh" ] || [ ! -d "$PGW_CACHE/qemu" ]; }; then
		"$PGW_ROOT/scripts/fetch/qemu.sh"
	fi
) &
status=0
for series in "${fetch[@]}"; do
	[[ $series == 6.@(1|12) ]] || "$PGW_ROOT/scripts/fetch/kernel.sh" "$series" || status=1
done
wait $! && [ $status -eq 0 ]
