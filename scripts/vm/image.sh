# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Builds a guest's initramfs and disks. Sourced by vm.sh; needs no privilege.

# The system that the guest's programs come from, if that is not this machine's; and our own build for it.
SYSTEM='' BUILT=$PGW_ROOT/build

# root_add_libraries ROOT FILE: those of $SYSTEM that it needs. ldd could not run it.
root_add_libraries() {
	local name folder=usr/lib/aarch64-linux-gnu

	mkdir -p "$1/$folder"
	for name in $(readelf -d "$2" | sed -n 's/.*(NEEDED).*\[\(.*\)\]/\1/p'); do
		[ ! -e "$1/$folder/$name" ] || continue
		# Some are in a folder of their package's.
		cp -L "$(find "$SYSTEM/$folder" -maxdepth 2 -name "$name" -print -quit)" "$1/$folder"
		root_add_libraries "$1" "$1/$folder/$name"
	done
}

# root_add_programs ROOT PROGRAM...: with their libraries.
root_add_programs() {
	local root=$1 search=$PATH name path

	shift
	[ -z "$SYSTEM" ] || search=$SYSTEM/usr/bin:$SYSTEM/usr/sbin
	for name; do
		path=$name
		[[ $name == /* && -f $name ]] || path=$(PATH=$search type -P "$name") ||
			die "the guest needs $name${SYSTEM:+, which $SYSTEM lacks}; run 'make setup'"
		cp -L --remove-destination "$path" "$root/usr/bin/${name##*/}"
		if [ -n "$SYSTEM" ]; then
			root_add_libraries "$root" "$path"
		else
			{ ldd "$path" 2>/dev/null || :; } |
				{ grep -o '/[^ ]*' || :; } |
				xargs -r cp -Ln --parents -t "$root"
		fi
	done
}

root_base() {
	mkdir -p "$1"/{bin,usr/bin,dev,proc,sys,tmp,etc,run,data,xfs,files}
	root_add_programs "$1" bash busybox
	[ -z "$SYSTEM" ] || ln -s usr/lib/aarch64-linux-gnu "$1/lib"
	mv "$1/usr/bin/busybox" "$1/bin"
	ln -s busybox "$1/bin/sh"
	ln -s ../usr/bin/bash "$1/bin/bash"
	cp "$PGW_ROOT/tests/harness/init.sh" "$1/init"
	cp -r "$PGW_ROOT"/tests/{harness,released} "$1"
}

root_pack() {
	local cpio=(cpio --quiet)

	type -P cpio >/dev/null || cpio=(busybox cpio)
	(cd "$1" && find . | "${cpio[@]}" -o -H newc -R 0:0)
}

unpack_module() {
	case $1 in
	*.xz) if type -P xz >/dev/null; then xz -dc "$1"; else busybox xz -dc "$1"; fi ;;
	*.gz) busybox gzip -dc "$1" ;;
	*.zst) zstd -dcqf "$1" || die "cannot unpack $1; install zstd" ;;
	*) cat "$1" ;;
	esac
}

