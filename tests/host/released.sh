#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# What was released stays: names that show without a kernel, and stored files.
# shellcheck source=tests/harness/host.sh
. "$(dirname "$0")/../harness/host.sh"
# shellcheck source=tests/harness/released.sh
. "$PGW_ROOT/tests/harness/released.sh"

RELEASED=$PGW_ROOT/tests/released

module_names() {
	local built module

	built=$PGW_ROOT/build/$(kernel_release "${PGW_SERIES%% *}")
	for module in "$built"/*.ko; do
		echo "module $(basename "$module" .ko)"
		modinfo -F parm "$module" | sed "s/:.*//; s/^/parameter $(basename "$module" .ko) /"
	done
	awk '{ print "export", $2 }' "$built/obj/modules/Module.symvers"
	find "$PGW_ROOT/include" -name '*.h' -printf 'header %P\n'
}

numbers() {
	{
		printf '#include <stdio.h>\n#include <pagewright.h>\n#include <pagewright_mfc.h>\n'
		echo '#include <pagewright_bpf.h>'
		echo 'int main(void) { puts("family " PGW_GENL_NAME " " PGW_GENL_EVENTS " " PGW_MFC_DEVICE);'
		grep -Eoh '^(#define |	)PGW_[A-Z_]*[A-Z]([, ][^"]|,$)' "$PGW_ROOT"/include/uapi/*.h |
			grep -Eo 'PGW_[A-Z_]*[A-Z]' | grep -vx PGW_A_LAST |
			sed 's/.*/printf("number & %lu\\n", (unsigned long)&);/'
		echo '}'
	} | gcc -I"$PGW_ROOT/include/uapi" -o numbers -x c -
	./numbers
}

tool_names() {
	local command

	for command in $(pagewright --help | awk '/^  [a-z]/ { print $1 }'); do
		echo "command $command"
		pagewright "$command" --help | { grep -Eo -- '--[a-z-]+' || :; } | sed "s/^/flag $command /"
	done
	pagewrightd --help | grep -Eo -- '--[a-z-]+' | sed 's/^/flag pagewrightd /'
	make -s -C "$PGW_ROOT" help | awk '{ print "target", $1 }'
	pagewright describe --json | json_keys describe
	pagewright sim --json --policy lru --pages 16 "$RELEASED/recording-1.trace" | json_keys sim
	pagewright sim --json --curve "$RELEASED/recording-1.trace" | json_keys sim-curve
}

test_no_released_name_is_gone() {
	{ module_names && numbers && tool_names; } | sort -u >names
	cp names "$PGW_ROOT/build/host-names.txt"
	expect_kept "$RELEASED/host-names.txt" <names
	grep -v 'parameter pagewright_rrip bits' names >fewer
	expect_error 'gone: parameter pagewright_rrip bits' expect_kept "$RELEASED/host-names.txt" <fewer
}

# 38 references, of which the last read's 8 are hits.
test_a_recording_of_version_1_opens_whole() {
	expect_eq "references and misses" "$(pagewright sim --json --policy lru --pages 100 \
		"$RELEASED/recording-1.trace" | jq -c '[.references, .misses]')" '[38,30]'
}

test_a_recording_of_version_2_opens_whole() {
	expect_eq "references and misses" "$(pagewright sim --json --policy lru --pages 100 \
		"$RELEASED/recording-2.trace" | jq -c '[.references, .misses]')" '[13,4]'
}

test_a_recording_of_version_3_opens_whole() {
	expect_eq "references, misses and the cache" "$(pagewright sim --json --policy lru --pages 100 \
		"$RELEASED/recording-3.trace" | jq -c '[.references, .misses, .recorded_pages]')" '[13,4,12]'
}

test_a_config_of_version_1_opens_whole() {
	pagewrightd --check -c "$RELEASED/config-1.conf" | tail -n +2 |
		diff -u "$RELEASED/config-1.understood" -
}

run_tests
