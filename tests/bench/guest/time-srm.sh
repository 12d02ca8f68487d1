#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# SRM-Buffer's pairs in modelled time: a program on one CPU, and a scanner on another of its cache.
# bench-series: 6.12 latest
# bench-disks: programs
# needs: postmark
# vm-programs: grep tar postmark awk
# vm-debug: nokaslr init_on_alloc=0 mitigations=off
# vm-append: transparent_hugepage=madvise
# vm-memory: 1024M
# The CPUs take turns between ticks. At 16 ns an instruction, a turn is short against the cache.
# vm-qemu: -icount shift=4
# vm-model: shared=4096 instructions=1
# vm-timeout: 7200
# shellcheck source=tests/harness/bench.sh
. /harness/bench.sh
# shellcheck source=tests/harness/time.sh
. /harness/time.sh

ROOT=/tmp/root

mergesort() {
	pgw-probe mergesort 1536K 3
}

matrix() {
	pgw-probe matrix 3M 12
}

# The hash table takes about 3 MiB.
hash_join() {
	chroot $ROOT setpriv --reuid=postgres --regid=postgres --clear-groups \
		sh -c '/usr/lib/postgresql/*/bin/postgres --single -F -c work_mem=64MB -c enable_mergejoin=off \
		-c enable_nestloop=off -D /srv/postgres postgres' 2>&1 <<-END | grep -q 'count = "80000"'
		select count(*) from (select generate_series(1, 80000) * 7919 % 20000 k) fact join (select generate_series(0, 19999) k, repeat('x', 100) || random() s) dimension using (k) where length(s) > fact.k - 99999
	END
}

by_grep() {
	grep -rF nowhere /data/tree/00[0-3] || :
}

by_tar() {
	tar -cf /dev/zero /data/tree/00[0-3] 2>/dev/null
}

by_postmark() {
	postmark /tmp/postmark >/dev/null
}

by_read() {
	pgw-load read /data/46 size=16M via="${VIA:-read}"
}

forever() {
	taskset -p 2 $BASHPID >/dev/null
	while :; do "$1"; done
}

# Its system calls' bytes so far, with those of its children that have ended or are running.
bytes_moved() {
	local pid

	for pid in $(<"$CGROUPS/scanner/cgroup.procs"); do
		cat "/proc/$pid/io" 2>/dev/null || :
	done | awk '/^[rw]char/ { sum += $2 } END { printf "%.0f", sum }'
}

# pair PROGRAM SCANNER: sets MINE, and THEIRS for a byte.
pair() {
	local before

	drop_caches
	"$2"
	[ "$1" != hash_join ] || chroot $ROOT sh -c '/usr/lib/postgresql/*/bin/postgres -V' >/dev/null
	new_cgroup scanner max
	(echo $BASHPID >"$CGROUPS/scanner/cgroup.procs" && forever "$2") &
	disown
	sleep 0.2
	before=$(bytes_moved)
	under_model "$1"
	THEIRS=$(modelled_time nehalem 1 0 0 $(($(bytes_moved) - before)))
	MINE=$(modelled_time nehalem 0)
	stop_background
	eventually 20 remove_cgroups
}

PAIRS=("mergesort by_grep" "mergesort by_tar" "mergesort by_postmark" "matrix by_grep" "hash_join by_grep"
	"mergesort by_read")
declare -A STOCK=()

# versus PROGRAM SCANNER SETUP
versus() {
	pair "$1" "$2"
	row "${1/_/ }" "${2#by_}" "$3" "**$(speedup "${STOCK[$1 $2]%,*}" "$MINE")**" "$(speedup "${STOCK[$1 $2]#*,}" "$THEIRS")"
}

mkdir $ROOT /data/mail
mount -t ext4 /dev/vde $ROOT
mount -t ext4 -o noatime /dev/vdf $ROOT/srv
mount --bind /dev $ROOT/dev
printf '%s\n' 'set location /data/mail' 'set number 40' 'set size 131072 393216' 'set transactions 100' \
	'set bias read 8' 'set read 65536' 'set write 65536' 'set buffering false' run quit >/tmp/postmark
taskset -p 1 $$ >/dev/null

# Frames that srm has used come back sorted by colour, so all of stock's runs come first.
for both in "${PAIRS[@]}"; do
	# shellcheck disable=SC2086 # two words
	pair $both
	STOCK[$both]=$MINE,$THEIRS
done
heading Program Scanner Setup "Program's speed over stock" "Scanner's"
[[ $(uname -r) == 6.* ]] || VIA=dontcache versus mergesort by_read RWF_DONTCACHE
# The processor that QEMU claims to be has a larger cache than the model.
load srm cache_kib=4096 colours=64
for both in "${PAIRS[@]}"; do
	# shellcheck disable=SC2086 # two words
	versus $both srm
done
tune srm.colours 16
versus mergesort by_read "srm, four colours at a time"
