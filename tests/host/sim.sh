#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# pagewright sim, as a user runs it.
# shellcheck source=tests/harness/host.sh
. "$(dirname "$0")/../harness/host.sh"

# The trace of the RRIP paper's Figure 2.
printf '%s\n' 1 2 2 1 3 4 5 6 1 2 >figure

# ratio POLICY FILE [OPTION...]
ratio() {
	pagewright sim --policy "$1" --pages 4 --json "${@:2}" | jq '.hit_ratio + 0'
}

test_hit_ratios() {
	expect_eq lru "$(ratio lru figure)" 0.2
	expect_eq srrip "$(ratio srrip figure)" 0.4
	expect_eq "the list" \
		"$(pagewright sim --policy LRU,belady --size 16KiB --json figure |
			jq -c '[.results[] | .policy, .hits]')" '["lru",2,"opt",4]'
	expect_match "the table" "$(pagewright sim --pages 4 figure)" 'srrip +40.00%'
}

test_four_columns_and_sectors() {
	printf '%s\n' '0 8 0 0' '7 2 0 1' >sectors
	expect_eq "as pages" "$(ratio opt sectors)" 0.1
	expect_eq "as sectors" "$(ratio opt sectors --block-size 512)" 0.333333
}

test_files_as_people_save_them() {
	local file

	gzip <figure >v.gzip
	{ head -n 4 figure | xz && tail -n +5 figure | xz; } >v.xz
	zstd -q <figure >v.zstd
	{ head -n 4 figure | zstd -q && tail -n +5 figure | zstd -q; } >v.frames
	sed 's/$/\r/' figure >v.crlf
	tr '\n' '\r' <figure >v.cr
	{ printf '\xef\xbb\xbf' && cat figure; } >v.bom
	iconv -t UTF-16 v.crlf >v.utf16
	iconv -t UTF-32 figure | gzip >v.utf32
	sed 's/.*/ \t&  # note\n\n*/' figure >v.spaced
	head -c -1 figure >v.unended
	for file in v.*; do
		expect_eq "$file" "$(ratio srrip "$file")" 0.4
	done
	expect_eq "standard input" "$(ratio srrip - <v.zstd)" 0.4
}

# refused REGEX: the trace on standard input.
refused() {
	cat >bad
	expect_error "$1" pagewright sim --pages 4 bad
}

test_bad_traces_name_the_line_and_cause() {
	printf '1\nx\n' | refused "bad:2: 'x' is not a whole number"
	printf '1\n-4\n' | refused "bad:2: '-4'"
	printf '1,2\n' | refused 'separated by spaces'
	printf '1 1 0 0\n2\n' | refused 'bad:2: 1 columns'
	printf '1 0\n' | refused 'request of 0 blocks'
	printf '1 99999999999\n' | refused 'the range is 1 to'
	printf '99999999999999999999\n' | refused 'not a whole number'
	printf '1 1048576\n%.0s' {1..300} >huge
	expect_error 'huge:257: more than .* references' pagewright sim --pages 4 --exact huge
	printf '%05000d\n' 1 | refused 'longer than 4096'
	iconv -t UTF-16LE figure | refused 'no byte-order mark'
	: | refused 'no requests'
	seq 99999 | gzip | head -c 9000 >truncated || :
	refused 'cut short' <truncated
	seq 99999 | zstd -q | head -c 9000 >truncated || :
	refused 'cut short' <truncated
	seq 99999 | xz | head -c 5000 >truncated || :
	refused 'cut short' <truncated
	expect_error 'No such file' pagewright sim --pages 4 missing
	expect_error 'Is a directory' pagewright sim --pages 4 .
	expect_error 'NUL byte' pagewright sim --pages 4 /dev/zero
}

# Version 1, which every later release must read.
recording() {
	printf '%s\n' 'pagewright-trace 1' 'file 0 8' 'r 0 0 2' 'file 1 3' 'M 1 0 1' \
		'R 0 1 1' 'file 1 4' 'm 1 3 1' "$@"
}

