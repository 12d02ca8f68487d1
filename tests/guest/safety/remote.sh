#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# rrip and w2r on NFS and FUSE, by the servers' own counts: only when opted in, and safely.
# either kernel
# vm-debug: slub_debug=FZP
# vm-modules: nfsd nfsv4 fuse
# vm-programs: awk jq bindfs
# vm-qemu: -drive driver=null-co,read-zeroes=on,size=1M,snapshot=on,if=virtio
# shellcheck source=tests/harness/guest.sh
. /harness/guest.sh
# shellcheck source=tests/harness/remote.sh
. /harness/remote.sh
# shellcheck source=tests/harness/remote-tests.sh
. /harness/remote-tests.sh

start_nfsd

test_a_loop_gains_on_fuse() {
	a_loop_gains bindfs fuse
}

test_data_is_right_on_fuse() {
	data_is_right bindfs fuse
}

test_an_unknown_type_is_refused_with_the_list() {
	opt_in ' NFS, virtiofs'
	expect_error 'Invalid argument' opt_in nfs,ceph
	expect_logged "'ceph' is not one of nfs, fuse, virtiofs"
	expect_eq filesystems "$(</sys/module/pagewright/parameters/filesystems)" nfs,virtiofs
}

test_a_fuse_servers_limit_on_readahead_holds() {
	serve bindfs
	opt_in fuse
	load w2r guard=0
	pgw-load read $REMOTE/46 size=8M block=16K
	expect_ge "pages prefetched" "$(counter w2r.prefetched)" 1500
	expect_le "pages beyond the reader, with a window of 32" "$(pgw-load resident $REMOTE/46 8M 8M)" 64
}

test_a_loop_gains_on_nfs() {
	a_loop_gains nfs nfs
}

# With no module loaded, NFS loses a direct read into a mapping whose pages are written back meanwhile.
test_data_is_right_on_nfs() {
	data_is_right nfs nfs into_mappings=0
}

test_the_tools_count_reads_from_a_server() {
	local server

	echo +io >"$CGROUPS/cgroup.subtree_control"
	new_cgroup client 8M
	for server in nfs bindfs; do
		serve $server
		background in_cgroup client pgw-load read $REMOTE/46 passes=1000 2>/dev/null
		expect_ge "reads a second in top, from $server" "$(pagewright top --interval 1 --json |
			jq '.cgroups[] | select(.cgroup == "/client").reads_per_s | floor')" 5
		expect_ge "accesses recorded" "$(pagewright record --cgroup /client --duration 1 --json -o /tmp/trace \
			2>/dev/null | jq .accesses)" 5
		stop_background 2>/dev/null
		stop_serving
	done
}

# A file has dirty pages and a reader waits, when the server becomes unreachable.
test_a_dead_server_holds_up_neither_reclaim_nor_unloading() {
	local reader start

	serve nfs
	opt_in nfs
	load rrip guard=0
	load w2r guard=0
	new_cgroup client 24M
	hold client bash -c "exec >>/tmp/ready 3>$REMOTE/written; printf %2000000s >&3; echo ready; exec sleep 600"
	in_cgroup client pgw-load read $REMOTE/46 passes=1000 2>/dev/null &
	reader=$!
	sleep 1
	ip link set lo down
	in_cgroup client pgw-load read /data/256 size=48M
	expect_eq "watchdog trips" "$(counter watchdog_trips)" 0
	start=$SECONDS
	pagewright disable --all
	if [ "$BACKEND" = ftrace ]; then unload; else unload_policies; fi
	expect_le "seconds to switch off and unload" $((SECONDS - start)) $((10 * SLOWNESS))
	kill -0 $reader
	ip link set lo up
}

run_tests
