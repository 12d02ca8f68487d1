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

test_tables_as_people_write_them() {
	local file columns counts

	while read -r file columns counts; do
		expect_eq "$file" "$(seen "$file" --columns "$columns" 2>&1)" "table $counts"
	done <<-EOF
		file-and-id.csv file,id 3 3
		quoted-comma.csv time,id 3 3
		spaces.tsv time,id 3 3
		empty-cell.tsv time,-,offset,size 2 1
		decimal-comma.csv time,id 4 2
		no-heading.csv op,id 2 1
		disksim.trace time,file,sector,sectors,read 3 2
	EOF
	printf '\t0\t4096\nann\t0\t4096\n' >first-empty
	expect_eq "an empty first cell" "$(seen first-empty --columns -,offset,size)" "table 2 1"
	printf '%s\n' file,key a,x a,x >titled
	expect_eq "a heading over names" "$(seen titled --columns file,id)" "table 2 1"
	tail -n 2 titled >untitled
	expect_eq "names with no heading" "$(seen untitled --columns file,id)" "table 2 1"
	expect_eq fio "$(seen sync-file-range.iolog)" "fio 3 1"
	printf '1,"a\n' >bad
	expect_error 'bad:1: a quote is not closed' pagewright sim --columns time,id bad
}

test_the_report_counts_reads_and_writes() {
	expect_match DiskSim "$(pagewright sim --pages 9 --format disksim disksim.trace)" \
		'Found: 3 reads of 3 pages, and 1 writes of 1'
	expect_match "its flag taken for an op" "$(seen disksim.trace --columns time,file,sector,sectors,op 2>&1)" \
		"where 1 means a read, name that column 'read'"
}

test_archives() {
	mkdir -p folder/__MACOSX
	gzip <six.msr.csv >folder/trace.gz
	echo junk >folder/__MACOSX/._trace.gz
	tar -cf one.tar folder
	zip -qr one.zip folder
	expect_eq tar "$(seen one.tar)" "msr 6 3"
	expect_eq zip "$(seen one.zip)" "msr 6 3"
	tar -cf two.tar six.msr.csv six.spc.csv
	expect_error "a second file, 'six.spc.csv'" pagewright sim two.tar
	zstd -q --long=31 <six.spc.csv >long.zst
	expect_error 'window is over the limit of 128 MiB' pagewright sim long.zst
	{ gzip <six.spc.csv | head -c -8 && printf 'bad sums'; } >damaged.gz
	expect_error 'gzip data is damaged' pagewright sim damaged.gz
}

# spell DIALECT: "FILE PAGE PAGES WRITE" on standard input, in a format.
spell() {
	awk -v dialect="$1" '
		BEGIN {
			if (dialect == "fio") print "fio version 2 iolog"
			if (dialect == "recording") print "pagewright-trace 3\nfile 0 999\nfile 1 999\nfile 2 999"
			if (dialect == "semicolons") print "Zeit;Datei;Op;Offset;Bytes"
		}
		{ at = $2 * 4096; len = $3 * 4096; op = $4 ? "write" : "read"; name = "my file, no. " $1 }
		dialect == "fio" { print "/f" $1, op, at, len }
		dialect == "recording" { print $4 ? "w" : "r", $1, $2, $3 }
		dialect == "msr" { print NR ",host," $1 "," op "," at "," len ",1" }
		dialect == "spc" { print $1 "," $2 * 8 "," len "," substr(op, 1, 1) ",0.1" }
		dialect == "disksim" { print NR ".5", $1, $2 * 8, $3 * 8, !$4 }
		dialect == "blkparse" { print "8," $1, 0, NR, "0.1 1 Q", $4 ? "W" : "R", $2 * 8, "+", $3 * 8, "[a]" }
		dialect == "commas" { print NR ", \"" name "\", " op ", " at ", " len }
		dialect == "semicolons" { print NR ",5;\"" name "\";" op ";" at ";" len }
		dialect == "tabs" { print (NR % 2 ? "" : NR) "\t" name "\t" op "\t" at "\t" len }
		dialect == "blanks" { print " " NR ",5  \"" name "\" \t" op "  " at " " len }
		END { if (dialect == "recording") print "end 0" }'
}

