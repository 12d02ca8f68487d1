#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The runner itself. A guest whose kernel complains fails, even if its script is content.
# shellcheck source=tests/harness/host.sh
. "$(dirname "$0")/../harness/host.sh"

test_a_kernel_warning_fails_the_guest() {
	echo 'echo "<4>WARNING: put here by a test" >/dev/kmsg' >complains.sh
	expect_error 'kernel complained' \
		"$PGW_ROOT/scripts/vm.sh" "${PGW_SERIES%% *}" complains.sh
}

test_a_run_ends_with_what_its_failures_said() {
	local results=results only='' said

	# shellcheck source=tests/harness/jobs.sh
	. "$PGW_ROOT/tests/harness/jobs.sh"
	job file printf '%s\n' '# a figure' 'ok first' '# the cause' 'not ok second' >/dev/null
	! said=$(finish) || fail "the run passed"
	expect_eq "its end" "$said" $'\nresults/file: not ok second\n    # the cause\n1 passed, 1 failed'
}

run_tests
