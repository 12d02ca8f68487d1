#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Build the pagewright and pagewright-dkms packages into a folder.
#
# usage: deb.sh OUT
set -euo pipefail
# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/../lib.sh"
# shellcheck source=scripts/packaging/stage.sh
. "$PGW_ROOT/scripts/packaging/stage.sh"

mkdir -p "$1"
out=$(realpath "$1")
maintainer=${DEBEMAIL:-Pagewright maintainers <maintainers@pagewright.invalid>}
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
umask 022
cd "$work"

# script PACKAGE NAME: a maintainer script, from standard input.
script() {
	mkdir -p "$1/DEBIAN"
	{ printf '#!/bin/sh\nset -e\n' && sed "s/@VERSION@/$VERSION/g"; } >"$1/DEBIAN/$2"
	chmod 755 "$1/DEBIAN/$2"
}

# pack PACKAGE: the rest of its control file is on standard input.
pack() {
	local doc=$1/usr/share/doc/$1

	mkdir -p "$doc"
	cat >"$doc/copyright" <<-TEXT
		Copyright 2026 the Pagewright authors.

		Pagewright is free software under the GNU General Public License,
		version 2, which is in /usr/share/common-licenses/GPL-2.
	TEXT
	printf 'pagewright (%s) stable; urgency=medium\n\n  * Release %s.\n\n -- %s  %s\n' \
		"$VERSION" "$VERSION" "$maintainer" \
		"$(date -R ${SOURCE_DATE_EPOCH:+-d "@$SOURCE_DATE_EPOCH"})" |
		gzip -9n >"$doc/changelog.gz"
	{
		printf 'Package: %s\nVersion: %s\nMaintainer: %s\nPriority: optional\n' \
			"$1" "$VERSION" "$maintainer"
		echo "Installed-Size: $(du -sk "$1" | cut -f 1)"
		cat
	} >"$1/DEBIAN/control"
	(cd "$1" && find . -type f ! -path './DEBIAN/*' ! -path './etc/*' -printf '%P\0' |
		xargs -0 md5sum >DEBIAN/md5sums)
	chmod -R go-w "$1"
	dpkg-deb --root-owner-group --build "$1" "$out"
}

stage_source pagewright-dkms
script pagewright-dkms postinst <<'SCRIPT'
# Without this, DKMS builds only for the running kernel and the newest.
export autoinstall_all_kernels=y
[ "$1" != configure ] || /usr/lib/dkms/common.postinst pagewright @VERSION@ /usr/share/pagewright "" "$2"
SCRIPT
script pagewright-dkms prerm <<'SCRIPT'
[ -z "$(dkms status pagewright/@VERSION@)" ] || dkms remove pagewright/@VERSION@ --all
SCRIPT
# Without openssl, DKMS makes no key and leaves the modules unsigned.
pack pagewright-dkms <<'CONTROL'
Source: pagewright
Section: kernel
Architecture: all
Depends: dkms (>= 3.0.10), openssl, pahole
Recommends: pagewright
Description: page-cache policies for a stock kernel (DKMS source)
 Modules for replacement, prefetch, page colouring, cache-aware reads and
 memory tiering. DKMS builds them for each Linux from 6.1 on whose headers
 are installed.
CONTROL

# Debian 12 keeps units under /lib, and Debian 13 forbids that.
units=/usr/lib/systemd/system
[ "$(debian_version)" != 12 ] || units=${units#/usr}
stage_tools pagewright /usr "$units"
# The config is no conffile, or dpkg would stop to ask whenever both we and its owner change it.
rm pagewright/etc/pagewright.conf
mkdir pagewright/etc/pagewright.conf.d
strip --remove-section=.comment pagewright/usr/{bin,sbin}/*
gzip -9n pagewright/usr/share/man/*/*
install -D -m 644 /dev/stdin pagewright/usr/share/lintian/overrides/pagewright <<'OVERRIDES'
# Programs for the kernel's BPF machine.
pagewright: binary-from-other-architecture [usr/lib/pagewright/*.bpf.o]
OVERRIDES
mkdir debian && touch debian/control
libraries=$(dpkg-shlibdeps -O pagewright/usr/{bin,sbin}/* 2>/dev/null)
script pagewright postinst <<'SCRIPT'
[ "$1" = configure ] || exit 0
[ -n "$2" ] || [ -e /etc/pagewright.conf ] || cp /usr/share/pagewright/pagewright.conf /etc/pagewright.conf
if [ -d /sys/module/pagewright ] && [ "$(cat /sys/module/pagewright/version)" != @VERSION@ ]; then
	echo "pagewright: the loaded modules carry on; 'pagewright upgrade' swaps them and keeps the settings"
fi
if deb-systemd-helper --quiet was-enabled pagewrightd.service; then
	deb-systemd-helper enable pagewrightd.service >/dev/null
fi
if [ -d /run/systemd/system ]; then
	systemctl --system daemon-reload
	deb-systemd-invoke restart pagewrightd.service || true
fi
SCRIPT
script pagewright prerm <<'SCRIPT'
[ "$1" = remove ] || exit 0
[ ! -d /run/systemd/system ] || deb-systemd-invoke stop pagewrightd.service || true
[ ! -d /sys/module/pagewright ] || pagewright unload || true
SCRIPT
script pagewright postrm <<'SCRIPT'
if [ "$1" = purge ]; then
	deb-systemd-helper purge pagewrightd.service >/dev/null || true
	rm -rf /var/lib/pagewright /etc/pagewright.conf /etc/modprobe.d/pagewright-off.conf
fi
[ ! -d /run/systemd/system ] || systemctl --system daemon-reload || true
SCRIPT
pack pagewright <<CONTROL
Section: admin
Architecture: $(dpkg --print-architecture)
Depends: ${libraries#*=}, kmod
Recommends: pagewright-dkms
Description: page-cache policies for a stock kernel (tools)
 The command line, the daemon that applies /etc/pagewright.conf, a tracer and
 a simulator. Every policy is off until it is configured.
CONTROL
