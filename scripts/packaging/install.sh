#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# make install and make uninstall. With DESTDIR only files are touched.
#
# usage: install.sh install|uninstall
set -euo pipefail
# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/../lib.sh"
# shellcheck source=scripts/packaging/stage.sh
. "$PGW_ROOT/scripts/packaging/stage.sh"

root=${DESTDIR-} prefix=${PREFIX:-/usr/local}
units=$prefix/lib/systemd/system
umask 022

systemd_runs() {
	[ -z "$root" ] && [ -d /run/systemd/system ]
}

# Of any version, so that an upgrade leaves none behind.
remove_sources() {
	local dir

	for dir in "$root"/usr/src/pagewright-[0-9]*; do
		[ -d "$dir" ] || continue
		if [ -z "$root" ] && [ -n "$(dkms status "pagewright/${dir##*-}")" ]; then
			dkms remove "pagewright/${dir##*-}" --all
		fi
		rm -r "$dir"
	done
}

build_for_every_kernel() {
	local headers release status built=

	dkms add "pagewright/$VERSION"
	for headers in /lib/modules/*/build; do
		[ -d "$headers" ] || continue
		release=$(basename "${headers%/build}") status=0
		dkms install "pagewright/$VERSION" -k "$release" || status=$?
		case $status in
		0) built=1 ;;
		77) say "skipping Linux $release: Pagewright needs 6.1 or later with BTF, and no PREEMPT_RT" ;;
		*) die "DKMS could not build for Linux $release" ;;
		esac
	done
	[ -n "$built" ] || say "no modules were built yet: install a supported kernel's headers"
}

do_install() {
	remove_sources
	stage_source "$root"
	stage_tools "$root" "$prefix" "$units"
	[ -z "$root" ] || return 0
	build_for_every_kernel
	! command -v systemctl >/dev/null || systemctl enable pagewrightd
	! systemd_runs || { systemctl daemon-reload && systemctl restart pagewrightd; }
	if [ -d /sys/module/pagewright ]; then
		say "installed; the loaded modules carry on until you run 'pagewright upgrade'"
	else
		say "installed with every policy off; next, run 'pagewright doctor'"
	fi
}

do_uninstall() {
	local destination

	if [ -z "$root" ]; then
		! systemd_runs || systemctl stop pagewrightd || :
		! command -v systemctl >/dev/null || systemctl disable pagewrightd || :
		[ ! -d /sys/module/pagewright ] || "$prefix/bin/pagewright" unload
	fi
	remove_sources
	while read -r _ _ destination; do
		rm -f "$root$destination"
	done < <(tool_files "$prefix" "$units")
	rm -rf "$root"{/var/lib/pagewright,"$prefix/share/pagewright",/etc/modprobe.d/pagewright-off.conf}
	# These stay if they hold programs or configs of the user's own.
	rmdir "$root"{"$prefix/lib/pagewright",/etc/pagewright.conf.d} 2>/dev/null || :
	! systemd_runs || systemctl daemon-reload

	if cmp -s "$CONFIG" "$root/etc/pagewright.conf"; then
		rm "$root/etc/pagewright.conf"
	elif [ -e "$root/etc/pagewright.conf" ]; then
		say "keeping $root/etc/pagewright.conf, which was edited"
	fi
}

if [ -z "$root" ]; then
	[ "$(id -u)" -eq 0 ] || die "this needs root; try 'sudo make ${1-install}'"
	command -v dkms >/dev/null || die "this needs DKMS; try 'apt-get install dkms'"
	! dpkg-query -W -f '${db:Status-Status}\n' 'pagewright*' 2>/dev/null | grep -qx installed ||
		die "Pagewright is installed as a Debian package; use apt for it"
fi
case ${1-} in
install) do_install ;;
uninstall) do_uninstall ;;
*) die "usage: install.sh install|uninstall" ;;
esac
