#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# MFC moves readers between two sockets, as sched_getcpu() shows.
# vm-smp: 4,sockets=2,cores=2
# vm-append: isolcpus=3
# vm-modules: loop
# shellcheck source=tests/harness/guest.sh
. /harness/guest.sh

# unify [KEY=VALUE...]: run the probe; "seen KEY" then gives what it printed.
# A kernel thread can keep the other socket's one CPU busy for a whole turn of the emulator's,
# which is some 200 reads with no move. So a run that must show moves has at least 1,000.
unify() {
	pgw-probe unify /data/46 "$@" >/tmp/seen
}

seen() {
	field /tmp/seen "$1"
}

# Cache the file without assigning it.
warm() {
	[ "$(pgw-load resident /data/46)" -eq 11776 ] ||
		pgw-load read /data/46 via=mmap block=8 stride=4K
}

test_two_caches_act_as_one() {
	local stock

	warm
	unify reads=2500 block=4K
	stock=$(seen misses)
	expect_ratio "stock misses" "$stock" 2500 28 42
	load mfc
	unify reads=2500
	# While a kernel thread has the other socket's one CPU, chunks are copied. Each copy
	# is a miss, and displaces a chunk. Without that there are 110 misses in every run.
	expect_ratio "misses" $(($(seen misses) - 2 * $(counter mfc.replicated))) "$stock" 0 20
	expect_eq "a changed mask" "$(seen mask_changed)" 0
	expect_eq "reads on the isolated CPU" "$(seen cpu3)" 0
	expect_ratio "moves seen, of those counted" "$(seen moves)" \
		"$(counter mfc.migrations)" 95 105
	expect_ge "chunks placed here" "$(counter mfc.spare_here)" 50
	expect_ge "chunks placed elsewhere" "$(counter mfc.spare_elsewhere)" 1
	expect_ge "reads that followed" "$(counter mfc.followed)" 500
}

test_what_fits_one_cache_is_copied_and_the_reader_rests() { # either kernel
	warm
	load mfc
	taskset 5 pgw-probe unify /data/46 size=4M reads=100 >/dev/null
	unify size=4M reads=600
	expect_le moves "$(seen moves)" 100
}

test_it_sleeps_over_what_fits_one_cache_and_wakes_for_more() { # either kernel
	local slept

	warm
	load mfc
	unify size=6M reads=1000
	slept=$(counter mfc.slept)
	unify size=6M reads=300
	expect_eq "reads that it slept through" $(($(counter mfc.slept) - slept)) 300
	unify size=28M reads=1200
	expect_ge "moves, of 1,200 reads of nearly two caches' worth" "$(seen moves)" 150
}

# The warm-up replaces some too, whenever the other socket has no idle CPU for it.
test_the_unpopular_bypass_and_the_popular_replace() { # either kernel
	local before

	warm
	load mfc fill=10 halve_ms=600000 guard=0
	unify size=3M reads=200
	before=$(counter mfc.replaced)
	pgw-load read /data/46 offset=8M block=1M
	expect_ge "non-caching reads" "$(counter mfc.non_caching)" 140
	expect_eq "replacements by a scan" $(($(counter mfc.replaced) - before)) 0
	pgw-load read /data/46 offset=8M size=1M block=1M passes=60
	expect_ge "replacements by what became popular" $(($(counter mfc.replaced) - before)) 3
}

test_old_popularity_fades() { # either kernel
	warm
	load mfc fill=10 halve_ms=50
	unify size=3M reads=200
	sleep 1
	pgw-load read /data/46 offset=8M size=2M
	expect_ge "replacements by a single read" "$(counter mfc.replaced)" 4
}

# unmoved WHAT COMMAND...: the policy moved nobody.
unmoved() {
	local before

	before=$(counter mfc.migrations)
	"${@:2}"
	expect_eq "migrations of $1" "$(counter mfc.migrations)" "$before"
}

test_who_is_left_alone() {
	warm
	load mfc
	unify reads=1000
	expect_ge "moves of an ordinary reader" "$(seen moves)" 100
	unmoved "a real-time task" unify reads=100 as=fifo
	unmoved "a deadline task" unify reads=100 as=deadline
	unmoved "non-blocking reads" unify reads=100 via=nowait
	unify reads=100 block=8K
	expect_le "moves for short reads" "$(seen moves)" 3
	unmoved "a task bound to a socket" taskset 3 pgw-probe unify /data/46 reads=100 >/tmp/seen
	expect_eq "its reads on the other" "$(seen cpu2)" 0
	new_cgroup bound max
	echo 0-1 >"$CGROUPS/bound/cpuset.cpus"
	unmoved "a task in a cpuset" in_cgroup bound pgw-probe unify /data/46 reads=100 >/tmp/seen
	expect_eq "its reads on the other" "$(seen cpu2)" 0

	# A loop device reads its file from a kernel thread.
	losetup -r /dev/loop0 /data/46
	unmoved "a kernel thread" dd if=/dev/loop0 of=/dev/null bs=1M count=24 status=none
	losetup -d /dev/loop0
}

test_costs_set_the_smallest_size() { # either kernel
	warm
	load mfc migration_ns=100000
	unmoved "readers of chunks that do not pay" unify reads=200
	expect_ge "small reads" "$(counter mfc.small)" 200
	tune mfc.dram_mb_per_s 1000
	unify reads=1000
	expect_ge "moves with slow memory" "$(seen moves)" 50
}

