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

test_writing_more_is_a_loss() {
	report first aaaaaaa 'result a stock 10 160 20 1000' 'result a ours 5 80 10 1050' \
		'result b stock 10 160 20 1000' 'result b ours 5 80 10 2000'
	expect_eq "the rows" "$(grep '^| [ab] ' tables.md)" \
		$'| a | 10 / 160 / 1000 | **0.50** 5 / 80 / 1050 |\n| b | 10 / 160 / 1000 | **2.00** 5 / 80 / 2000 |'
}

run_tests
