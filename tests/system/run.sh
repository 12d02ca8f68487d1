#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The life of an installation on Debian with systemd, from packages and from a
# clone: install, configure, reboot, boot the other kernel, remove.
#
# Compiling is slow to emulate, so what compiles runs in a chroot of the
# guest's system before its first boot. guest.sh has the rest.
# shellcheck source=tests/harness/host.sh
. "$(dirname "$0")/../harness/host.sh"
# shellcheck source=scripts/fetch/debian-root.sh
. "$PGW_ROOT/scripts/fetch/debian-root.sh"
# shellcheck source=scripts/fetch/releases.sh
. "$PGW_ROOT/scripts/fetch/releases.sh"

read -ra kernels <<<"$PGW_SERIES"
packages=(systemd udev kmod dkms openssl git make gcc clang bpftool libbpf-dev libinih-dev
	libjson-c-dev libkmod-dev liblzma-dev libmnl-dev libsystemd-dev libzstd-dev zlib1g-dev)
for series in "${kernels[@]}"; do
	release=$(kernel_release "$series")
	packages+=("$(image_package "$release" || echo "linux-image-$release")" "linux-headers-$release")
done
base=$(debian_root system "${packages[@]}") || exit

quietly() {
	"$@" &>log || fail "'$*' failed: $(tail -n 20 log)"
}

# boot SERIES STEP...
boot() {
	PGW_VM_QEMU="-drive file=$PWD/disk,if=virtio,format=raw,cache=unsafe" \
		"$PGW_ROOT/scripts/vm.sh" "$1" "$PGW_ROOT/tests/system/guest.sh" "${@:2}"
}

# live INSTALL-STEP REMOVE-STEP
live() {
	rm system/usr/sbin/policy-rc.d
	disk_of system disk 4G
	rm -r system
	boot "${kernels[0]}" "$1" configure
	boot "${kernels[0]}" reads_fall
	boot "${kernels[-1]}" reads_fall "$2" nothing_is_left
}

test_from_packages() {
	cp -a "$base" system
	quietly "$PGW_ROOT/scripts/packaging/deb.sh" system/root
	quietly in_root system sh -c 'dpkg -i /root/pagewright-dkms_*.deb'
	live install_package purge
}

test_from_a_clone() {
	cp -a "$base" system
	git clone -q --bare "$PGW_ROOT" system/root/origin.git
	quietly in_root system git clone file:///root/origin.git /root/clone
	quietly in_root system make -C /root/clone -j "$(nproc)" install
	live true uninstall
}

run_tests