pack() {
	case $1 in
	plain) cat ;;
	windows) sed 's/$/\r/' | iconv -t UTF-16 ;;
	zip) zip -q ;;
	tar) cat >member && tar -cf - member ;;
	tar.xz) bzip2 >member && tar -cJf - member ;;
	*) "$1" -cq ;;
	esac
}

test_every_spelling_of_a_trace_gives_its_counts() {
	local seed dialect packing options expected

	for seed in 1 2 3; do
		awk -v seed=$seed 'BEGIN {
			srand(seed)
			for (i = 0; i < 3000; i++)
				print int(3 * rand()), int(900 * rand()), 1 + int(4 * rand()), rand() < 0.2
		}' >requests
		# Reads, writes, references and misses, in a cache that holds everything.
		expected=$(awk '{
			count[$4]++
			for (page = $2; page < $2 + $3; page++) {
				misses += !cached[$1, page]++ && !$4
				references += !$4
			}
		} END { print "[" count[0] "," count[1] "," references "," misses "]" }' requests)
		for dialect in fio recording msr spc disksim blkparse commas semicolons tabs blanks; do
			options=()
			[ $dialect != disksim ] || options=(--format disksim)
			[[ $dialect != *s ]] || options=(--columns "time,file,op,offset,size")
			for packing in plain windows gzip bzip2 xz zstd zip tar tar.xz; do
				spell $dialect <requests | pack $packing >trace
				expect_eq "seed $seed, $dialect, $packing" \
					"$(pagewright sim --policy lru --pages 9999 --json "${options[@]}" trace 2>&1 |
						jq -c '[.reads, .writes, .references, .misses]')" "$expected"
			done
		done
	done
}

test_few_pages_are_not_sampled_however_often_they_are_read() {
	local pages

	for pages in 1000 3000; do
		printf "0 $pages\\n%.0s" {1..1500} >loop
		expect_eq "a loop of $pages" "$(pagewright sim --policy lru --format arc --json loop 2>&1 |
			jq -c "[.sampled_one_in, ([.results[] | select(.pages < $pages) | .hits] | max)]")" '[1,0]'
	done
}

test_a_sampled_curve_is_within_three_points_or_says_so() {
	local size sampled exact checked=0

	awk 'BEGIN { srand(1); for (i = 0; i < 200000; i++) print int(100000 * rand() ^ 2) * 8, 8 }' >long
	pagewright sim --policy lru --json long >curve 2>warning
	expect_eq "one in" "$(jq .sampled_one_in curve)" 2
	while read -r size sampled; do
		exact=$(pagewright sim --policy lru --pages "$size" --json long | jq .misses)
		expect_le "the error in misses with $size pages" $((sampled > exact ? sampled - exact : exact - sampled)) 48000
		checked=$((checked + 1))
	done < <(jq -r '.results[] | select(.rough | not) | "\(.pages) \(.misses)"' curve | tail -n 4)
	expect_eq "sizes that are not rough" $checked 4

	# The hot set is a single chunk, which is in the sample or not.
	awk 'BEGIN { for (i = 1; i < 20000; i++) print "0 60\n" i * 100, 100 }' >hot
	expect_match "a small hot set" "$(pagewright sim --policy lru hot 2>&1)" 'may be off by more than 3 points'
}

test_objects_outside_the_sample_take_no_memory() {
	seq 6000000 >objects
	(ulimit -v 300000 && pagewright sim --policy lru --columns id --json objects 2>/dev/null) >curve
	expect_ratio "misses" "$(jq '.results[0].misses' curve 2>/dev/null || jq .misses curve)" 6000000 99 100
}

run_tests
