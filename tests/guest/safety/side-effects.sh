#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# One seeded workload on stock and with the policies, compared in all but its reads. No figure
# may be worse than stock's worst by more than stock's own spread, or a tenth.
#
# usage: side-effects.sh [SEED]
# vm-memory: 768M
# vm-smp: 2,sockets=2
# vm-qemu: -object memory-backend-ram,id=a,size=384M -object memory-backend-ram,id=b,size=384M
# vm-qemu: -numa node,nodeid=0,cpus=0,memdev=a -numa node,nodeid=1,cpus=1,memdev=b
# vm-append: numa_balancing=disable
# vm-debug: slub_debug=FZP
# vm-modules: xfs btrfs dm-mod
# vm-programs: awk dmsetup mkfs.ext4 mkfs.xfs mkfs.btrfs
# vm-timeout: 7200
# shellcheck source=tests/harness/guest.sh
. /harness/guest.sh
# shellcheck source=tests/harness/harm.sh
. /harness/harm.sh

SEED=${1:-1}
umount /xfs
mount -t bpf bpf /sys/fs/bpf
mkswap /dev/vdb >/dev/null

# The heap grows until 11 MiB are left for the cache. With windows of 128 KiB stock has at most 6
# under I/O. With btrfs's own it would always be killed, and no policy could do worse.
killed_on_a_stalled_disk() {
	local cache window kib

	# btrfs has a readahead window of its own, of 4 MiB.
	window=$(compgen -G '/sys/class/bdi/btrfs-*/read_ahead_kb') || window=/sys/block/dm-0/queue/read_ahead_kb
	kib=$(<"$window")
	echo 128 >"$window"
	stall_streams
	cache=$(($(field "$CGROUPS/app/memory.stat" file) + $(<"$CGROUPS/app/memory.max") -
		$(<"$CGROUPS/app/memory.current")))
	in_cgroup app pgw-load anon $((cache / 1024 - 11 * 1024))K 1 2>/dev/null || :
	field "$CGROUPS/app/memory.events" oom_kill
	end_streams
	echo "$kib" >"$window"
}

swap_traffic() {
	echo $(($(field /proc/vmstat pswpin) + $(field /proc/vmstat pswpout)))
}

# Of a heap that is in use beside a loop over a file. Less than 1 MiB counts as that.
swapped() {
	local before pages

	drop_caches
	swapon /dev/vdb
	new_cgroup app 32M
	before=$(swap_traffic)
	background in_cgroup app pgw-load anon 12M 1G 2>/dev/null
	in_cgroup app pgw-load read /tmp/mnt/0 size=30M passes=4
	pages=$(($(swap_traffic) - before))
	stop_background 2>/dev/null
	eventually 20 remove_cgroups
	swapoff /dev/vdb
	echo $((pages > 256 ? pages : 256))
}

# The most KiB on one node, when a writer on node 0 has dirtied more than that node's share.
dirty_on_a_node() {
	drop_caches
	sysctl -qw vm.dirty_bytes=$((64 << 20)) vm.dirty_background_bytes=$((60 << 20))
	taskset 1 pgw-load fill /tmp/mnt/dirty 48M
	awk '$3 == "Dirty:" && $4 > most { most = $4 } END { print most }' \
		/sys/devices/system/node/node*/meminfo
	rm /tmp/mnt/dirty
	sysctl -qw vm.dirty_ratio=20 vm.dirty_background_ratio=10
}

# figure NAME COMMAND...
figure() {
	local value

	value=$("${@:2}")
	echo "$RUN $1 $value"
}

# workload RUN
workload() {
	RUN=$1
	figure pages-written-by-stores stored random=400 sync=100 seed="$SEED"
	figure pages-written-by-writes stored random=400 sync=100 seed="$SEED" via=write
	figure pages-written-by-huge-stores stored random=8 huge=1 seed="$SEED"
	figure kib-allocated allocated "$SEED"
	figure signals signals_near_the_damage
	figure errors errors_in_a_scan
	figure oom-kills killed_on_a_stalled_disk
	figure pages-swapped swapped
	# srm makes every folio small, which would hide what w2r does to the figures above.
	[ "$RUN" = stock ] || loaded pagewright_srm || load srm
	figure kib-dirty-on-a-node dirty_on_a_node
}

verdict() {
	awk '$1 == "stock" {
			if (!($2 in least) || $3 < least[$2]) least[$2] = $3
			if ($3 > most[$2]) most[$2] = $3
			next
		}
		{
			spread = most[$2] - least[$2]
			worse = $3 > most[$2] + (spread > most[$2] / 10 ? spread : most[$2] / 10)
			printf "# %s%s, %s: %d against %d to %d\n", worse ? "FAILED: " : "", $2, $1, $3, least[$2], most[$2]
			failed += worse
		}
		END { exit failed > 0 }'
}

# compare_on FILESYSTEM
compare_on() {
	local run runs

	mount_on_mapper "$1" /tmp/mnt
	damage /tmp/mnt/damaged
	pgw-load fill /tmp/mnt/stored 32M
	make_streamed_files
	# A kill is a figure here, and is judged with the others.
	touch /tmp/expect-oom
	read -ra runs < <(scaled "stock stock default unguarded" "stock stock stock default unguarded all-five")
	[[ -z ${PGW_LONG-} || $(uname -r) == 6.1.* ]] || runs+=(program)
	for run in "${runs[@]}"; do
		case $run in
		program) load bpf && pagewright attach /bpf/s3fifo.bpf.o ;;
		default) load rrip && load w2r ;;
		unguarded) load rrip guard=0 && load w2r guard=0 ;;
		all-five) load_all ;;
		esac
		workload "$run"
		unload_policies
	done >/tmp/figures
	unmount_mapper /tmp/mnt
	verdict </tmp/figures
}

# In this order, sharing out gives XFS to 6.12 and ext4 to Linux 7, where they have large folios.
test_btrfs() { # either kernel
	compare_on btrfs
}

test_xfs() { # either kernel
	compare_on xfs
}

test_ext4() { # either kernel
	compare_on ext4
}

run_tests