test_moves_that_do_not_pay_stop() { # either kernel
	local file

	# Each read looks like the start of a scan, and each file fills a cache.
	load mfc fill=2 halve_ms=600000
	for file in a b; do
		pgw-load fill /data/$file 256K
	done
	pgw-load read /data/a passes=20
	pgw-load read /data/b passes=20
	printf '/data/a\n/data/b\n%.0s' {1..100} | xargs pgw-probe heads
	expect_ge "reads that gave up" "$(counter mfc.gave_up)" 1
	expect_le migrations "$(counter mfc.migrations)" 30
	rm /data/{a,b}
}

test_the_rate_is_limited() { # either kernel
	local start=$SECONDS

	warm
	load mfc max_rate=10
	unify reads=1000
	expect_le migrations "$(counter mfc.migrations)" $((3 * 10 * (SECONDS - start + 1)))
	expect_ge "moves skipped" "$(counter mfc.rate_limited)" 100
}

test_a_popular_file_is_copied_to_keep_every_cache_busy() {
	local reader pids=()

	warm
	load mfc
	for reader in 1 2 3 4 5 6; do
		pgw-probe unify /data/46 size=256K reads=250 >"/tmp/reader$reader" &
		pids+=($!)
	done
	wait "${pids[@]}"
	expect_ge "copies" "$(counter mfc.assigned)" $((2 * 262144))
	expect_ratio "reads on the socket with one of the three CPUs" \
		"$(awk '$1 == "cpu2" { n += $2 } END { print n }' /tmp/reader?)" 1500 15 55
}

test_a_busy_holder_causes_a_copy() { # either kernel
	warm
	load mfc
	unify size=1M reads=20
	local holder=$(($(seen cpu2) > 10 ? 4 : 3))

	background taskset $((holder & 5)) sh -c 'while :; do :; done'
	[ $holder = 4 ] || background taskset 2 sh -c 'while :; do :; done'
	sleep 0.5
	unify size=1M reads=40
	expect_ge "copies made" "$(counter mfc.replicated)" 1
}

# Each reader is held up between choosing a CPU and moving there.
test_two_readers_do_not_move_to_one_idle_cpu() { # either kernel
	local calls

	warm
	insmod /modules/pgw_stall.ko function=migrate_task_to task=pgw-probe ms=500
	# Neither sets out if a kernel thread has that CPU just then, and such a try shows nothing.
	for _ in 1 2 3 4; do
		load mfc
		pgw-probe rush /data/46
		unload_policies
		calls=$(</sys/module/pgw_stall/parameters/stalls)
		((calls == 0)) || break
	done
	rmmod pgw_stall
	expect_eq "readers that set out for the one idle CPU" "$calls" 1
}

# mfc samples its counters only after a read. This file is too small to be assigned.
sample_counters() {
	sleep 0.6
	pgw-load read /data/small size=4K
	sleep 0.2
}

test_a_counter_that_says_full_stops_assignment() {
	warm
	pgw-load fill /data/small 4K
	load mfc counter=page-faults
	expect_eq "CPUs counted" "$(counter mfc.counted_cpus)" 3
	sample_counters
	# On one socket: a reader that the scheduler takes to the other may have chunks copied.
	taskset 3 pgw-probe unify /data/46 size=1M reads=20 >/dev/null
	expect_eq "bytes assigned with few events" "$(counter mfc.assigned)" 1048576
	tune mfc.counter cpu-clock
	sample_counters
	unify size=1M reads=20
	expect_eq "bytes assigned with many" "$(counter mfc.assigned)" 0
	tune mfc.counter auto
	expect_eq "CPUs counted with no PMU" "$(counter mfc.counted_cpus)" 0
	rm /data/small
}

test_the_explicit_call() {
	warm
	load mfc
	unify via=call as=nobody reads=2000
	expect_ratio "misses, of reads" "$(seen misses)" 2000 0 15
	expect_eq "bad requests" "$(pgw-probe announce-errors /data/46)" \
		"EBADF EBADF EBADF EINVAL EINVAL EINVAL EINVAL ok EFAULT ENOTTY"
	seq 200000 >/data/lines
	expect_eq "the example" "$(pgw-count-lines /data/lines)" 200000
	rm /data/lines
}

nothing_remembered() {
	drop_caches
	[ "$(counter mfc.items) $(counter mfc.assigned) $(counter inodes)" = "0 0 0" ]
}

test_metadata_is_small_and_goes_with_the_inode() { # either kernel
	local base

	load mfc
	base=$(counter metadata_bytes)
	pgw-probe heads /data/tree/00[0-3]/*
	expect_ge files "$(counter inodes)" 20
	expect_le "bytes a file, with its table entry" \
		$((($(counter metadata_bytes) - base) / $(counter inodes) + 48)) 234
	pgw-load read /data/256 size=32M
	eventually 10 nothing_remembered
}

state_is() {
	[[ $(tunable mfc.state) =~ $1 ]]
}

test_cpu_hotplug_and_a_single_domain() {
	local reader cpu

	warm
	load mfc
	pgw-probe unify /data/46 reads=1000 >/dev/null &
	reader=$!
	for cpu in 2 3; do
		echo 0 >/sys/devices/system/cpu/cpu$cpu/online
	done
	eventually 20 state_is '^idle: .*one cache domain'
	expect_eq "hooks while idle" "$(hooks)" ""
	for cpu in 2 3; do
		echo 1 >/sys/devices/system/cpu/cpu$cpu/online
	done
	eventually 20 state_is '^active'
	wait $reader
	tune mfc.domain l2
	expect_eq "L2 domains" "$(counter mfc.caches)" 4
}

run_tests
