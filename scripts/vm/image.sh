# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Builds a guest's initramfs and disks. Sourced by vm.sh; needs no privilege.

# root_add_programs ROOT PROGRAM...: host programs, with their libraries.
root_add_programs() {
	local root=$1 name path

	shift
	for name; do
		path=$(type -P "$name") ||
			die "the guest needs $name; run 'make setup'"
		cp -L --remove-destination "$path" "$root/usr/bin/${name##*/}"
		{ ldd "$path" 2>/dev/null || :; } |
			{ grep -o '/[^ ]*' || :; } |
			xargs -r cp -Ln --parents -t "$root"
	done
}

root_base() {
	mkdir -p "$1"/{bin,usr/bin,dev,proc,sys,tmp,etc,run,data,xfs,files}
	cp "$(type -P busybox)" "$1/bin"
	ln -s busybox "$1/bin/sh"
	root_add_programs "$1" bash
	ln -s ../usr/bin/bash "$1/bin/bash"
	cp "$PGW_ROOT/tests/harness/init.sh" "$1/init"
	cp -r "$PGW_ROOT"/tests/{harness,released} "$1"
}

# root_add_modules ROOT KERNEL MODULE...: Debian's own, in loading order.
root_add_modules() {
	local root=$1 kernel=$2 crc=crc32c_generic path name

	shift 2
	mkdir -p "$root/stock"
	# Newer kernels have no such module.
	modinfo -b "$kernel" -k "${kernel##*/}" $crc &>/dev/null || crc=
	modprobe -C /dev/null -d "$kernel" -S "${kernel##*/}" -a --show-depends \
		virtio_pci virtio_blk $crc ext4 "$@" |
		awk '$1 == "insmod" && !seen[$2]++ && $2 !~ /intel/ { print $2 }' |
		while read -r path; do
			name=$(basename "$path" .xz)
			xz -dcf "$path" >"$root/stock/$name"
			echo "$name"
		done >"$root/stock/order"
}

root_add_project() {
	local root=$1 built=$PGW_ROOT/build/$2 path

	[ -f "$built/pagewright.ko" ] ||
		die "no modules for Linux $2; run 'make guest'"
	mkdir -p "$root/modules"
	for path in "$built"/*.ko "$built"/tests/*.ko; do
		[ ! -f "$path" ] ||
			strip --strip-debug -o "$root/modules/${path##*/}" "$path"
	done
	root_add_programs "$root" "$PGW_ROOT"/build/bin/* \
		"$PGW_ROOT"/build/tests/pgw-*
}

data_disk_fill() {
	local dir=$1 load=$PGW_ROOT/build/tests/pgw-load size

	for size in 46 256 384 1024; do
		"$load" fill "$dir/$size" "${size}M"
	done
	"$load" tree "$dir/tree" 46M
}

# Print the path of the shared ext4 disk, which guests never change. Its name
# holds a digest of what makes it, so an outdated one is not used.
data_disk() {
	local digest image tmp

	digest=$({
		declare -f data_disk_fill
		cat "$PGW_ROOT"/tests/tools/load/{files.c,pattern.h}
	} | sha256sum)
	image=$PGW_CACHE/data-${digest:0:12}.img
	(
		flock 9
		[ ! -f "$image" ] || exit 0
		say "making the guests' data disk"
		rm -f "$PGW_CACHE"/data-*.img
		tmp=$(mktemp -d "$PGW_CACHE/data.XXXXXX")
		trap 'rm -rf "$tmp"' EXIT
		mkdir "$tmp/files"
		data_disk_fill "$tmp/files" &&
			mke2fs -q -t ext4 -b 4096 -E lazy_itable_init=0 \
				-d "$tmp/files" "$tmp/image" 4G >&2 &&
			mv "$tmp/image" "$image"
	) 9>"$PGW_CACHE/data.lock" || die "cannot make $image"
	echo "$image"
}

scratch_disks() {
	truncate -s 2G "$1/xfs" "$1/spare"
	mkfs.xfs -q "$1/xfs"
}
