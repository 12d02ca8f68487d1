#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Unpack Debian's current image and headers of a kernel series into the cache.
# Nothing is installed: the headers package would pull in its kernel and run
# the host's boot hooks.
set -euo pipefail
# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/../lib.sh"

series=${1:?usage: kernel.sh SERIES}
case $series in
6.1 | 6.1-cloud | 6.1-rt) meta=linux-image${series#6.1}-amd64 ;;
6.12 | 6.12-cloud | 6.12-rt) meta=linux-image-$series-amd64 ;;
*) die "unknown kernel series '$series'; use 6.1 or 6.12, alone or with -cloud or -rt" ;;
esac

# depends PACKAGE REGEX: the first matching dependency.
depends() {
	apt-cache depends "$1" |
		awk -v re="$2" '/Depends:/ && $2 ~ re && !seen++ { print $2 }'
}

unpack() {
	local common kbuild

	common=$(depends "linux-headers-$release" '-common(-rt)?$')
	kbuild=$(depends "linux-headers-$release" '^linux-kbuild')
	download "$image" "linux-headers-$release" "$common" "$kbuild"
	# The packaged Makefile includes the common one by its installed path.
	sed -i "s| /usr/src/| $dir/usr/src/|" \
		"usr/src/linux-headers-$release/Makefile"
	[ -d lib/modules ] || ln -s usr/lib lib
	depmod -b . "$release"
}

image=$(depends "$meta" '^linux-image-' || true)
[ -n "$image" ] || die "apt does not know $meta; run 'apt-get update'"
release=${image#linux-image-}
[[ $release == "${series%-*}".* ]] ||
	die "$meta is $release here, not $series; Debian 12 is needed"
dir=$PGW_CACHE/kernels/$release

if [ ! -d "$dir" ]; then
	say "unpacking Linux $release into $dir"
	mkdir -p "$PGW_CACHE/kernels"
	tmp=$(mktemp -d "$dir.XXXXXX")
	trap 'rm -rf "$tmp"' EXIT
	cd "$tmp"
	unpack
	mv -T "$tmp" "$dir"
fi
ln -sfn "$release" "$PGW_CACHE/kernels/$series"
