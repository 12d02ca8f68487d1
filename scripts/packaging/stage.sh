# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Which files an installation has. Sourced by install.sh and deb.sh.

VERSION=$(sed -n 's/.*PGW_VERSION "\(.*\)"/\1/p' "$PGW_ROOT/include/pagewright/version.h")
CONFIG=$PGW_ROOT/scripts/packaging/pagewright.conf

# stage_source ROOT: what DKMS builds from.
stage_source() {
	local dir=$1/usr/src/pagewright-$VERSION

	rm -rf "$dir"
	mkdir -p "$dir"
	dir=$(realpath "$dir")
	cp -r "$PGW_ROOT"/{dkms.conf,modules,include} "$dir"
	(cd "$PGW_ROOT" && cp --parents scripts/{lib,compile/modules,packaging/dkms-devel}.sh "$dir")
}

# tool_files PREFIX UNIT-DIR: "MODE SOURCE DESTINATION" for each file but the config.
tool_files() {
	cat <<FILES
755 build/bin/pagewright $1/bin/pagewright
755 build/bin/pagewrightd $1/sbin/pagewrightd
644 include/uapi/pagewright.h $1/include/pagewright.h
644 include/uapi/pagewright_mfc.h $1/include/pagewright_mfc.h
644 include/uapi/pagewright_bpf.h $1/include/pagewright_bpf.h
$(for name in informed lfu mru s3fifo; do echo "644 build/bpf/$name.bpf.o $1/lib/pagewright/$name.bpf.o"; done)
644 docs/man/pagewright.8 $1/share/man/man8/pagewright.8
644 docs/man/pagewrightd.8 $1/share/man/man8/pagewrightd.8
644 docs/man/pagewright.conf.5 $1/share/man/man5/pagewright.conf.5
644 scripts/packaging/alerts.yml $1/share/pagewright/alerts.yml
644 scripts/packaging/pagewright.conf $1/share/pagewright/pagewright.conf
644 scripts/packaging/completion.sh $1/share/bash-completion/completions/pagewright
644 scripts/packaging/pagewrightd.service $2/pagewrightd.service
FILES
}

# stage_tools ROOT PREFIX UNIT-DIR: an existing config stays as it is.
stage_tools() {
	local mode source destination

	while read -r mode source destination; do
		install -D -m "$mode" "$PGW_ROOT/$source" "$1$destination"
	done < <(tool_files "$2" "$3")
	sed -i "s|@BINDIR@|$2/sbin|" "$1$3/pagewrightd.service"
	[ -e "$1/etc/pagewright.conf" ] || install -D -m 644 "$CONFIG" "$1/etc/pagewright.conf"
}
