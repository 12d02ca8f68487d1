# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# What scripts that run in a guest share.

# shellcheck source=tests/harness/tap.sh
. /harness/tap.sh

PGW=/sys/kernel/debug/pagewright
CGROUPS=/sys/fs/cgroup
MGLRU=/sys/kernel/mm/lru_gen/enabled
DEFAULT_MGLRU=$(<$MGLRU)
WORKERS=/sys/devices/virtual/workqueue/cpumask
DEFAULT_WORKERS=$(<$WORKERS)
POLICIES=(rrip w2r srm mfc kloc)
DISK=vda
BACKEND=${PGW_BACKEND:-ftrace}

on_debug_kernel() {
	[ -e /proc/lock_stat ]
}

SLOWNESS=1
! on_debug_kernel || SLOWNESS=6

loaded() {
	[ -d "/sys/module/$1" ]
}

# patch_settled NAME
patch_settled() {
	[ "$(cat "/sys/kernel/livepatch/$1/transition" 2>/dev/null)" != 1 ]
}

# remove_patch NAME
remove_patch() {
	loaded "$1" || return 0
	if [ -d "/sys/kernel/livepatch/$1" ]; then
		echo 0 2>/dev/null >"/sys/kernel/livepatch/$1/enabled" || :
	fi
	eventually 60 rmmod "$1" 2>/dev/null
}

load_core() {
	! loaded pagewright || return 0
	insmod /modules/pagewright.ko backend="$BACKEND" allow_untested=1
	[ "$BACKEND" = livepatch ] || return 0
	insmod /modules/pagewright_livepatch.ko
	eventually 60 patch_settled pagewright_livepatch
}

# Make the modules known to modprobe, as an installation would. libkmod needs kmod's own
# depmod, from the test's vm-programs.
install_modules() {
	mkdir -p /lib/modules /etc/modprobe.d
	echo 'options pagewright allow_untested=1' >/etc/modprobe.d/pagewright.conf
	[ -e "/lib/modules/$(uname -r)" ] || { ln -s /modules "/lib/modules/$(uname -r)" && /usr/bin/depmod 2>/dev/null; }
}

# load POLICY [PARAMETER...]: a test of what a policy does when it acts sets UNGUARDED.
load() {
	local guard=()

	[[ -z ${UNGUARDED-} || $1 != @(rrip|w2r|mfc) ]] || guard=(guard=0)
	load_core
	insmod "/modules/pagewright_$1.ko" "${guard[@]}" "${@:2}"
}

# load_all [PARAMETER...]
# shellcheck disable=SC2120
load_all() {
	local policy

	for policy in "${POLICIES[@]}"; do
		load "$policy" "$@"
	done
}

# scaled SHORT LONG: the amount for "make test", or for "make soak".
scaled() {
	if [ -n "${PGW_LONG-}" ]; then echo "$2"; else echo "$1"; fi
}

# by_series ON-6 ON-7: a bound on a ratio to stock, where stock itself has changed.
by_series() {
	if [[ $(uname -r) == 6.* ]]; then echo "$1"; else echo "$2"; fi
}

unload_policies() {
	local dir

	! loaded pgw_knodes || rmmod pgw_knodes
	! loaded pagewright_bpf || pagewright detach
	for dir in /sys/module/pagewright_*/parameters/enabled; do
		[ -f "$dir" ] || continue
		dir=${dir#/sys/module/}
		rmmod "${dir%%/*}"
	done
}

unload() {
	unload_policies
	remove_patch pagewright_livepatch
	! loaded pagewright || rmmod pagewright
}

# tune POLICY.TUNABLE VALUE
tune() {
	echo "$2" >"$PGW/${1/.//}"
}

tunable() {
	cat "$PGW/${1/.//}"
}

# field FILE KEY: from a file of "key value" lines. It is read in one go: "read"
# seeks back after each line, and lands mid-line if an earlier number has grown.
field() {
	local text

	text=$'\n'$(<"$1")
	if [[ $text =~ $'\n'[[:blank:]]*"$2":?[[:blank:]]+([^[:space:]]+) ]]; then
		echo "${BASH_REMATCH[1]}"
	else
		fail "no $2 in $1"
	fi
}

# counter [POLICY.]NAME
counter() {
	case $1 in
	*.*) field "$PGW/${1%.*}/stats" "${1#*.}" ;;
	*) field "$PGW/stats" "$1" ;;
	esac
}

