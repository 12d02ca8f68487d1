# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2034
# Runs a program of programs.sh under each of several setups, and prints a row for each.

# shellcheck source=tests/harness/programs.sh
. /harness/programs.sh

ROOT=/tmp/root LIMIT=128M
declare -A BEST=()
LRU_SORT=/sys/module/damon_lru_sort/parameters
# Debian's 7.3 runs this from boot, and only one user of DAMON can run.
DAMON_STAT=/sys/module/damon_stat/parameters/enabled
DEFAULT_STAT=$(cat $DAMON_STAT 2>/dev/null || :)
DISK=vde THROTTLE=

# timed SCRIPT: as inside. Sets REQUESTS, PAGES and BUSY, the CPU's share of the time.
timed() {
	local before

	before=$(clocks)
	count inside "$1"
	BUSY=$(awk '{ print 100 * ($4 - $2) / ($3 - $1) }' <<<"$before $(clocks)")
}

# Seconds since boot, and those of them in which a task ran.
clocks() {
	awk 'NR == 1 { now = $1 } $1 == "cpu0" { printf "%.2f %.3f", now, $8 / 1e9 }' /proc/{uptime,schedstat}
}

# run PROGRAM LIMIT: on cold data. The programs themselves stay cached.
run() {
	mount -t ext4 -o noatime "/dev/$DISK" $ROOT/srv
	new_cgroup measured "$2"
	[ -z "$THROTTLE" ] || echo "$(<"/sys/block/$DISK/dev") $THROTTLE" >"$CGROUPS/measured/io.max"
	RATE='' P99=''
	$1
	[[ $RATE && $P99 ]] || fail "$1 reported nothing: $(tail /tmp/output)"
	stop_background
	eventually 20 remove_cgroups
	eventually 20 umount $ROOT/srv 2>/dev/null
}

# be_disk cloud|flash
be_disk() {
	if [ "$1" = cloud ]; then
		set_rotational 1
		DURATION=4
		THROTTLE='riops=3000 wiops=3000 rbps=125000000 wbps=125000000'
	else
		set_rotational 0
		DURATION=2
		THROTTLE=
	fi
}

# set_up SETUP: fails if it does not apply.
set_up() {
	NOCACHE=
	echo "$DEFAULT_MGLRU" >"$MGLRU"
	echo 128 >"/sys/block/$DISK/queue/read_ahead_kb"
	pagewright disable --all
	! loaded pagewright_bpf || pagewright unload bpf
	[ ! -d $LRU_SORT ] || echo N >$LRU_SORT/enabled
	[ ! -f $DAMON_STAT ] || echo "$DEFAULT_STAT" >$DAMON_STAT
	case $1 in
	other-LRU) if ((DEFAULT_MGLRU)); then echo n; else echo y; fi >"$MGLRU" ;;
	DAMON)
		[ -d $LRU_SORT ] || return
		echo n >"$MGLRU"
		[ ! -f $DAMON_STAT ] || echo N >$DAMON_STAT
		echo Y >$LRU_SORT/enabled
		;;
	read_ahead_kb=*) echo "${1#*=}" >"/sys/block/$DISK/queue/read_ahead_kb" ;;
	nocache) NOCACHE=nocache ;;
	rrip+w2r) pagewright set rrip.enabled 1 w2r.enabled 1 ;;
	*.bpf.o)
		load bpf
		pagewright attach "/bpf/$1" --cgroup '/measure?'
		[ "$1" != informed.bpf.o ] || NOCACHE=/tmp/inform
		;;
	esac
}

# try PROGRAM SETUP: adds a line to the setup's file of runs.
try() {
	set_up "$2" || return 0
	run "$1" $LIMIT
	echo "$RATE $P99 $REQUESTS $((PAGES / 256)) $BUSY" >>"/tmp/runs/$2"
}

# spread SETUP COLUMN FORMAT: "median (least-most)".
spread() {
	cut -d ' ' -f "$2" "/tmp/runs/$1" | sort -n | awk -v f="$3" '{ v[NR] = $1 }
		END { printf f (NR > 1 ? " (" f "-" f ")" : ""), v[int((NR + 1) / 2)], v[1], v[NR] }'
}

median() {
	spread "$1" "$2" %f | cut -d ' ' -f 1
}

# The setting that ran fastest, if it was 5% faster than the default.
best_setting() {
	local file

	for file in /tmp/runs/*; do
		[[ $file == */@(default|rrip+w2r) ]] || echo "$(median "${file##*/}" 1) ${file##*/}"
	done | sort -n | awk -v bar="$(median default 1)" '$1 > 1.05 * bar { best = $2 } END { print best }'
}

# contest PROGRAM UNIT SETTING...: each setting gets one run, and the best one $RUNS.
contest() {
	local setup best busy

	rm -rf /tmp/runs
	mkdir /tmp/runs
	for SEED in $(seq "$RUNS"); do
		for setup in default rrip+w2r; do
			try "$1" $setup
		done
	done
	for setup in "${@:3}"; do
		SEED=1 try "$1" "$setup"
	done
	best=$(best_setting)
	for SEED in $(seq 2 "$RUNS"); do
		[ -z "$best" ] || try "$1" "$best"
	done
	BEST[$1]=$best
	for setup in default rrip+w2r "${@:3}"; do
		[ -f "/tmp/runs/$setup" ] || continue
		busy=$(median "$setup" 5)
		row "$1" "$setup" "**$(ratio "$(median "$setup" 1)" "$(median default 1)")**" \
			"$(spread "$setup" 1 %.1f) $2" "$(spread "$setup" 2 %.1f)" "$(spread "$setup" 3 %d)" \
			"$(spread "$setup" 4 %d)" "$( ((${busy%.*} >= 85)) && echo CPU || echo disk), ${busy%.*}% busy"
	done
}

mkdir $ROOT
mount -t ext4 /dev/vdd $ROOT
mount -t proc proc $ROOT/proc
mount -t tmpfs tmp $ROOT/tmp
mount --bind /dev $ROOT/dev
echo +io >"$CGROUPS/cgroup.subtree_control"

load rrip enabled=0
load w2r enabled=0
# By default it waits for the whole machine to run short, and for two minutes' cold.
[ ! -d $LRU_SORT ] || for setting in wmarks_high=1000 wmarks_mid=1000 wmarks_low=0 \
	wmarks_interval=500000 cold_min_age=2000000; do
	echo "${setting#*=}" >"$LRU_SORT/${setting%=*}"
done

# warm_up PROGRAM: brings its code into the cache.
warm_up() {
	be_disk flash
	set_up default
	DURATION=1 WORK=2 SEED=1 run "$1" max
}

contest_heading() {
	heading "Disk: $1" Setup "Over default" Throughput "99th percentile, ms" Requests MiB "Limited by"
}
