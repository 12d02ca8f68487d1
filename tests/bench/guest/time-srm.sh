#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# SRM-Buffer's pairs in modelled time: a program on one CPU, and scanners on others of its cache.
# bench-series: 6.12 latest
# bench-disks: programs
# needs: postmark
# vm-programs: grep tar postmark awk
# vm-debug: nokaslr init_on_alloc=0 mitigations=off
# vm-append: transparent_hugepage=madvise
# vm-memory: 1024M
# QEMU gives every other CPU a turn, from one tick to the next. At 16 ns an instruction, that is
# short against the cache. So the program runs on CPU 0, and two scanners on 2 and 4.
# vm-smp: 5
# vm-qemu: -icount shift=4
# vm-model: shared=4096 cpus=5 cpus_per_shared=5 instructions=1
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
		-c enable_nestloop=off -D /srv/postgres postgres' 2>&1 <<-END | grep -q "count = \"${ROWS:-80000}\""
		select count(*) from (select generate_series(1, ${ROWS:-80000}) * 7919 % 20000 k) fact join (select generate_series(0, 19999) k, repeat('x', 100) || random() s) dimension using (k) where length(s) > fact.k - 99999
	END
}

# Each takes the scanner's CPU, and has data of its own.
by_grep() {
	grep -rF nowhere "/data/tree/00$1" "/data/tree/00$(($1 + 1))" || :
}

by_tar() {
	tar -cf /dev/zero "/data/tree/00$1" "/data/tree/00$(($1 + 1))" 2>/dev/null
}

by_postmark() {
	mkdir -p "/data/mail$1"
	printf '%s\n' "set location /data/mail$1" 'set number 40' 'set size 131072 393216' 'set transactions 100' \
		'set bias read 8' 'set read 65536' 'set write 65536' 'set buffering false' run quit | postmark >/dev/null
}

by_read() {
	pgw-load read /data/256 offset=$(($1 * 8))M size=16M via="${VIA:-read}"
}

# forever SCANNER CPU
forever() {
	echo $BASHPID >"$CGROUPS/scanner/cgroup.procs"
	taskset -p $((1 << $2)) $BASHPID >/dev/null
	while :; do "$@"; done
}

# pair PROGRAM SCANNER: sets MINE, and THEIRS for one pass with nothing beside it. PACE is how many scanners would have got
# as far in the program's time.
pair() {
	local cpu

	drop_caches
	[ "$1" != hash_join ] || ROWS=1 hash_join
	new_cgroup scanner max
	for cpu in 2 4; do
		"$2" $cpu
	done
	under_model "$2" 2
	THEIRS=$(modelled_time nehalem '.*')
	for cpu in 2 4; do
		forever "$2" $cpu &
		disown
	done
	sleep 0.2
	under_model "$1"
	MINE=$(modelled_time nehalem 0)
	PACE=$(ratio "$(modelled_time nehalem '2|4' | cut -d ' ' -f 1)" "${MINE%% *}")
	stop_background
	eventually 20 remove_cgroups
}

PAIRS=("mergesort by_grep" "mergesort by_tar" "mergesort by_postmark" "matrix by_grep" "hash_join by_grep"
	"mergesort by_read")
declare -A STOCK=() STOCK_PACE=()

# versus PROGRAM SCANNER SETUP
versus() {
	pair "$1" "$2"
	row "${1/_/ }" "${2#by_}" "$3" "**$(speedup "${STOCK[$1 $2]%,*}" "$MINE")**" "$(speedup "${STOCK[$1 $2]#*,}" "$THEIRS")" "${STOCK_PACE[$1 $2]}"
}

mkdir $ROOT
mount -t ext4 /dev/vde $ROOT
mount -t ext4 -o noatime /dev/vdf $ROOT/srv
mount --bind /dev $ROOT/dev
taskset -p 1 $$ >/dev/null

# Frames that srm has used come back sorted by colour, so all of stock's runs come first.
for both in "${PAIRS[@]}"; do
	# shellcheck disable=SC2086 # two words
	pair $both
	STOCK[$both]=$MINE,$THEIRS STOCK_PACE[$both]=$PACE
done
heading Program Scanner Setup "Program's speed over stock" "A scanner's, alone" "Scanners' worth"
[[ $(uname -r) == 6.* ]] || VIA=dontcache versus mergesort by_read RWF_DONTCACHE
# The processor that QEMU claims to be has a larger cache than the model.
load srm cache_kib=4096 colours=64
for both in "${PAIRS[@]}"; do
	# shellcheck disable=SC2086 # two words
	versus $both srm
done
# As if each folio had four pages. Rotation would crowd a heap into some of each group.
tune srm.anonymous 0
tune srm.colours 16
versus mergesort by_read "srm, four colours at a time"
