# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Makes a kernel that is installed on this machine look like one in the cache, and
# builds for it. It needs no package manager and no privilege. Source it.

# need PROGRAM PACKAGES
need() {
	type -P "$1" >/dev/null || die "$1 is missing; install $2"
}

find_programs() {
	local qemu

	for qemu in ${PGW_QEMU:+"$PGW_QEMU"} "qemu-system-$(uname -m)" /usr/libexec/qemu-kvm; do
		! type -P "$qemu" >/dev/null || break
	done
	type -P "$qemu" >/dev/null ||
		die "QEMU is missing; install qemu-system-x86 or qemu-system-arm (on RHEL, qemu-kvm), or name it with PGW_QEMU="
	export PGW_QEMU=$qemu
	need busybox 'busybox (on RHEL, from EPEL)'
	need "${CC:-cc}" gcc
	need strip binutils
	need modprobe kmod
	need flock util-linux
	need awk gawk
}

# find_image RELEASE: print its path.
find_image() {
	local image

	for image in ${KIMAGE:+"$KIMAGE"} "/boot/vmlinuz-$1" "/lib/modules/$1/vmlinuz"; do
		[[ ! -e $image && -z ${KIMAGE-} ]] || break
	done
	[ -e "$image" ] ||
		die "no kernel image at ${KIMAGE:-/boot/vmlinuz-$1 or $image}; name it with KIMAGE="
	[ -r "$image" ] ||
		die "cannot read $image; run 'sudo install -m 644 $image ~/vmlinuz', and add KIMAGE=~/vmlinuz"
	realpath "$image"
}

# use_installed_kernel RELEASE KDIR: from here on, RELEASE is a series that vm.sh knows.
use_installed_kernel() {
	local modules=${KMODULES:-/lib/modules/$1} image dir

	find_programs
	[ -d "$modules" ] ||
		die "Linux $1 is not installed; KVER= takes one of: $(find /lib/modules/ -mindepth 1 -maxdepth 1 -printf '%f ' 2>/dev/null)"
	image=$(find_image "$1") || exit
	[ -f "$2/Makefile" ] ||
		die "no kernel headers in $2; install linux-headers-$1 (on Fedora and RHEL, kernel-devel-$1; on Arch, linux-headers), or name them with KDIR="

	# Apart from the cache, where a kernel of the same name may be.
	PGW_CACHE=$PGW_ROOT/build/installed
	dir=$PGW_CACHE/kernels/$1
	mkdir -p "$dir"/{boot,usr/lib/modules}
	ln -sfn usr/lib "$dir/lib"
	ln -sfn "$(realpath "$modules")" "$dir/lib/modules/$1"
	ln -sfn "$image" "$dir/boot/vmlinuz-$1"

	# Some distributions' programs need AVX2.
	[ "$(uname -m)" != x86_64 ] || export PGW_VM_CPU=${PGW_VM_CPU:-max,-erms,-fsrm,-la57}

	say "building for Linux $1"
	make -s -C "$PGW_ROOT" -j"$(nproc)" build/tests/pgw-{load,probe,differ} ||
		die "the test programs did not build; install make and the C library's headers"
	"$PGW_ROOT/scripts/compile/modules.sh" "$2" "$PGW_ROOT/build/$1" -s -j"$(nproc)" ||
		die "the build for Linux $1 failed, so no policy can run on it"
}
