#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# What must not keep an operator from switching policies off, or from unloading.
# vm-tiers: 256 256
# vm-smp: 2,sockets=2
# shellcheck source=tests/harness/guest.sh
. /harness/guest.sh
UNGUARDED=1
FRESH_CORE=1

test_an_open_device_does_not_pin_mfc() {
	load mfc
	new_cgroup user max
	background in_cgroup user pgw-netlink as nobody pgw-probe unify /data/46 via=call reads=1G
	exec 3</dev/pagewright-mfc
	sleep 1
	expect_ge "chunks announced" "$(counter mfc.items)" 10
	unload
	sleep 0.5
	expect_eq "callers that carry on" "$(wc -l <"$CGROUPS/user/cgroup.procs")" 1
	exec 3<&-
}

test_an_unread_dump_does_not_pin_the_core() {
	load_all enabled=0
	new_cgroup user max
	hold user pgw-netlink as nobody pgw-netlink unread
	unload
}

asleep_in() {
	local pid

	for pid in $(<"$CGROUPS/slow/cgroup.procs"); do
		! grep -q "$1" "/proc/$pid/stack" || return 0
	done
	return 1
} 2>/dev/null

# No policy acts on a block device, as none does on a file of NFS or FUSE.
test_a_stalled_read_that_is_none_of_ours_does_not_hold_up_unloading() {
	local disk stuck=

	disk=$(</sys/block/vdc/dev)
	load_all
	echo +io >"$CGROUPS/cgroup.subtree_control"
	new_cgroup slow max
	echo "$disk rbps=2" >"$CGROUPS/slow/io.max"
	background in_cgroup slow pgw-load read /dev/vdc via=mmap offset=8M size=1M 2>/dev/null
	eventually 20 asleep_in filemap_fault
	background in_cgroup slow dd if=/dev/vdc of=/dev/null bs=64K count=1 status=none
	eventually 20 asleep_in filemap_read
	unload_policies
	rmmod pagewright &
	(eventually 15 test ! -d /sys/module/pagewright) || stuck=1
	echo "$disk rbps=max" >"$CGROUPS/slow/io.max"
	wait $!
	[ -z "$stuck" ] || fail "the unload waited for the readers"
}

test_disable_all_stops_every_policy_while_the_first_frees_its_state() { # either kernel
	local switch before

	drop_caches
	load faulty linger=1
	load srm
	pgw-load read /data/46 size=1M
	echo 1 >"$PGW/disable_all" &
	switch=$!
	sleep 1
	before=$(counter srm.same_file)
	pgw-load read /data/256 size=1M
	expect_eq "pages coloured meanwhile" $(($(counter srm.same_file) - before)) 0
	expect_eq "the first one's state" "$(tunable faulty.state)" "disabled: freeing its state"
	echo 0 >/sys/module/pagewright_faulty/parameters/linger
	wait $switch
	expect_eq "the second one's state" "$(tunable srm.state)" disabled
}

run_tests
