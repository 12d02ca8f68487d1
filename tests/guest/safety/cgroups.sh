#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# On Linux 7 a folio does not pin its cgroup, so that can go while a hook is looking at it.
# vm-smp: 4
# shellcheck source=tests/harness/guest.sh
. /harness/guest.sh
UNGUARDED=1

stalls_are() {
	[ "$(</sys/module/pgw_stall/parameters/stalls)" = "$1" ]
}

# on_cue NAME CPU CGROUP FILE: reads a byte of it when told to. Nothing but that read is left
# for then, as moving a task needs a lock that the removal of a cgroup holds.
on_cue() {
	exec 3<"$4" 4<>"/tmp/$1.cue"
	taskset -pc "$2" $BASHPID >/dev/null
	echo $BASHPID >"$CGROUPS/$3/cgroup.procs"
	echo -n "$1" >/proc/self/comm
	: >"/tmp/$1.ready"
	read -ru 4
	read -rn 1 -u 3 || :
	: >"/tmp/$1.done"
}

domains_are() {
	[ "$(counter domains)" = "$1" ]
}

# The cgroup is held up just before it goes offline. The reader of its page finds it online, and
# then waits for the core's lock, which a stalled task has until the cgroup's last reference is gone.
test_a_cgroup_that_ends_under_a_hook_is_not_revived() {
	local task

	taskset -pc 0 $BASHPID >/dev/null
	drop_caches
	mkdir "$CGROUPS"/{parent,other}
	echo +memory >"$CGROUPS/parent/cgroup.subtree_control"
	mkdir "$CGROUPS/parent/ending"
	in_cgroup parent/ending pgw-load read /data/46 size=1M
	load rrip cgroups=/parent,/other
	mkfifo /tmp/{holder,reader}.cue
	background on_cue holder 1 other /data/256
	background on_cue reader 2 '' /data/46
	for task in holder reader; do
		eventually 20 test -e /tmp/$task.ready
	done
	insmod /modules/pgw_stall.ko function=mem_cgroup_css_offline,pagewright:pgw_stats_init \
		task=kworker,holder ms=$((1000 * SLOWNESS)),$((2500 * SLOWNESS))
	# The worker that takes it offline stays on the CPU that has removed it.
	taskset -pc 3 $BASHPID >/dev/null
	taskset -c 0 rmdir "$CGROUPS/parent/ending"
	until stalls_are 1; do :; done
	echo >/tmp/holder.cue
	until stalls_are 2; do :; done
	echo >/tmp/reader.cue
	for task in holder reader; do
		eventually 20 test -e /tmp/$task.done
	done
	# One is the holder's. Before Linux 7 the page has kept the cgroup, and may have the other.
	expect_le "cgroups that the core holds" "$(counter domains)" "$(by_series 2 1)"
	rmmod pgw_stall
	eventually 20 domains_are 1
}

# Only a debug kernel checks that its callers of folio_memcg() have the right kind of RCU, and warns.
test_each_hook_finds_a_folios_cgroup_under_rcu() {
	load rrip
	load w2r
	measure 16M pgw-load read /data/46 size=23M passes=3
	measure 16M pgw-load read /data/46 size=23M passes=3 via=mmap
	expect_ge hits "$(counter rrip.hits)" 1
	expect_ge victims "$(counter victims)" 1000
	! on_debug_kernel || expect_eq "whether lockdep is on" "$(field /proc/lockdep_stats debug_locks)" 1
}

run_tests
