#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# A guest whose kernel complains fails, even if its script is content.
# shellcheck source=tests/harness/host.sh
. "$(dirname "$0")/../harness/host.sh"

test_a_kernel_warning_fails_the_guest() {
	echo 'echo "<4>WARNING: put here by a test" >/dev/kmsg' >complains.sh
	expect_error 'kernel complained' \
		"$PGW_ROOT/scripts/vm.sh" "${PGW_SERIES%% *}" complains.sh
}

run_tests
