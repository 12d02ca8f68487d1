# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154
# Runs test files two at a time. Set $results, a folder, and $only, a regex, first.

rm -rf "$results"
mkdir -p "$results"
behind=()

# job NAME COMMAND...: a file that dies, or reports nothing, counts as failed.
job() {
	local name=$1 out=$results/${1//[\/ ]/-} start=$SECONDS

	shift
	if ! "$@" >"$out" 2>&1 </dev/null && ! grep -q '^not ok' "$out"; then
		echo "not ok $name as a whole" >>"$out"
	fi
	grep -Eq '^(not )?ok' "$out" || echo "not ok $name ran no test" >>"$out"
	printf '== %s (%d s)\n%s\n' "$name" $((SECONDS - start)) "$(<"$out")"
}

start() {
	[[ $1 =~ ${only:-.} ]] || return 0
	while [ "$(jobs -pr | grep -cvxF -e none "${behind[@]/#/-e}")" -ge "${PGW_PARALLEL:-2}" ]; do
		wait -n
	done
	job "$@" &
}

# For long work without a guest. It takes no place, and gets the time that guests leave idle.
start_behind() {
	[[ $1 =~ ${only:-.} ]] || return 0
	job "$1" chrt --idle 0 "${@:2}" &
	behind+=($!)
}

# A guest whose CPUs run at once needs as many real ones, or they only take turns again.
start_alone() {
	[[ $1 =~ ${only:-.} ]] || return 0
	wait
	job "$@"
}

# starter SCRIPT: which of the two suits that guest script.
starter() {
	if grep -q '^# vm-accel:.*thread=multi' "$1"; then echo start_alone; else echo start; fi
}

# What each failed test printed last. CI keeps only the end of a log.
recall_failures() {
	awk 'FNR == 1 || /^ok/ { nr = 0; if (/^ok/) next }
		/^not ok/ {
			print FILENAME ": " $0
			for (i = nr > 12 ? nr - 12 : 0; i < nr; i++)
				print "    " substr(said[i], 1, 300)
			nr = 0
			next
		}
		{ said[nr++] = $0 }' "$results"/*
}

# Ends with "N passed, N failed".
finish() {
	local passed failed

	wait
	passed=$(cat "$results"/* | grep -c '^ok')
	failed=$(cat "$results"/* | grep -c '^not ok')
	echo
	recall_failures
	echo "$passed passed, $failed failed"
	[ "$failed" -eq 0 ] && [ "$passed" -gt 0 ]
}
