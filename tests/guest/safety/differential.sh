#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Random file operations against a model in memory, under memory pressure, with
# all five policies set to act all the time. With "stock" it is the control run.
#
# usage: differential.sh [SECONDS [SEED [stock]]]   for each filesystem, at least
# vm-accel: tcg,thread=multi
# vm-tiers: 384 192
# vm-smp: 2,sockets=2
# vm-debug: slub_debug=FZP
# vm-modules: xfs btrfs vfat nls_cp437 nls_ascii
# vm-programs: mkfs.ext4 mkfs.xfs mkfs.btrfs mkfs.vfat
# vm-qemu: -drive driver=null-co,read-zeroes=on,size=1M,snapshot=on,if=virtio,throttling.bps-total=250000
# vm-qemu: -drive driver=null-co,read-zeroes=on,size=5G,snapshot=on,if=virtio
# vm-timeout: 14400
# shellcheck source=tests/harness/guest.sh
. /harness/guest.sh
# shellcheck source=tests/harness/differ.sh
. /harness/differ.sh
COLLAPSE_FILES=1

DURATION=${1:-0} SEED=${2:-1}
[ -z "${3-}" ] || EAGER=()

# Each test has a core of its own, so that its counts are its own.
FRESH_CORE=1

test_ext4() {
	differ_ext4
}

test_xfs() { # either kernel
	differ_xfs
}

test_btrfs() { # either kernel
	differ_btrfs
}

test_vfat() { # either kernel
	differ_vfat
}

run_tests
