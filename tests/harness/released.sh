# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Names that a release has promised. Each list in tests/released only ever grows.

# json_keys COMMAND: the path of each key in the JSON on standard input.
json_keys() {
	jq -r --arg command "$1" \
		'[paths | select(.[-1] | strings) | map(numbers |= "[]") | join(".")] | unique[] | "json \($command) \(.)"'
}

# expect_kept LIST: standard input has all of its lines.
expect_kept() {
	local gone

	gone=$(awk 'NR == FNR { have[$0]; next } !($0 in have)' - "$1")
	[ -s "$1" ] || fail "no list in $1"
	[ -z "$gone" ] || fail "released names are gone: $gone"
}
