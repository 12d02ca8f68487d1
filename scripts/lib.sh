# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Shared by the host-side scripts. Source it; do not run it.

PGW_ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
# Not $HOME, which a service such as an unattended upgrade does not have.
PGW_CACHE=${PGW_CACHE:-${XDG_CACHE_HOME:-~/.cache}/pagewright}
PGW_SERIES=${PGW_SERIES:-6.1 6.12}
export PGW_ROOT PGW_CACHE PGW_SERIES

# mkfs and modprobe live here, and an ordinary user's PATH leaves it out.
PATH=$PATH:/usr/sbin:/sbin

die() {
	echo "${0##*scripts/}: $*" >&2
	exit 1
}

say() {
	echo "== $*" >&2
}

# kernel_dir SERIES: where scripts/fetch/kernel.sh unpacked that kernel.
kernel_dir() {
	[ -d "$PGW_CACHE/kernels/$1" ] ||
		die "no kernel $1 in $PGW_CACHE; run 'make setup'"
	readlink -f "$PGW_CACHE/kernels/$1"
}

# kernel_release SERIES: what uname -r prints in a guest of that series.
kernel_release() {
	local dir

	dir=$(kernel_dir "$1") || exit
	basename "$dir"
}

# kernel_headers SERIES: the KDIR of that kernel.
kernel_headers() {
	local dir

	dir=$(kernel_dir "$1") || exit
	echo "$dir/usr/src/linux-headers-${dir##*/}"
}

# with_toolchain SERIES COMMAND...: run it where that kernel's compiler and kbuild
# programs work. For trixie's that is a root of its own, with the same paths to ours.
with_toolchain() {
	if [ -e "$(kernel_dir "$1")/from-trixie" ]; then
		bwrap --bind "$PGW_CACHE/toolchain" / --dev /dev --ro-bind /proc /proc --tmpfs /tmp \
			--bind "$PGW_ROOT" "$PGW_ROOT" --ro-bind "$PGW_CACHE/kernels" "$PGW_CACHE/kernels" \
			--setenv PATH /usr/bin:/usr/sbin --setenv LANG C --unsetenv LC_ALL \
			--chdir "$PWD" "${@:2}"
	else
		"${@:2}"
	fi
}

# The Debian archives that this machine uses, as lines of a sources.list.
debian_sources() {
	# shellcheck disable=SC2016 # apt's own variables
	apt-get indextargets --format 'deb $(REPO_URI) $(CODENAME) main' \
		'Created-By: Packages' 'Origin: Debian' | sort -u
}

debian_mirror() {
	debian_sources | awk '$3 !~ /-/ && !seen++ { print $2 }'
}

# use_suites DIR SUITE...: from here on, apt sees only those suites of this machine's
# mirror, and prefers the first. Its lists go into DIR, so the machine's own stay as they are.
use_suites() {
	local mirror suite

	mirror=$(debian_mirror)
	[ -n "$mirror" ] || die "apt knows no Debian mirror; run 'apt-get update'"
	mkdir -p "$1"/{lists/partial,cache/archives/partial}
	for suite in "${@:2}"; do
		echo "deb $mirror $suite main"
	done >"$1/sources.list"
	cat >"$1/apt.conf" <<-CONF
		Dir::Etc::sourcelist "$1/sources.list";
		Dir::Etc::sourceparts "-";
		Dir::State::lists "$1/lists";
		Dir::State::status "/dev/null";
		Dir::Cache "$1/cache";
		APT::Default-Release "$2";
		APT::Sandbox::User "$(id -un)";
	CONF
	export APT_CONFIG=$1/apt.conf
	apt-get -qq --error-on=any update || die "cannot read Debian's ${*:2}"
}

# download PACKAGE...: fetch Debian packages, and unpack them here.
download() {
	local deb

	apt-get -qq -o APT::Sandbox::User="$(id -un)" download "$@" ||
		die "cannot download $*; 'apt-get update' may help"
	for deb in *.deb; do
		dpkg-deb -x "$deb" .
		rm "$deb"
	done
}

# kernel_source SERIES DIR [PATTERN...]: unpack Debian's source, or parts of it.
kernel_source() {
	local tarball=$PGW_CACHE/linux-source-$1.tar.xz tmp

	if [ ! -f "$tarball" ]; then
		tmp=$(mktemp -d "$tarball.XXXXXX")
		(cd "$tmp" && download "linux-source-$1") &&
			mv "$tmp/usr/src/linux-source-$1.tar.xz" "$tarball"
		rm -rf "$tmp"
	fi
	tar -xf "$tarball" -C "$2" --strip-components=1 --wildcards "${@:3}"
}