# The kernel functions that ftrace redirects, by the kernel's own account.
hooks() {
	[[ $(</sys/kernel/security/lockdown) == *'[none]'* ]] || return 0
	# systemd has BPF programs of its own on the LSM's hooks.
	awk '/^[a-z_]/ && !/kprobe_ftrace_handler|^bpf_lsm_/ { print $1 }' /sys/kernel/tracing/enabled_functions
}

drop_caches() {
	sync
	echo 3 >/proc/sys/vm/drop_caches
}

# holds_at_most PAGES: whether rrip does, of a cache that is dropped again if not. Any one
# drop passes over the pages that reclaim or compaction has in hand.
holds_at_most() {
	[ "$(counter rrip.pages)" -le "$1" ] || drop_caches
	[ "$(counter rrip.pages)" -le "$1" ]
}

# set_rotational 0|1. On Linux 7 any change of a disk's limits resets its readahead.
set_rotational() {
	local queue=/sys/block/$DISK/queue window

	window=$(<"$queue/read_ahead_kb")
	echo "$1" >"$queue/rotational"
	echo "$window" >"$queue/read_ahead_kb"
}

# new_cgroup NAME LIMIT
new_cgroup() {
	mkdir "$CGROUPS/$1"
	echo "$2" >"$CGROUPS/$1/memory.max"
}

# in_cgroup NAME COMMAND...
in_cgroup() {
	(
		echo $BASHPID >"$CGROUPS/$1/cgroup.procs"
		exec "${@:2}"
	)
}

# For the rest of a test whose count includes what is read while a policy wakes. On another CPU
# the worker that wakes it would wait for the emulator's turns, while the reader went on.
share_a_cpu_with_the_workers() {
	echo 1 >$WORKERS
	taskset -p 1 $BASHPID >/dev/null
}

# count COMMAND...: sets REQUESTS, PAGES, COST and the pages WRITTEN from the block layer.
count() {
	local before after

	read -ra before <"/sys/block/$DISK/stat"
	"$@" || fail "'$*' failed"
	# Prefetches may still be in flight.
	while read -ra after <"/sys/block/$DISK/stat" && [ "${after[8]}" != 0 ]; do
		sleep 0.01
	done
	REQUESTS=$((after[0] - before[0]))
	PAGES=$(((after[2] - before[2]) / 8))
	# shellcheck disable=SC2034 # for the caller
	WRITTEN=$(((after[6] - before[6]) / 8))
	# shellcheck disable=SC2034 # for the caller
	COST=$((REQUESTS + PAGES / 16))
}

# measure LIMIT COMMAND...: count it in a fresh cgroup, on a cold cache.
measure() {
	drop_caches
	new_cgroup measured "$1"
	count in_cgroup measured "${@:2}"
	rmdir "$CGROUPS/measured"
}

# without POLICY COMMAND...: a control run. Under emulation it is much quicker
# to move a policy's scope elsewhere than to take its hooks out.
without() {
	local scope

	scope=$(tunable "$1.cgroups")
	mkdir -p "$CGROUPS/elsewhere"
	tune "$1.cgroups" /elsewhere
	"${@:2}"
	tune "$1.cgroups" "$scope"
}

# compare WHAT LOW HIGH POLICY LIMIT COMMAND...: its cost with a loaded
# policy, over the cost without, is within LOW and HIGH percent.
compare() {
	local stock

	without "$4" measure "${@:5}"
	stock=$COST
	measure "${@:5}"
	expect_ratio "$1" "$COST" "$stock" "$2" "$3"
}

# modelled KEY: from the cache model's last report.
modelled() {
	field <(pgw-probe model report) "$1"
}

# expect_logged REGEX: since the last call, or the start of the test.
expect_logged() {
	dmesg -c | tee -a /tmp/kernel.log >/tmp/recent.log
	grep -Eq "$1" /tmp/recent.log ||
		fail "the kernel did not log /$1/: $(tail -n 5 /tmp/recent.log)"
}

