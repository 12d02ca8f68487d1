# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# What the stress test does to the machine while its workers run.

SETTINGS=(rrip.{mode={adaptive,srrip,brrip},bits={1,4},swap={0,1}}
	w2r.{mode={adaptive,obl,sa-w2r},max_batch={1,4096}}
	srm.{colours={0,8},large_folios={0,1},cache_kib=4096}
	mfc.{fill={1,87},chunk_kib=16,migration_ns=0}
	kloc.{closed_ms=0,idle_ms=0,max_fast_mib={0,8},objects={0,1}}
	{rrip,w2r}.{guard={0,1},act={0,1,1,1}} {rrip,w2r,kloc}.cgroups={/,/,'!/*'}
	{rrip,w2r,srm,mfc,kloc}.enabled={0,1,1})
DISTURBANCES=(setting reload drop_caches compact replug_cpu replug_memory suspend_and_resume
	brief_cgroup oom_kill unmount disk_errors collapse setting setting setting)

# pick WORD...: into PICKED. A subshell would not advance the seed.
pick() {
	local words=("$@")

	PICKED=${words[RANDOM % $#]}
}

# stress-ng 0.15 crashes, with no module loaded too, if a CPU's cache file goes between
# its open and its read. So programs see CPUs that have none, and we the real ones.
hide_cpus() {
	local cpus=/sys/devices/system/cpu

	mkdir /tmp/cpus
	mount --bind $cpus /tmp/cpus
	mount -t tmpfs cpus $cpus
	mkdir $cpus/cpu{0,1}
	cp /tmp/cpus/{online,possible,present} $cpus
}

prepare_disturbances() {
	local zones

	hide_cpus
	mkdir /tmp/small /tmp/loop
	pgw-load fill /tmp/small/file 2M
	mkfs.ext4 -q -b 4096 -O ^has_journal -d /tmp/small /data/image 4M >/dev/null
	new_cgroup doomed 4M
	echo 0 >"$CGROUPS/doomed/memory.swap.max"
	touch /tmp/expect-oom
	zones=$(grep -lx Movable /sys/devices/system/memory/memory*/valid_zones || :)
	DIMM=${zones%/*}
	XFS_FEARS_HOTPLUG=$(grep -w xfs_cpu_dead /proc/kallsyms || :)
}

setting() {
	pick "${SETTINGS[@]}"
	tune "${PICKED%=*}" "${PICKED#*=}"
}

reload() {
	pick "${POLICIES[@]}"
	rmmod "pagewright_$PICKED"
	load "$PICKED"
}

compact() {
	echo 1 >/proc/sys/vm/compact_memory
}

# Only Linux 7 can, and it too refuses if a page is busy or memory is short.
collapse() {
	local error

	error=$(pgw-load read /data/46 via=mmap size=8M "then=collapse" 2>&1) ||
		expect_match "the error of a collapse" "$error" refused
	pgw-load read /data/46 size=8M
}

# workers_on CPUS
workers_on() {
	echo "$1" | tee "$CGROUPS"/{tight,loose}/cpuset.cpus >/dev/null
}

# 6.1's XFS can deadlock in xfs_cpu_dead(): it waits there for the CPU's inode
# cleanup, which waits for log items that only its next step takes off that CPU. So
# the workers move away first, and a brief freeze finishes the cleanup.
replug_cpu() {
	if [ -n "$XFS_FEARS_HOTPLUG" ]; then
		workers_on 0
		fsfreeze --freeze /xfs
		fsfreeze --unfreeze /xfs
	fi
	echo 0 >/tmp/cpus/cpu1/online
	echo 1 >/tmp/cpus/cpu1/online
	[ -z "$XFS_FEARS_HOTPLUG" ] || workers_on 0-1
}

# The kernel tries for ever, so a page that we held on to would show as a timeout.
# It isolates the whole block at once, and would kill a cgroup at memory.max whose
# pages are there. So the limit only throttles meanwhile.
replug_memory() {
	local tight=$CGROUPS/tight limit

	# An arm64 guest has no ACPI, and so no such memory.
	[ -n "$DIMM" ] || [ "$(uname -m)" = x86_64 ] || return 0
	limit=$(<"$tight/memory.max")
	echo "$limit" >"$tight/memory.high"
	echo max >"$tight/memory.max"
	timeout 300 sh -c "echo offline >$DIMM/state"
	echo online_movable >"$DIMM/state"
	# This write reclaims any excess, and unlike the next it never kills.
	echo "$limit" >"$tight/memory.high"
	echo "$limit" >"$tight/memory.max"
	echo max >"$tight/memory.high"
}

# All but the sleep itself: tasks, devices and the second CPU stop and start.
suspend_and_resume() {
	local report busy

	grep -qw mem /sys/power/state && [ -e /sys/power/pm_test ] || return 0
	echo processors >/sys/power/pm_test
	# Without firmware, as on arm64, a machine can only suspend to idle, which leaves its CPUs on.
	grep -q deep /sys/power/mem_sleep || echo devices >/sys/power/pm_test
	echo mem >/sys/power/state && return
	# XFS's inode cleanup can wait for its own frozen log: on stock 6.1 and 6.12, in 2 or 3 tries
	# of 10 just after fragmented files were deleted. No other refusal is excused.
	report=$(dmesg | sed 'H; /Freezing .* failed/h; $!d; g')
	busy=$(grep in-flight: <<<"$report" || :)
	[[ $busy == *xfs_* && $busy != *pagewright* ]] || fail "no suspend: $report"
	note "XFS prevented a suspend"
}

brief_cgroup() {
	new_cgroup brief 4M
	in_cgroup brief pgw-load read /data/46 size=6M
	rmdir "$CGROUPS/brief"
}

oom_kill() {
	! in_cgroup doomed pgw-load anon 16M 0 2>/dev/null || fail "16 MiB fitted into 4"
}

# mount_image OPTIONS: a filesystem whose disk is itself a file in the page cache.
mount_image() {
	cp /data/image /data/image.used
	losetup /dev/loop0 /data/image.used
	mount -t ext4 -o "$1" /dev/loop0 /tmp/loop
}

unmount_image() {
	umount /tmp/loop
	losetup -d /dev/loop0
}

# With prefetches in flight.
unmount() {
	mount_image rw
	pgw-load fill /tmp/loop/new 512K
	pgw-load read /tmp/loop/file size=300K
	unmount_image
}

# The disk shrinks under its filesystem. A read must fail, and not give wrong bytes.
disk_errors() {
	mount_image ro
	pgw-load read /tmp/loop/file size=4K
	truncate -s 1536K /data/image.used
	losetup -c /dev/loop0
	expect_error 'Input/output error' pgw-load read /tmp/loop/file advise=dontneed block=4K
	expect_error 'status 135' sh -c 'pgw-load read /tmp/loop/file via=mmap; echo status $?; false'
	unmount_image
}

# disturb N: each kind once, and then at random.
disturb() {
	local action

	pick "${DISTURBANCES[@]}"
	action=${DISTURBANCES[$1]:-$PICKED}
	echo "$action" >>/tmp/actions
	$action
}
