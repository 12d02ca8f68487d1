#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# fuseblk, as ntfs-3g mounts it, has a disk but is left to the kernel unless FUSE is opted in.
# vm-modules: fuse
# shellcheck source=tests/harness/guest.sh
. /harness/guest.sh
UNGUARDED=1
FRESH_CORE=1

serve() {
	mkdir -p /tmp/mnt
	pgw-fuseblk /dev/vdc /tmp/mnt &
	SERVER=$!
	eventually 10 test -f /tmp/mnt/file
}

test_folios_that_the_server_swaps_do_not_trip_the_watchdog() {
	serve
	drop_caches
	load rrip
	load w2r
	# The audit of the hooks takes two looks, 2 s apart.
	sleep 3
	dd if=/tmp/mnt/file of=/dev/null bs=128K status=none
	sleep 5
	umount /tmp/mnt
	expect_eq "the policies' states" "$(tunable rrip.state) $(tunable w2r.state)" "active active"
}

test_when_opted_in_such_folios_keep_their_records() { # either kernel
	local stale

	serve
	drop_caches
	load rrip
	load w2r
	echo fuse >/sys/module/pagewright/parameters/filesystems
	stale=$(counter victims_stale)
	new_cgroup a 16M
	sleep 3
	in_cgroup a dd if=/tmp/mnt/file of=/dev/null bs=128K status=none
	expect_ratio "pages with a record" "$(counter rrip.pages)" 4096 80 110
	expect_le "victims that had left unseen" $(($(counter victims_stale) - stale)) 10
	sleep 5
	umount /tmp/mnt
	expect_eq "the policies' states" "$(tunable rrip.state) $(tunable w2r.state)" "active active"
}

test_a_stalled_server_does_not_hold_up_unloading() { # either kernel
	local reader stuck=

	serve
	load rrip
	load w2r
	pgw-load survive /tmp/mnt/file via=mmap size=8M pause=2000 >/dev/null &
	reader=$!
	eventually 20 grep -q /tmp/mnt/file /proc/$reader/maps
	kill -STOP $SERVER
	eventually 20 grep -q filemap_fault /proc/$reader/stack
	unload_policies
	rmmod pagewright &
	(eventually 15 test ! -d /sys/module/pagewright) || stuck=1
	kill -CONT $SERVER
	wait $! $reader
	umount /tmp/mnt
	[ -z "$stuck" ] || fail "the unload waited for the server"
}

run_tests
