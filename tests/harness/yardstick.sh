# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# The workloads by which rrip and w2r are judged; docs/benchmarks.md describes them.

# Each with its memory limit in MiB.
# shellcheck disable=SC2034
YARDSTICK=(loop:32 backup:32 backup-twice:32 shift:32 skewed:32 sequential:32
	mmap-random:32 short-runs:32 oltp:16 multi3:8 p3:64 p6:64)
# shellcheck disable=SC2034
RECOVERY=(two-loops:32 loop-mmap:32 drift:32 backup-4x:32 loop-and-skewed:32 mmap-scan:32
	mmap-regions:32 mmap-islands:32 p3-mmap:64)
# shellcheck disable=SC2034
FIELD=(log-near:48 log-far:48 epochs:48 vectors-cold:128 vectors-steady:48 torrent:48
	snapshot:400 code:48 big-window:256 backup-copy:48 hot-mapping:48 merges:48 mapped-tree:64)
# shellcheck disable=SC2034
LARGE=(log-large:512 epochs-large:512 loop-large:512 vectors-large:512)

written_back() {
	"$@" && sync
}

# As measure, and sets SAVED to the requests and pages that the guards think they saved.
measure_and_ask() {
	drop_caches
	new_cgroup measured "$1"
	count written_back in_cgroup measured "${@:2}"
	SAVED="0 0"
	if [[ $(pagewright status --json 2>/dev/null) =~ \"/measured\":[^}]*requests_saved\":\ (-?[0-9]+),\ \"bytes_saved\":\ (-?[0-9]+),\ \"policies ]]; then
		SAVED="${BASH_REMATCH[1]} $((BASH_REMATCH[2] / 4096))"
	fi
	rmdir "$CGROUPS/measured"
}

# run_workloads LABEL REGEX WORKLOAD...: a "result" line for each that matches.
run_workloads() {
	local entry name trace window=/sys/block/$DISK/queue/read_ahead_kb usual

	usual=$(<"$window")
	for entry in "${@:3}"; do
		name=${entry%:*}
		[[ $name =~ ^($2)$ ]] || continue
		trace=${name%-mmap}
		[[ $trace != @(oltp|multi3|p3|p6) || -f /files/$trace ]] || continue
		[ "$name" != big-window ] || echo 4096 >"$window"
		measure_and_ask "${entry#*:}M" pgw-load workload "$name" "${FOLDER:-/data}" "/files/$trace"
		echo "$usual" >"$window"
		echo "result $name $1 $REQUESTS $PAGES $COST ${entry#*:} $SAVED $WRITTEN"
	done
}
