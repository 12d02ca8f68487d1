#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Real programs on a throttled disk, with rrip and w2r and with what else an
# operator could do. ../program-disks.sh makes the disks.
#
# usage: programs.sh [PROGRAM-REGEX [SETUP-REGEX [RUNS]]]
# vm-debug: init_on_alloc=0
# vm-smp: 1
# vm-memory: 1024M
# vm-timeout: 7200
# shellcheck source=tests/harness/bench.sh
. /harness/bench.sh

ROOT=/tmp/root DISK=vde RUNS=${3:-3}
LRU_SORT=/sys/module/damon_lru_sort/parameters
ROCKSDB='db_bench --db=rocksdb --use_existing_db=1 --readonly=1 --num=24000 --cache_size=1000000'
SKEWED="$ROCKSDB --benchmarks=readrandom --reads=6000 --read_random_exp_range=8 --seed=1"

mkdir $ROOT
mount -t ext4 /dev/vdd $ROOT
mount -t proc proc $ROOT/proc
mount --bind /dev $ROOT/dev

# inside SCRIPT: in Debian's system, and the measured cgroup.
inside() {
	PATH=$(echo $ROOT/usr/lib/postgresql/*/bin | sed "s|$ROOT||"):/usr/sbin:$PATH in_cgroup measured \
		chroot $ROOT /bin/sh -ec "cd /srv; $1" >/tmp/output 2>&1 || fail "$(tail /tmp/output)"
}

# timed SCRIPT: sets REQUESTS, PAGES and CENTISECONDS.
timed() {
	local start end

	read -r start _ </proc/uptime
	count inside "$1"
	read -r end _ </proc/uptime
	CENTISECONDS=$((${end/./} - ${start/./}))
}

ripgrep() {
	timed 'for i in 1 2 3 4; do rg -j1 -c --no-ignore spin_lock_irq tree; done'
}

rocksdb() {
	timed "$SKEWED"
}

rocksdb_scans() {
	timed "$SKEWED & $ROCKSDB --benchmarks=readseq; wait \$!"
}

pgbench_tar() {
	local as='setpriv --reuid=postgres --regid=postgres --clear-groups'
	local bench="$as pgbench -h /tmp -n -S -M prepared --random-seed=1"

	inside "$as pg_ctl -D postgres -l /dev/null -w start
		cat postgres/base/5/16* >/dev/null; $bench -t 1000"
	timed "$bench -t 3000 & $NOCACHE tar cf /dev/zero archive; wait \$!"
	inside "$as pg_ctl -D postgres -w stop"
}

# Four lookups in five go to a fifth of the table.
sqlite_mmap() {
	timed "sqlite3 -readonly sqlite.db 'pragma mmap_size = 1000000000;
		select sum((select length(hex(body)) from t where id = 1 + value * value * 7919 % 100003
			% iif(value % 5, 20000, 100000))) from generate_series(1, 3000)'"
}

# run PROGRAM LIMIT: on cold data. The programs themselves stay cached.
run() {
	mount -t ext4 -o noatime /dev/vde $ROOT/srv
	new_cgroup measured "$2"
	$1
	eventually 20 remove_cgroups
	umount $ROOT/srv
}

# set_up SETUP: fails if it does not apply.
set_up() {
	NOCACHE=
	echo "$DEFAULT_MGLRU" >$MGLRU
	echo 128 >/sys/block/vde/queue/read_ahead_kb
	pagewright disable --all
	[ ! -d $LRU_SORT ] || echo N >$LRU_SORT/enabled
	case $1 in
	LRU) echo n >$MGLRU ;;
	MGLRU) echo y >$MGLRU ;;
	DAMON_LRU_SORT) [ -d $LRU_SORT ] && echo n >$MGLRU && echo Y >$LRU_SORT/enabled ;;
	read_ahead_kb=16) echo 16 >/sys/block/vde/queue/read_ahead_kb ;;
	nocache) NOCACHE=nocache && [ "$program" = pgbench_tar ] ;;
	rrip+w2r) pagewright set rrip.enabled 1 w2r.enabled 1 ;;
	esac
}

# spread COLUMN DIVISOR FORMAT: "median (least-most)".
spread() {
	cut -d ' ' -f "$1" /tmp/runs | sort -n | awk -v by="$2" -v f="$3" '{ v[NR] = $1 / by }
		END { printf f " (" f "-" f ")", v[int((NR + 1) / 2)], v[1], v[NR] }'
}

load rrip enabled=0
load w2r enabled=0
# By default it waits for the whole machine to run short, and for two minutes' cold.
[ ! -d $LRU_SORT ] || for setting in wmarks_high=1000 wmarks_mid=1000 wmarks_low=0 \
	wmarks_interval=500000 cold_min_age=2000000; do
	echo "${setting#*=}" >"$LRU_SORT/${setting%=*}"
done
mount -t ext4 /dev/vde $ROOT/srv
tree_kib=$(du -sk $ROOT/srv/tree | cut -f 1)
umount $ROOT/srv

heading Program Setup Requests MiB Seconds
for entry in ripgrep:$((tree_kib * 7 / 10))K rocksdb:20M rocksdb_scans:40M pgbench_tar:56M \
	sqlite_mmap:32M; do
	program=${entry%:*}
	[[ $program =~ ${1:-.} ]] || continue
	set_up default
	run "$program" max
	for setup in LRU MGLRU DAMON_LRU_SORT read_ahead_kb=16 nocache rrip+w2r; do
		{ [[ $setup =~ ${2:-.} ]] && set_up $setup; } || continue
		for _ in $(seq "$RUNS"); do
			run "$program" "${entry#*:}"
			echo "$REQUESTS $PAGES $CENTISECONDS"
		done >/tmp/runs
		row "$program" $setup "$(spread 1 1 %d)" "$(spread 2 256 %d)" "$(spread 3 100 %.1f)"
	done
done
