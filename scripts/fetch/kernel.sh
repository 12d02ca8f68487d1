#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Unpack Debian's current image and headers of a kernel series into the cache.
# Nothing is installed: the headers package would pull in its kernel and run
# the host's boot hooks.
set -euo pipefail
# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/../lib.sh"
# shellcheck source=scripts/fetch/releases.sh
. "$PGW_ROOT/scripts/fetch/releases.sh"

series=${1:?usage: kernel.sh SERIES}
suites=()
case $series in
6.1 | 6.1-cloud | 6.1-rt) meta=linux-image${series#6.1}-amd64 ;;
6.12 | 6.12-cloud | 6.12-rt) meta=linux-image-$series-amd64 ;;
6.12-deb13) meta=linux-image-amd64 suites=(trixie) ;;
latest) meta=linux-image-amd64 suites=(trixie-backports trixie) ;;
arm64 | arm64-16k) meta=linux-image-$series suites=(trixie) ;;
arm64-latest | arm64-16k-latest) meta=linux-image-${series%-latest} suites=(trixie-backports trixie) ;;
7.[0-9] | 7.[0-9][0-9]) meta='' suites=(trixie-backports trixie) ;;
*) die "unknown kernel series '$series'; use 6.1 or 6.12, alone or with -cloud or -rt; 6.12-deb13; 7.N; latest; or arm64 or arm64-16k, alone or with -latest" ;;
esac

mkdir -p "$PGW_CACHE/kernels"
work=$(mktemp -d "$PGW_CACHE/kernels/fetch.XXXXXX")
trap 'rm -rf "$work"' EXIT
if is_foreign "$series"; then
	[ -d "$PGW_CACHE/toolchain-arm64" ] || "$PGW_ROOT/scripts/fetch/toolchain.sh" arm64
	ARCHITECTURES=arm64,amd64 use_suites "$work/apt" "${suites[@]}"
elif [ ${#suites[@]} -gt 0 ]; then
	[ -d "$PGW_CACHE/toolchain" ] || [ "$(debian_version)" = 13 ] ||
		"$PGW_ROOT/scripts/fetch/toolchain.sh"
	use_suites "$work/apt" "${suites[@]}"
else
	use_bookworm "$work/apt"
fi

# depends PACKAGE REGEX: the first matching dependency.
depends() {
	apt-cache depends "$1" |
		awk -v re="$2" '/Depends:/ && $2 ~ re && !seen++ { print $2 }'
}

unpack() {
	local packages

	# From Linux 6.19 on, the image package only depends on these.
	mapfile -t packages < <(apt-cache depends "$image" |
		awk -v release="$release" '$2 ~ /^linux-(base|binary|modules)-/ && index($2, release) { print $2 }')
	download "$image" "${packages[@]}" "linux-headers-$release" \
		"$(depends "linux-headers-$release" '-common(-rt)?$')" \
		"$(depends "linux-headers-$release" '^linux-kbuild'):amd64"
	# The packaged Makefile includes the common one by its installed path.
	sed -Ei "s|([ =])/usr/src/|\1$dir/usr/src/|" \
		"usr/src/linux-headers-$release/Makefile"
	[ -d lib/modules ] || ln -s usr/lib lib
	mkdir -p boot
	[ -e "boot/vmlinuz-$release" ] || ln -s "../lib/modules/$release/vmlinuz" "boot/vmlinuz-$release"
	[ ${#suites[@]} -eq 0 ] || touch from-trixie
	depmod -b . "$release"
}

version=${series%-*} current='' flavour=amd64
[[ $series != *-@(cloud|rt) ]] || flavour=${series#*-}-amd64
! is_foreign "$series" || flavour=${meta#linux-image-}
if [ -n "$meta" ]; then
	current=$(depends "$meta" '^<?linux-image-' | sed -E 's/^<?linux-image-|>$//g' || true)
	[ -n "$current" ] || die "apt does not know $meta; run 'apt-get update'"
	[[ $series != @(latest|arm64*) ]] || version=$(grep -oE '^[0-9]+\.[0-9]+' <<<"$current")
	[[ $current == "$version"[.+-]* ]] || die "$meta is $current here, not $series"
fi
release=$(whole_release "$version" "$flavour" "$current") ||
	die "apt knows no Linux $version with both an image and headers; run 'apt-get update'"
image=$(image_package "$release")
dir=$PGW_CACHE/kernels/$release

if [ ! -d "$dir" ]; then
	say "unpacking Linux $release into $dir"
	mkdir "$work/root"
	cd "$work/root"
	unpack
	mv -T "$work/root" "$dir"
fi
ln -sfn "$release" "$PGW_CACHE/kernels/$series"
