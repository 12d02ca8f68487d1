#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Corners in which a policy must leave a call's result as the stock kernel's.
# vm-tiers: 256 256
# vm-smp: 2,sockets=2
# vm-modules: xfs vfat nls_cp437 nls_ascii
# vm-programs: mkfs.vfat
# vm-qemu: -drive driver=null-co,read-zeroes=on,throttling.bps-read=70000,size=1M,if=virtio
# shellcheck source=tests/harness/guest.sh
. /harness/guest.sh
COLLAPSE_FILES=1

SLOW_DISK=/dev/vdd
mkdir /tmp/mnt

# pinned_pages_are_written DIR
pinned_pages_are_written() {
	local before

	before=$(counter kloc.move_failed)
	expect_eq "pages in $1 that lost their write" "$(pgw-probe pinned "$1/target" $SLOW_DISK)" 0
	expect_ge "pinned pages that kloc met" $(($(counter kloc.move_failed) - before)) 64
	rm "$1/target"
}

# Linux 6.1 migrates vfat by a fallback that frees buffer heads too.
test_kloc_leaves_pinned_pages_their_buffers() {
	load kloc idle_ms=500 objects=0
	pinned_pages_are_written /data

	mkfs.vfat /dev/vdc &>/dev/null
	mount -t vfat /dev/vdc /tmp/mnt
	pinned_pages_are_written /tmp/mnt
	umount /tmp/mnt
}

# With mfc's caches full of what is more popular, another file is read in pieces.
fill_the_caches() {
	pgw-load read /data/46 size=8M block=256K passes=6
}

test_the_tail_of_the_largest_file_is_read() {
	local dir before

	load mfc fill=10 halve_ms=600000 guard=0
	fill_the_caches
	before=$(counter mfc.non_caching)
	for dir in /data /xfs; do
		expect_eq "bytes missed in $dir" "$(pgw-probe tail $dir/largest)" 0
		rm $dir/largest
	done
	expect_ge "reads in pieces" $(($(counter mfc.non_caching) - before)) 1
}

# Sets REQUESTS to the reader's own. Soon after a mount, ext4 reads its bitmaps too.
# The block layer cuts larger reads, by how their frames happen to lie.
cold_reads() {
	pgw-load read /data/1024 passes=0 advise=dontneed
	new_cgroup reader max
	in_cgroup reader pgw-load read /data/1024 block=512K random=40 "$@"
	REQUESTS=$(sed -n 's/.*rios=\([0-9]*\).*/\1/p' "$CGROUPS/reader/io.stat")
	rmdir "$CGROUPS/reader"
}

test_reads_from_disk_are_not_cut_into_small_requests() {
	local advice stock

	load mfc fill=10 halve_ms=600000 guard=0
	echo +io >"$CGROUPS/cgroup.subtree_control"
	# The first time, the filesystem reads its own blocks too.
	cold_reads advise=random
	for advice in random normal; do
		without mfc cold_reads advise=$advice
		stock=$REQUESTS
		fill_the_caches
		cold_reads advise=$advice
		expect_ratio "requests with $advice access" "$REQUESTS" "$stock" 90 110
	done
}

run_tests
