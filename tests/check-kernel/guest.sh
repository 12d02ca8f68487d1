#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# What "make check-kernel" asks of one policy, or of all five.
#
# usage: guest.sh POLICY|together
# vm-tiers: 384 256
# On Linux 7 khugepaged reads and moves the pages of mapped files, at times of its own.
# vm-append: transparent_hugepage=madvise
# vm-smp: 2,sockets=2
# vm-debug: slub_debug=FZP
# vm-qemu: -drive driver=null-co,read-zeroes=on,size=1M,snapshot=on,if=virtio,throttling.bps-total=250000
# vm-timeout: 1800
# shellcheck source=tests/harness/guest.sh
. /harness/guest.sh
# shellcheck source=tests/harness/effects.sh
. /harness/effects.sh
# shellcheck source=tests/harness/differ.sh
. /harness/differ.sh

NAME=$1
[ "$NAME" = together ] || EAGER=("$NAME")
FRESH_CORE=1

# RHEL switches it off.
[ ! -e /proc/sys/kernel/io_uring_disabled ] || echo 0 >/proc/sys/kernel/io_uring_disabled

load_them() {
	local policy

	for policy in "${EAGER[@]}"; do
		load "$policy" || return
	done
}

# Nothing else can be said of a policy that does not start.
if ! load_them; then
	note "refused: $(dmesg | grep -E 'pagewright|module' | grep -v taint | tail -n 1 | sed 's/^[^]]*] //')"
	exit 1
fi
unload

# shows POLICY: its proof holds, and fails for tasks that the policy leaves alone.
shows() {
	local scope

	"$1_acts"
	scope=$(tunable "$1.cgroups")
	drop_caches
	! (without "$1" "$1_acts") &>/dev/null || fail "the stock kernel does the same"
	tune "$1.cgroups" "$scope"
}

test_effect() {
	local policy

	for policy in "${EAGER[@]}"; do
		if [ "$policy" = kloc ]; then load_kloc closed_ms=200; else load "$policy"; fi
		case $policy in
		rrip) rrip_acts 28 60 ;;
		w2r) w2r_acts ;;
		*) shows "$policy" ;;
		esac
		expect_eq "the state of $policy" "$(tunable "$policy.state")" active
	done
}

# differs FILESYSTEM POLICY...: in the background, as "set -e" has no effect in a condition.
differs() {
	local EAGER=("${@:2}")

	(
		trap - ERR
		set -e
		"differ_$1"
	) &
}

# keeps_data FILESYSTEM
keeps_data() {
	differs "$1" "${EAGER[@]}"
	! wait $! || return 0
	teardown
	differs "$1" &>/dev/null
	wait $! || note "the stock kernel fails on $1 too"
	fail "on $1"
}

test_data() {
	local filesystem

	for filesystem in ext4 xfs btrfs; do
		[ $filesystem = ext4 ] || type -P mkfs.$filesystem >/dev/null || continue
		keeps_data $filesystem
		teardown
	done
}

test_pinned_pages_and_the_largest_file() {
	local policy

	for policy in "${EAGER[@]}"; do
		# shellcheck disable=SC2086 # words
		load "$policy" ${EAGERNESS[$policy]}
	done
	expect_eq "pages that lost their write" "$(pgw-probe pinned /data/target $SLOW_DISK)" 0
	pgw-load read /data/46 size=8M block=256K passes=6
	expect_eq "bytes missed" "$(pgw-probe tail /data/largest)" 0
}

# cycles_under_reclaim BACKEND. The reader pauses, as patching is slow beside a busy CPU.
cycles_under_reclaim() {
	local reader

	BACKEND=$1
	new_cgroup "$1" 4M
	background in_cgroup "$1" pgw-load read /data/46 size=6M passes=1G pause=500 2>/dev/null
	reader=$!
	load_them
	in_cgroup "$1" pgw-load read /data/46 size=8M via=mmap block=4K random=200
	expect_eq "watchdog trips" "$(counter watchdog_trips)" 0
	unload
	kill -0 $reader || fail "the reader saw wrong data, or was killed"
	stop_background
}

test_loading_and_unloading() {
	cycles_under_reclaim ftrace
	[ ! -f /modules/pagewright_livepatch.ko ] || cycles_under_reclaim livepatch
}

run_tests
