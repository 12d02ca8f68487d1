#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The formats of other people's traces, and traces too long to run whole.
# shellcheck source=tests/harness/host.sh
. "$(dirname "$0")/../harness/host.sh"

cp "$PGW_ROOT"/tests/traces/* .

# seen FILE [OPTION...]: its format, references and pages read.
seen() {
	pagewright sim --policy lru --pages 100 --json "$@" | jq -r '"\(.format) \(.references) \(.pages_read)"'
}

test_six_requests_in_each_format() {
	local file format

	for file in six.*; do
		format=${file#six.}
		format=${format%%[.23]*}
		sed 's/$/\r/' "$file" | iconv -t UTF-16 | xz >saved
		expect_eq "$file" "$(seen "$file")" "$format 6 3"
		expect_eq "$file, as Windows saves it" "$(seen saved)" "$format 6 3"
	done
	expect_match "the report" "$(pagewright sim --pages 100 six.spc.csv)" '^Format: spc'
}

test_headings_summaries_and_filters() {
	{ echo Timestamp,Hostname,DiskNumber,Type,Offset,Size,ResponseTime && cat six.msr.csv; } >headed
	expect_eq "a heading" "$(seen headed)" "msr 6 3"
	sed 's/[^,]*/"&"/g; s/,/;/g' six.msr.csv >spreadsheet
	expect_eq "a spreadsheet's" "$(seen spreadsheet)" "msr 6 3"
	{
		echo 'Input file vda.blktrace.0 added'
		tail -n 1 six.blkparse.txt
		cat six.blkparse.txt
		printf '%s\n' '254,0 1 19 0.1 812 Q FWS [app]' '254,0 1 20 0.1 812 Q DS 0 + 8 [app]' \
			'CPU1 (254,0):' ' Reads Queued: 5, 21KiB'
	} >whole
	expect_eq "a whole run of blkparse" "$(seen whole)" "blkparse 6 3"
	grep ' D ' six.blkparse.txt >issued
	expect_eq "only the issues" "$(seen issued)" "blkparse 6 3"
}

test_disks_and_files_are_kept_apart() {
	printf '%s\n' 0,0,4096,r,0 1,0,4096,r,0 0,0,4096,r,0 >two
	expect_eq spc "$(seen two)" "spc 3 2"
	printf '%s\n' 'fio version 2 iolog' '/a read 0 1' '/b read 0 1' '/a trim 0 1' >two
	expect_eq fio "$(seen two)" "fio 2 2"
}

# record ID SIZE-IN-256S
record() {
	printf %b '\1\0\0\0' "\\$1" '\0\0\0\0\0\0\0' '\0' "\\$2" '\0\0' '\377\377\377\377\377\377\377\377'
}

test_oracle_general() {
	{ record 1 040 && record 2 001 && record 1 040; } >objects
	zstd -q objects
	expect_eq "two objects" "$(seen objects.zst)" "oracleGeneral 5 3"
	head -c -1 objects >short
	expect_error 'last record is cut short' pagewright sim short
}

test_tables_are_doubted_until_their_columns_are_named() {
	expect_match warning "$(seen time-id-size.tr 2>&1)" 'read as arc, which is doubtful'
	expect_match warning "$(seen byte-offset-length.txt 2>&1)" 'read as arc, which is doubtful'
	expect_eq objects "$(seen time-id-size.tr --columns time,id,size 2>&1)" "table 4 3"
	expect_eq bytes "$(seen byte-offset-length.txt --columns offset,length 2>&1)" "table 3 3"
	expect_eq "large blocks" "$(seen time-id-size.tr --columns -,block --block-size 16K)" "table 16 12"
	expect_eq "no doubt where the format is named" "$(seen time-id-size.tr --format arc 2>&1)" "arc 700 502"
}

test_errors_name_the_format_and_the_cause() {
	sed '3s/Write/Trim/' six.msr.csv >bad
	expect_error "bad:3: column 4: 'Trim' is neither.*read as msr" pagewright sim bad
	sed '4s/read/reed/' six.fio2.iolog >bad
	expect_error "bad:4: 'reed' is no action.*read as fio" pagewright sim bad
	expect_error "'ofset' is none of" pagewright sim --columns ofset six.spc.csv
	expect_error 'name one of' pagewright sim --columns time,size six.spc.csv
	expect_error '5 columns, where 6 are named' pagewright sim --columns -,-,-,-,-,id six.spc.csv
	expect_error "'csv' is none of" pagewright sim --format csv six.spc.csv
}

test_a_long_trace_is_sampled_and_keeps_its_curve() {
	local size sampled exact

	awk 'BEGIN { srand(1); for (i = 0; i < 400000; i++) print int(25000 * rand() ^ 3) * 8, 8 }' >long
	pagewright sim --policy lru --json long >curve
	expect_eq "one in" "$(jq .sampled_one_in curve)" 4
	while read -r size sampled; do
		exact=$(pagewright sim --policy lru --pages "$size" --json long | jq .misses)
		expect_ratio "misses with $size pages" "$sampled" "$exact" 94 106
	done < <(jq -r '.results[-2, -5] | "\(.pages) \(.misses)"' curve)
}

run_tests
