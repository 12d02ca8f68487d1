#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# What a benchmark prints becomes its section of tables.md.
# shellcheck source=tests/harness/host.sh
. "$(dirname "$0")/../harness/host.sh"

# report NAME COMMIT LINE...
report() {
	printf '%s\n' "${@:3}" >output
	"$PGW_ROOT/tests/bench/report.sh" "$1" '' "$2" output . >/dev/null
}

teardown() {
	rm -f tables.md
}

test_a_run_replaces_only_its_own_section() {
	report first aaaaaaa '| old |'
	report second aaaaaaa '| other |'
	report first bbbbbbb '| new |'
	expect_eq "the page" "$(grep -E '^(##|From|[|])' tables.md | xargs)" \
		"## first From bbbbbbb. | new | ## second From aaaaaaa. | other |"
}

test_messages_go_to_the_terminal_and_not_into_a_table() {
	report first aaaaaaa '' '| a |' '170 Killed' '| b |' '' '| c |' 2>messages
	expect_eq "the tables" "$(sed -n '/^|/,$p' tables.md)" $'| a |\n| b |\n\n| c |'
	expect_eq "the messages" "$(<messages)" "170 Killed"
}

run_tests