# unpacked_kernel KERNEL: print the path of its ELF file, which QEMU enters by PVH. A guest
# takes up to seven seconds to unpack its own. An image of another kind is printed as it is.
unpacked_kernel() {
	local image=$1/boot/vmlinuz-${1##*/} elf=$1/boot/vmlinux sectors offset length tmp

	if [ ! "$elf" -nt "$image" ] && grep -qsx CONFIG_PVH=y "$1/usr/src/linux-headers-${1##*/}/.config"; then
		# From the x86 boot protocol's header. The payload ends with its unpacked size.
		sectors=$(od -An -tu1 -j $((0x1f1)) -N1 "$image")
		read -r offset length < <(od -An -tu4 -j $((0x248)) -N8 "$image")
		tmp=$(mktemp "$elf.XXXXXX")
		dd if="$image" iflag=skip_bytes,count_bytes bs=1M status=none \
			skip=$(((sectors + 1) * 512 + offset)) count=$((length - 4)) |
			zstd -dcq >"$tmp" && mv "$tmp" "$elf"
		rm -f "$tmp"
	fi
	if [ "$elf" -nt "$image" ]; then echo "$elf"; else echo "$image"; fi
}

# root_add_modules ROOT KERNEL MODULE...: the kernel's own, in loading order.
root_add_modules() {
	local root=$1 kernel=$2 crc=crc32c_generic path name

	shift 2
	mkdir -p "$root/stock"
	# Newer kernels have no such module.
	modinfo -b "$kernel" -k "${kernel##*/}" $crc &>/dev/null || crc=
	modprobe -C /dev/null -d "$kernel" -S "${kernel##*/}" -a --show-depends \
		virtio_pci virtio_blk $crc ext4 "$@" |
		awk '$1 == "insmod" && !seen[$2]++ && $2 !~ /intel[^/]*$/ { print $2 }' |
		while read -r path; do
			name=$(basename "${path%.ko*}").ko
			unpack_module "$path" >"$root/stock/$name"
			echo "$name"
		done >"$root/stock/order"
}

root_add_project() {
	local root=$1 built=$PGW_ROOT/build/$2 path lean

	[ -f "$built/pagewright.ko" ] ||
		die "no modules for Linux $2; run 'make guest'"
	mkdir -p "$root/modules"
	for path in "$built"/*.ko "$built"/tests/*.ko; do
		[ -f "$path" ] || continue
		if [ -n "$SYSTEM" ]; then
			cp "$path" "$root/modules"
		else
			strip --strip-debug -o "$root/modules/${path##*/}" "$path"
		fi
	done
	mkdir "$root/bpf"
	for path in "$BUILT"/{,tests/}bpf/*.bpf.o; do
		[ ! -f "$path" ] || cp "$path" "$root/bpf"
	done
	for path in "$BUILT"/{bin/*,tests/pgw-*}; do
		lean=$BUILT/tests/guest/${path##*/}
		[ ! -f "$lean" ] || [ "$lean" -ot "$PGW_ROOT/build/obj/libpagewright.a" ] || path=$lean
		[ ! -f "$path" ] || root_add_programs "$root" "$path"
	done
}

# data_disk_make SERIES FOLDER: without e2fsprogs a guest does it, which takes longer.
data_disk_make() {
	if type -P mke2fs >/dev/null; then
		mkdir "$2/files"
		PATH=$PGW_ROOT/build/tests:$PATH bash "$PGW_ROOT/scripts/vm/data.sh" "$2/files" &&
			mke2fs -q -t ext4 -b 4096 -E lazy_itable_init=0 -d "$2/files" "$2/image" 4G
	else
		truncate -s 4G "$2/image"
		PGW_VM_DATA=$2/image,cache=unsafe "$PGW_ROOT/scripts/vm.sh" "$1" "$PGW_ROOT/scripts/vm/data.sh"
	fi
}

# data_disk SERIES: print the path of the shared ext4 disk, which guests never change.
# Its name holds a digest of what makes it, so an outdated one is not used.
data_disk() {
	local digest image tmp

	digest=$(cat "$PGW_ROOT"/{scripts/vm/data.sh,tests/tools/load/{files.c,pattern.h}} | sha256sum)
	image=$PGW_CACHE/data-${digest:0:12}.img
	(
		flock 9
		[ ! -f "$image" ] || exit 0
		say "making the guests' data disk"
		rm -f "$PGW_CACHE"/data-*.img
		tmp=$(mktemp -d "$PGW_CACHE/data.XXXXXX")
		trap 'rm -rf "$tmp"' EXIT
		data_disk_make "$1" "$tmp" >&2 && mv "$tmp/image" "$image"
	) 9>"$PGW_CACHE/data.lock" || die "cannot make $image"
	echo "$image"
}

# scratch_disks FOLDER SPARE-SIZE
# Only the tests that name XFS use the first. Its features are those that Linux 6.1 knows.
scratch_disks() {
	truncate -s 2G "$1/xfs"
	truncate -s "$2" "$1/spare"
	! type -P mkfs.xfs >/dev/null || mkfs.xfs -q -i nrext64=0 "$1/xfs"
}
