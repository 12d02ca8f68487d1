# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Shared by the host-side scripts. Source it; do not run it.

PGW_ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
# Not $HOME, which a service such as an unattended upgrade does not have.
PGW_CACHE=${PGW_CACHE:-${XDG_CACHE_HOME:-~/.cache}/pagewright}
PGW_SERIES=${PGW_SERIES:-6.1 6.12 latest}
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

# Prints 12 or 13, and fails on any other system.
debian_version() {
	# shellcheck source=/dev/null
	(. /etc/os-release && [[ $ID-${VERSION_ID-} == debian-1[23] ]] && echo "$VERSION_ID") 2>/dev/null
}

# qemu_major COMMAND
qemu_major() {
	"$1" --version | sed -n '1s/.* version \([0-9]*\).*/\1/p'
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

# is_foreign SERIES: whether it is one of the archive's kernels for arm64.
is_foreign() {
	[[ $1 == arm64* ]]
}

# needs_toolchain SERIES: whether this machine's own compiler cannot build for it.
needs_toolchain() {
	[ -e "$(kernel_dir "$1")/from-trixie" ] && [ "$(debian_version)" = 12 ]
}

# in_toolchain NAME COMMAND...: in that root of the cache, which has the same paths to ours.
in_toolchain() {
	bwrap --bind "$PGW_CACHE/$1" / --dev /dev --ro-bind /proc /proc --tmpfs /tmp \
		--bind "$PGW_ROOT" "$PGW_ROOT" --ro-bind "$PGW_CACHE" "$PGW_CACHE" \
		--setenv PATH /usr/bin:/usr/sbin --setenv LANG C --unsetenv LC_ALL \
		--chdir "$PWD" "${@:2}"
}

# with_toolchain SERIES COMMAND...: run it where that kernel's compiler and kbuild programs work.
with_toolchain() {
	if is_foreign "$1"; then
		in_toolchain toolchain-arm64 env ARCH=arm64 CROSS_COMPILE=aarch64-linux-gnu- "${@:2}"
	elif needs_toolchain "$1"; then
		in_toolchain toolchain "${@:2}"
	else
		"${@:2}"
	fi
}

# suite_source SUITE: its line of a sources.list, at the mirror that this machine uses.
# There is none for a security suite if the machine itself takes no security updates.
suite_source() {
	local security=0

	[[ $1 != *-security ]] || security=1
	# shellcheck disable=SC2016 # apt's own variables
	apt-get indextargets --format '$(REPO_URI) $(CODENAME)' \
		'Created-By: Packages' 'Origin: Debian' | sort -u |
		awk -v suite="$1" -v security=$security \
			'(security ? $2 ~ /-security$/ : $2 !~ /-/) && !seen++ { print "deb", $1, suite, "main" }'
}

debian_mirror() {
	suite_source bookworm | cut -d ' ' -f 2
}

# use_suites DIR SUITE...: from here on, apt sees only those suites of this machine's
# mirror, and prefers the first. Its lists go into DIR, so the machine's own stay as they are.
# They are those of $ARCHITECTURES, if that is set; the first is the default.
use_suites() {
	local suite

	[ -n "$(debian_mirror)" ] || die "apt knows no Debian mirror; run 'apt-get update'"
	mkdir -p "$1"/{lists/partial,cache/archives/partial}
	for suite in "${@:2}"; do
		suite_source "$suite"
	done >"$1/sources.list"
	cat >"$1/apt.conf" <<-CONF
		Dir::Etc::sourcelist "$1/sources.list";
		Dir::Etc::sourceparts "-";
		Dir::State::lists "$1/lists";
		Dir::State::status "/dev/null";
		Dir::Cache "$1/cache";
		APT::Default-Release "/^$2(-security)?\$/";
		APT::Sandbox::User "$(id -un)";
	CONF
	[ -z "${ARCHITECTURES-}" ] || cat >>"$1/apt.conf" <<-CONF
		APT::Architecture "${ARCHITECTURES%%,*}";
		APT::Architectures "$ARCHITECTURES";
	CONF
	export APT_CONFIG=$1/apt.conf
	apt-get -qq --error-on=any update || die "cannot read Debian's ${*:2}"
}

# use_bookworm DIR: as use_suites, unless this machine is Debian 12 anyway.
use_bookworm() {
	[ "$(debian_version)" = 12 ] || use_suites "$1" bookworm bookworm-security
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

# unpack_system DIR PACKAGE...: those of trixie, with all that they depend on. No package's
# scripts run, so it needs no privilege.
unpack_system() (
	tmp=$(mktemp -d "$1.XXXXXX")
	trap 'rm -rf "$tmp"' EXIT
	use_suites "$tmp/apt" trixie
	apt-get -qq -y --download-only --no-install-recommends -o Debug::NoLocking=1 install "${@:2}" >/dev/null ||
		die "cannot download ${*:2}"
	mkdir "$tmp/root"
	for deb in "$tmp"/apt/cache/archives/*.deb; do
		dpkg-deb -x "$deb" "$tmp/root" || exit
	done
	ln -s mawk "$tmp/root/usr/bin/awk"
	rm -rf "$1"
	mv -T "$tmp/root" "$1"
)

# kernel_source MAJOR.MINOR DIR [PATTERN...]: unpack Debian's source, or parts of it.
kernel_source() {
	local tarball=$PGW_CACHE/linux-source-$1.tar.xz tmp

	if [ ! -f "$tarball" ]; then
		tmp=$(mktemp -d "$tarball.XXXXXX")
		(
			cd "$tmp" || exit
			if [[ $1 == 6.* ]]; then use_bookworm "$tmp/apt"; else use_suites "$tmp/apt" trixie-backports; fi
			download "linux-source-$1"
		) && mv "$tmp/usr/src/linux-source-$1.tar.xz" "$tarball"
		rm -rf "$tmp"
	fi
	tar -xf "$tarball" -C "$2" --strip-components=1 --wildcards "${@:3}"
}