test_recordings() {
	recording 'end 0' >whole
	expect_eq "hits over two files" "$(ratio lru whole)" 0.2
	expect_eq "pages read, with each file's end" \
		"$(pagewright sim --policy w2r --pages 99 --json whole | jq .pages_read)" 8
	recording 'end 7' >lossy
	expect_match warning "$(ratio lru lossy 2>&1)" 'lost 7 accesses'
	recording >short
	expect_match warning "$(ratio lru short 2>&1)" 'cut short'
	printf 'r 0' | cat short - >killed
	expect_match "half a line" "$(ratio lru killed 2>&1)" 'cut short.0.2'
	{ recording && seq -f 'r 0 0 %g' 1 8; } | gzip | head -c -8 >killed.gz
	expect_match "an unfinished gzip" "$(pagewright sim --pages 4 killed.gz 2>&1)" 'cut short.*41 references'
	recording 'r 2 0 1' | refused 'bad:9: file 2 has not been declared'
	recording 'r 0 7 2' | refused 'beyond the end of file 0'
	recording 'end 0' 'r 0 0 1' | refused 'follows the end'
	recording 'w 0 0 1' | refused "'w' with 3 numbers is no line"
	recording 'cache 5' | refused "'cache' with 1 numbers is no line"
	echo 'pagewright-trace 4' | refused "version '4'"
}

test_a_written_page_is_cached_without_a_read() {
	local policy

	printf '%s\n' 'pagewright-trace 2' 'file 0 8' 'w 0 0 4' 'r 0 0 2' 'x 0 3 1' 'x 0 7 1' 'end 0' >writer
	for policy in lru rrip rrip+w2r opt; do
		expect_eq "$policy's references, misses and pages read" \
			"$(pagewright sim --policy $policy --pages 99 --json writer |
				jq -c '[.references, .misses, .pages_read]')" '[4,1,1]'
	done
	grep -v '^[rx]' writer | refused 'writes and no reads'
}

test_curves_and_advice() {
	for _ in {1..8}; do seq -f '%g 32' 0 32 2999; done >loop
	expect_match advice "$(pagewright sim --svg curve.svg loop)" 'lru .*100.0%.*rrip\+w2r saves most.*stock kernel'
	expect_eq "curves drawn" "$(grep -c 'stroke-width' curve.svg)" 10
	expect_eq points "$(pagewright sim --policy lru --json loop | jq '.results | length > 5')" true
	printf '0 100\n%d 100\n' $(seq 1000 100 20900) >hot-plus-scan
	# Half of the reads can hit. rrip sleeps until the hot set has come back a few times, which
	# is the difference between the columns of adaptive and of brrip, which has no guard.
	expect_match "a small hot set beside a long scan" "$(pagewright sim hot-plus-scan)" \
		'saves most with [456][0-9]{2} KiB of cache: (48|49|50)%'
	seq 0 50 150000 >scan
	expect_match advice "$(pagewright sim scan)" 'Leave it off'
}

test_advice_is_for_the_recorded_size() {
	local size

	for size in 2000 4000; do
		{
			printf '%s\n' 'pagewright-trace 3' 'file 0 3008' 'cache 100' "cache $size"
			for _ in {1..8}; do seq -f 'r 0 %g 32' 0 32 2999; done
			echo end 0
		} >"$size"
	done
	expect_match "a loop that did not fit" "$(pagewright sim 2000)" \
		'7.81 MiB .* 0\.[0-7][0-9]  as recorded.*With the 7.81 MiB .* saves [4-9][0-9]%'
	expect_match "one that did" "$(pagewright sim 4000)" 'With the 15.6 MiB .* saves [12]?[0-9]%'
	expect_eq "its size" "$(pagewright sim --json 2000 | jq .recorded_pages)" 2000
}

test_bad_options() {
	expect_error "unknown policy 'fifo'" pagewright sim --policy fifo --pages 4 figure
	expect_error "'0' is not a number" pagewright sim --pages 0 figure
	expect_error 'from 1 to 4' pagewright sim --pages 4 --bits 5 figure
	expect_error 'from 1 to 4096' pagewright sim --pages 4 --request-kib 0 figure
	expect_error "'5.10' is none of" pagewright sim --pages 4 --kernel 5.10 figure
	expect_error 'is not a time' pagewright record --duration 10x true
	expect_error 'needs a value' pagewright sim figure --pages
	expect_error 'chooses its own sizes' pagewright sim --curve --pages 4 figure
	expect_error 'unknown command' pagewright simulate
}

run_tests
