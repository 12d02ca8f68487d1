#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# A short, seeded run of the fuzzer. PGW_FUZZ_RUNS makes it longer.
# shellcheck source=tests/harness/host.sh
. "$(dirname "$0")/../harness/host.sh"

test_the_parsers_survive_damaged_input() {
	mkdir corpus
	sed 's/^#\([a-z_]* =\)/\1/; /^#/d' "$PGW_ROOT/scripts/packaging/pagewright.conf" >corpus/config
	printf '[kloc]\nslow_nodes = "1-2"\nidle_ms = 3s\nmax_fast_mib = 1GiB\n' |
		iconv -t UTF-16 >corpus/utf16
	printf 'pagewright-trace 2\nfile 0 9\nw 0 0 2\nr 0 1 2\nM 0 3 1\nend 0\n' >corpus/recording
	printf '8 16 0 0\n* note\n9 1 0 1\n' | tee corpus/blocks | gzip >corpus/gzip
	zstd -q <corpus/blocks >corpus/zstd
	xz <corpus/blocks >corpus/xz
	cp "$PGW_ROOT"/tests/traces/six.* corpus
	"$PGW_ROOT/build/tests/fuzz" -seed=1 -runs="${PGW_FUZZ_RUNS:-20000}" -max_len=600 \
		-artifact_prefix="$PGW_ROOT/build/" corpus 2>log || fail "$(tail -n 40 log)"
	expect_match "the log" "$(tail -n 1 log)" '^Done [0-9]+ runs'
}

run_tests
