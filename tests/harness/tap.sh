# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Assertions and a runner for shell tests, on the host and in guests.

fail() {
	echo "# FAILED: $*" >&2
	exit 1
}

note() {
	echo "# $*"
}

expect_eq() {
	[ "$2" = "$3" ] || fail "$1 is '$2', not '$3'"
}

expect_le() {
	[ "$2" -le "$3" ] || fail "$1 is $2, above $3"
}

expect_ge() {
	[ "$2" -ge "$3" ] || fail "$1 is $2, below $3"
}

# expect_match WHAT TEXT REGEX
expect_match() {
	[[ $2 =~ $3 ]] || fail "$1 does not match /$3/: $2"
}

# expect_error REGEX COMMAND...: it fails, and says why.
expect_error() {
	local regex=$1 output

	shift
	if output=$("$@" 2>&1); then
		fail "'$*' succeeded"
	fi
	expect_match "the error of '$*'" "$output" "$regex"
}

# expect_ratio WHAT OURS STOCK LOW HIGH: the bounds are in percent.
expect_ratio() {
	note "$1: $2 against $3, $((100 * $2 / $3))%"
	expect_ge "$1" $((100 * $2)) $(($4 * $3))
	expect_le "$1" $((100 * $2)) $(($5 * $3))
}

# Run every test_* function in file order, each in a subshell that stops at
# the first error, and after each the file's teardown if it has one.
# $PGW_ONLY is a regex that picks some. Tests marked "either kernel" are shared
# out: with $PGW_TURN at "I/N", this run takes every Nth, starting with the Ith.
# $PGW_REPEAT goes through the file that many times, to catch a rare failure.
run_tests() {
	local name mark failures=0 status start shared=0 turn=${PGW_TURN:-0/1}

	! declare -F before_tests >/dev/null || before_tests || fail "cannot prepare for the tests"
	while read -r name mark; do
		[[ $name =~ ${PGW_ONLY:-.} ]] || continue
		[[ $mark != *'either kernel' ]] || ((shared++ % ${turn#*/} == ${turn%/*})) || continue
		start=$SECONDS
		(
			set -eEuo pipefail
			shopt -s inherit_errexit
			trap 'echo "# line $LINENO failed: $BASH_COMMAND" >&2' ERR
			"$name"
		) </dev/null
		status=$?
		! declare -F teardown >/dev/null || (teardown) </dev/null || status=1
		[ $status -eq 0 ] || { failures=1 && printf 'not '; }
		echo "ok ${name#test_} ($((SECONDS - start)) s)"
	done < <(for _ in $(seq "${PGW_REPEAT:-1}"); do sed -n 's/^\(test_[a-z0-9_]*\)()/\1/p' "$0"; done)
	return $failures
}
