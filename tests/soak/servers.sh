#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# As guest/safety/remote.sh, for the servers that are slow to start or that need root on the host.
# vm-debug: slub_debug=FZP
# vm-memory: 768M
# vm-virtiofs: yes
# vm-modules: fuse virtiofs xfs
# vm-programs: awk rclone fusermount3
# vm-qemu: -drive driver=null-co,read-zeroes=on,size=1M,snapshot=on,if=virtio
# shellcheck source=tests/harness/guest.sh
. /harness/guest.sh
# shellcheck source=tests/harness/remote.sh
. /harness/remote.sh
# shellcheck source=tests/harness/remote-tests.sh
. /harness/remote-tests.sh
COLLAPSE_FILES=1
ln -s fusermount3 /usr/bin/fusermount

test_a_loop_gains_on_virtiofs() {
	a_loop_gains virtiofs virtiofs
}

test_data_is_right_on_virtiofs() {
	data_is_right virtiofs virtiofs
}

test_a_loop_gains_on_rclone() {
	a_loop_gains rclone fuse
}

test_data_is_right_on_rclone() {
	data_is_right rclone fuse
}

run_tests
