# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Debian systems in folders, to become guests' disks. Source it; needs root.

# What new systems are made of: one suite, its updates, and any others.
SUITES=(bookworm bookworm-security)

# in_root ROOT COMMAND...: with no /sys, no way to load a module, and no
# process or mount that outlives it.
in_root() {
	unshare --mount --pid --fork --root="$1" --mount-proc \
		setpriv --bounding-set=-sys_module env -i HOME=/root INITRD=No \
		PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin \
		DEBIAN_FRONTEND=noninteractive "${@:2}"
}

bootstrap() {
	local suite

	debootstrap --variant=minbase "${SUITES[0]}" "$1" "$(debian_mirror)" || return
	for suite in "${SUITES[@]}"; do
		suite_source "$suite"
	done >"$1/etc/apt/sources.list"
	ln -sfn /proc/self/fd "$1/dev/fd"
	printf '#!/bin/sh\nexit 101\n' >"$1/usr/sbin/policy-rc.d"
	chmod +x "$1/usr/sbin/policy-rc.d"
	# Guests get their drivers from vm.sh, and depmod is slow to emulate.
	printf '%s\n' force-unsafe-io path-exclude={/usr,}'/lib/modules/*/kernel/*' \
		>"$1/etc/dpkg/dpkg.cfg.d/guest"
}

# debian_root NAME PACKAGE...: print the path of a cached system that has them.
debian_root() {
	local root=$PGW_CACHE/roots/$1 log=$PGW_CACHE/roots/$1.log

	[ "$(id -u)" -eq 0 ] || die "making a Debian system needs root"
	mkdir -p "${root%/*}"
	if [ ! -d "$root" ]; then
		"$PGW_ROOT/scripts/setup.sh" debootstrap >&2
		say "making a Debian system in $root"
		rm -rf "$root.new"
		bootstrap "$root.new" &>"$log" || die "debootstrap failed; see $log"
		mv "$root.new" "$root"
	fi
	{
		in_root "$root" apt-get -q update &&
			in_root "$root" apt-get -qy --no-install-recommends install "${@:2}" &&
			in_root "$root" apt-get clean
	} &>>"$log" || die "cannot install ${*:2}; see $log"
	echo "$root"
}

# disk_of FOLDER IMAGE SIZE
disk_of() {
	rm -f "$2"
	mke2fs -q -t ext4 -b 4096 -E lazy_itable_init=0 -d "$1" "$2" "$3" >/dev/null
}