# background COMMAND...: runs until stop_background, or the end of the test.
# A redirection empties its file before this returns. After a bare "&" the child does that
# later, so a wait for a line could be ended by what an earlier test left there.
background() {
	"$@" &
	echo $! >>/tmp/background
}

stop_background() {
	local pid dir

	for dir in "$CGROUPS"/*/; do
		[ ! -d "$dir" ] || echo 1 >"$dir/cgroup.kill"
	done
	[ -f /tmp/background ] || return 0
	while read -r pid; do
		kill -9 "$pid" 2>/dev/null || :
		wait "$pid" 2>/dev/null || :
	done </tmp/background
	rm /tmp/background
}

# eventually SECONDS COMMAND...
eventually() {
	local start=$SECONDS

	until "${@:2}"; do
		[ $((SECONDS - start)) -lt $(($1 * SLOWNESS)) ] || fail "timed out waiting for '${*:2}'"
		if [ $((SECONDS - start)) -lt 5 ]; then sleep 0.1; else sleep 1; fi
	done
}

# hold CGROUP COMMAND...: start a pgw-load that stays, and wait until it is ready.
hold() {
	rm -f /tmp/ready
	background in_cgroup "$@" >/tmp/ready
	eventually "${PATIENCE:-60}" test -s /tmp/ready
}

# leave_free MIB: pin memory until the page cache can grow to about that size.
leave_free() {
	local total step cached=0

	drop_caches
	total=$(field /proc/meminfo MemTotal)
	pgw-load read /data/1024 size="$total"K block=1M
	# kswapd frees some 6 MiB at a time, so one look at the full cache is off by up to half of that.
	for step in {0..11}; do
		pgw-load read /data/1024 offset=$((total / 1024 + step + 1))M size=1M block=1M
		cached=$((cached + $(pgw-load resident /data/1024)))
	done
	cached=$((cached / 12))
	new_cgroup ballast max
	hold ballast pgw-load anon $((cached * 4 - $1 * 1024))K hold
}

remove_cgroups() {
	find "$CGROUPS" -mindepth 1 -depth -type d -exec rmdir {} + 2>/dev/null
}

nothing_held() {
	! loaded pagewright || [ "$(counter metadata_bytes)" = 0 ]
}

# On Linux 7 khugepaged wakes every 10 s and makes huge folios of whatever file is mapped just then.
# It reads their missing pages, and each later store writes 2 MiB, with or without a policy. So
# huge pages are kept to anonymous memory, unless a file that tests safety sets COLLAPSE_FILES.
before_tests() {
	local thp=/sys/kernel/mm/transparent_hugepage size

	[[ -z ${COLLAPSE_FILES-} && $(uname -r) != 6.* && $(<$thp/enabled) == *'[always]'* ]] || return 0
	for size in "$thp"/hugepages-*/enabled; do
		[[ $(<"$size") != *'[inherit]'* ]] || echo always >"$size"
	done
	echo madvise >$thp/enabled
}

# Every test ends by unloading its policies, and so is a test of that too. The
# core stays until the end of the file, unless that sets FRESH_CORE.
teardown() {
	stop_background
	eventually 20 remove_cgroups
	if [ -n "${FRESH_CORE-}" ]; then unload; else unload_policies; fi ||
		fail "cannot unload"
	eventually 5 nothing_held
	! grep -q vdc /proc/swaps || swapoff /dev/vdc
	[ "$(<$MGLRU)" = "$DEFAULT_MGLRU" ] || echo "$DEFAULT_MGLRU" >$MGLRU
	[ "$(<$WORKERS)" = "$DEFAULT_WORKERS" ] || echo "$DEFAULT_WORKERS" >$WORKERS
	loaded pagewright_livepatch || expect_eq "the list of hooks after unloading" "$(hooks)" ""

	dmesg -c >>/tmp/kernel.log
	mv /tmp/kernel.log /tmp/recent.log
	! grep -E -f /harness/complaints /tmp/recent.log ||
		fail "the kernel complained"
	[ -e /tmp/expect-oom ] || ! grep 'invoked oom-killer' /tmp/recent.log ||
		fail "the OOM killer ran"
	rm -f /tmp/expect-oom
}

trap unload EXIT
