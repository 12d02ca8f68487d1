#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The life of an installation on Debian 12 and 13 with systemd, from packages and from a
# clone: install, configure, reboot, boot the other kernel, remove.
#
# Compiling is slow to emulate, so what compiles runs in a chroot of the
# guest's system before its first boot. guest.sh has the rest. It also upgrades from each release,
# and tries the manual's commands for other people's programs.
# shellcheck source=tests/harness/host.sh
. "$(dirname "$0")/../harness/host.sh"
# shellcheck source=scripts/fetch/debian-root.sh
. "$PGW_ROOT/scripts/fetch/debian-root.sh"
# shellcheck source=scripts/fetch/releases.sh
. "$PGW_ROOT/scripts/fetch/releases.sh"

quietly() {
	"$@" &>log || fail "'$*' failed: $(tail -n 20 log)"
}

# kernel_packages SERIES...
kernel_packages() (
	use_suites "$PWD/apt" "${SUITES[@]}"
	for series; do
		release=$(kernel_release "$series")
		image_package "$release" || die "Debian no longer has $release; run scripts/setup.sh --refresh"
		echo "linux-headers-$release"
	done
)

# new_system 12|13: with the dependencies that the manual lists, and a clone in /root/clone.
new_system() {
	local packages manual base

	if [ "$1" = 12 ]; then
		kernels=(6.1 6.12)
	else
		kernels=(6.12-deb13 latest) SUITES=(trixie trixie-security trixie-backports)
	fi
	quietly env PGW_SERIES="${kernels[*]}" make -C "$PGW_ROOT" guest
	packages=$(kernel_packages "${kernels[@]}")
	[ "$1" = 12 ] || packages+=" linux-base/trixie-backports"
	# The guests' own headers take the place of the current kernel's.
	manual=$(sed -n '/^sudo apt-get install dkms/,/^```/p' "$PGW_ROOT/docs/install.md" |
		sed 's/sudo apt-get install\|linux-headers-amd64\|[\\`]//g')
	# shellcheck disable=SC2086 # lists
	base=$(debian_root "system-$1" systemd udev git $manual $packages)
	rm -rf system
	cp -a "$base" system
	git clone -q --bare "$PGW_ROOT" system/root/origin.git
	quietly in_root system git clone file:///root/origin.git /root/clone
}

# boot SERIES STEP...
boot() {
	PGW_VM_QEMU="-drive file=$PWD/disk,if=virtio,format=raw,cache=unsafe" \
		"$PGW_ROOT/scripts/vm.sh" "$1" "$PGW_ROOT/tests/system/guest.sh" "${@:2}"
}

# live FIRST-STEP REMOVE-STEP
live() {
	rm system/usr/sbin/policy-rc.d
	disk_of system disk 4G
	rm -r system
	boot "${kernels[0]}" "$1" configure
	boot "${kernels[0]}" reads_fall refusals_fail units_are_found
	PGW_VM_APPEND="system=/dev/vdd modprobe.blacklist=pagewright" boot "${kernels[0]}" stays_off
	boot "${kernels[-1]}" reads_fall "$2" nothing_is_left
}

from_packages() {
	quietly in_root system make -C /root/clone -j "$(nproc)" deb
	quietly in_root system sh -c 'mv /root/clone/build/deb/*.deb /root &&
		apt-get -y --no-install-recommends install /root/pagewright-dkms_*.deb'
	live install_package purge
}

from_a_clone() {
	quietly in_root system make -C /root/clone -j "$(nproc)" modules tools \
		KVER="$(kernel_release "${kernels[0]}")"
	quietly in_root system make -C /root/clone install
	live follow_the_readme uninstall
}

# build_release NAME COMMIT: the tools' package and the first kernel's modules, in /root/NAME.
build_release() {
	quietly in_root system git clone file:///root/origin.git "/root/$1-source"
	quietly in_root system git -C "/root/$1-source" checkout "$2"
	quietly in_root system env KCFLAGS=-g0 make -C "/root/$1-source" -j "$(nproc)" modules deb \
		KVER="$(kernel_release "${kernels[0]}")" CONFIG_DEBUG_INFO_BTF_MODULES=
	mkdir "system/root/$1"
	mv "system/root/$1-source"/build/{deb/pagewright_*.deb,*/*.ko} "system/root/$1"
}

# DKMS's part of an upgrade is to put other modules in place, which the guest does by copying.
test_upgrades_from_each_release() {
	local release

	new_system 12
	quietly in_root system apt-get -y install libinih-dev liblzma-dev libzstd-dev
	build_release new HEAD
	rm system/usr/sbin/policy-rc.d
	for release in 658d4eb a39fb0d; do
		rm -rf system/root/old{,-source}
		build_release old $release
		disk_of system disk 4G
		boot "${kernels[0]}" upgrade_and_roll_back
	done
}

test_the_manuals_counts_of_work_rise_and_its_alerts_are_valid() {
	rm -rf system
	cp -a "$(debian_root services postgresql nginx prometheus curl iproute2)" system
	cp "$PGW_ROOT"/{docs/operating.md,scripts/packaging/alerts.yml,tests/system/services.sh} system/root
	quietly in_root system unshare --net bash /root/services.sh
}

test_debian_12_from_packages() {
	new_system 12
	from_packages
}

test_debian_12_from_a_clone() {
	new_system 12
	from_a_clone
}

test_debian_13_from_packages() {
	new_system 13
	from_packages
}

test_debian_13_from_a_clone() {
	new_system 13
	from_a_clone
}

run_tests
