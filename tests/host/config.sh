#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# pagewrightd --check, and the commands that need no module.
# shellcheck source=tests/harness/host.sh
. "$(dirname "$0")/../harness/host.sh"

cat >clean <<'CONF'
[pagewright]
interval = 60
[rrip]
cgroups = /a.slice/b.service,/c
mode = srrip
swap = 1
[w2r]
[kloc]
slow_nodes = 1-2
max_fast_mib = 64
CONF

understood() {
	pagewrightd --check -c "$1" | tail -n +2
}

test_a_clean_config_is_its_own_standard_form() {
	expect_eq "the config" "$(understood clean)" "$(<clean)"
}

test_files_as_people_save_them() {
	local file

	sed 's/$/\r/' clean >v.crlf
	{ printf '\xef\xbb\xbf' && cat clean; } >v.bom
	iconv -t UTF-16 v.crlf >v.utf16
	sed '/cgroups/!s/.*/\U&/' clean >v.upper
	sed 's/.*/ \t& \n\n; note\n# note/; s/ = /\t=   /; s/\[/[ /; s/,/ , /' clean >v.spaced
	sed 's/$/  # note/' clean >v.comments
	sed 's/= \(.*\)/= "\1"/' clean >v.quoted
	sed 's/ = /\xc2\xa0= /' clean >v.nbsp
	sed 's/= 64/= 64M/; s/= 1$/= yes/; s/= 60/= 1min/; s/slow_nodes/slow-nodes/' clean >v.units
	sed 's/= 64/= 64 MiB/; s/= 1$/= On/' clean >v.mib
	sed 's/= 64/= 65536k/; s/= 1$/= TRUE/' clean >v.kib
	for file in v.*; do
		expect_eq "$file" "$(understood "$file")" "$(<clean)"
	done
}

test_a_long_line_is_read_whole() {
	local list

	list=$(printf '/%060d,' {1..60})/last
	printf '[rrip]\ncgroups = %s ; note\n' "$list" >long
	expect_eq "a long value" "$(understood long | tail -n 1)" "cgroups = $list"
}

# refused REGEX LINE...
refused() {
	printf '%s\n' "${@:2}" >bad
	expect_error "$1" pagewrightd --check -c bad
}

test_bad_configs_name_file_line_and_cause() {
	refused "bad:2: .*did you mean 'bits'" '[rrip]' 'bit = 2'
	refused "bad:3: .*did you mean 'w2r'" '' '' '[wr2]'
	refused 'bad:2: bits: .* from 1 to 4' '[rrip]' 'bits = 5'
	refused 'bad:2: bits: ' '[rrip]' 'bits ='
	refused 'not one of adaptive' '[rrip]' 'mode = lru'
	refused 'not yes or no' '[rrip]' 'swap = maybe'
	refused 'whole number of MiB' '[kloc]' 'max_fast_mib = 1.5G'
	refused 'whole number of MiB' '[kloc]' 'max_fast_mib = 100K'
	refused 'list of nodes' '[kloc]' 'slow_nodes = 3-1'
	refused 'bad:3: bits is already set on line 2' '[rrip]' 'bits = 1' 'bits = 2'
	refused 'bad:1: .*before any heading' 'bits = 2'
	refused "bad:2: expected 'key = value'" '[rrip]' 'bits 2'
	refused "bad:1: expected" '[rrip'
	refused 'bad:1: text after the heading' '[rrip] bits = 2'
	refused 'separate paths with commas' '[rrip]' 'cgroups = /a /b'
	refused 'bad:1: the line is longer' "$(printf '%05000d' 0)"
	head -c 2M /dev/zero | tr '\0' '\n' >huge
	expect_error 'larger than 1048576 bytes' pagewrightd --check -c huge
	expect_error 'NUL byte' pagewrightd --check -c /dev/zero
	expect_error 'No such file' pagewrightd --check -c missing
}

test_quotes_commas_and_patterns_in_a_list() {
	printf '%s\n' '[rrip]' "cgroups = '/a', \"/b\\,c\", /d/*.scope, '!/d/e.scope'" >list
	expect_eq "the list" "$(understood list | tail -n 1)" 'cgroups = /a,/b\,c,/d/*.scope,!/d/e.scope'
	printf '%s\n' '[rrip]' "cgroups = '/a', '/b'" >list
	expect_eq "single quotes" "$(understood list | tail -n 1)" 'cgroups = /a,/b'
}

test_what_is_valid_but_unlikely_gets_a_warning() {
	printf '%s\n' '[rrip]' 'enabled = no' '[w2r]' 'cgroups =' '[rrip]' 'cgroups = /a' >odd
	pagewrightd --check -c odd >/dev/null 2>warnings
	expect_match warnings "$(<warnings)" \
		"odd:5: warning: .rrip. is repeated.*'enabled = no' on line 2.*odd:4: warning: .*whole machine"
	expect_eq "warnings for a clean config" "$(pagewrightd --check -c clean 2>&1 >/dev/null)" ""
}

# warnings LINE...
warnings() {
	printf '%s\n' "$@" >doubtful
	{ pagewrightd --check -c doubtful >/dev/null; } 2>&1
}

test_the_textfile_must_be_one_that_gets_written_and_read() {
	refused 'bad:2: textfile is a folder.*\.prom' '[pagewright]' 'textfile = /var/lib/prometheus/node-exporter/'
	refused 'textfile is a folder' '[pagewright]' "textfile = $PWD"
	expect_match elsewhere "$(warnings '[pagewright]' 'textfile = /srv/a.prom')" 'packaged unit cannot write'
	expect_match "another suffix" "$(warnings '[pagewright]' 'textfile = /var/lib/pagewright/a.txt')" 'end in .prom'
	expect_eq "the usual place" \
		"$(warnings '[pagewright]' 'textfile = /var/lib/node_exporter/textfile_collector/a.prom')" ""
}

test_units() {
	expect_match "a unit among cgroups" "$(warnings '[rrip]' 'cgroups = postgresql.service')" \
		"write 'units = postgresql.service'"
	expect_match "an unknown one" "$(warnings '[rrip]' 'units = no-such-unit')" \
		'taking /system.slice/no-such-unit.service'
	printf '%s\n' '[rrip]' 'Units = "a", b.service  c.slice' >listed
	expect_eq "a list" "$(understood listed 2>/dev/null | tail -n 1)" 'units = a,b.service,c.slice'
	refused 'bad:2: units: .*paths and exclusions go in cgroups' '[rrip]' 'units = /system.slice/a.service'
	refused 'bad:2: units is empty' '[rrip]' 'units ='
}

test_drop_ins_come_after_the_file_in_order() {
	mkdir main.d
	printf '%s\n' '[rrip]' 'bits = 1' 'mode = srrip' '[srm]' 'enabled = no' >main
	printf '%s\n' '[rrip]' 'bits = 3' '[w2r]' '[srm]' >main.d/10-a.conf
	printf '%s\r\n' '[rrip]' 'bits = 4' >main.d/20-b.conf
	echo nonsense | tee main.d/{30-c.conf.dpkg-old,.40-d.conf} >/dev/null
	expect_eq "the whole" "$(understood main 2>warned | xargs)" '[rrip] mode = srrip bits = 4 [w2r] [srm] enabled = 0'
	expect_match "a section that stays off" "$(<warned)" '10-a.conf:4: warning: .srm. stays off'
	echo 'bits = 9' >>main.d/20-b.conf
	expect_error '20-b.conf:3: bits is already set' pagewrightd --check -c main
}

test_the_shipped_config_is_valid_and_has_everything_off() {
	understood "$PGW_ROOT/scripts/packaging/pagewright.conf" >shipped
	expect_eq "its sections" "$(grep '^\[' shipped)" '[pagewright]'
}

test_calibrate_prints_a_valid_config() {
	if ! pagewright calibrate >calibrated 2>error; then
		expect_match "the refusal" "$(<error)" 'how large the cache is|free memory'
		return
	fi
	expect_match "the config" "$(understood calibrated)" 'dram_mb_per_s = [1-9]'
}

test_every_command_has_help_a_manual_entry_and_completion() {
	local command

	for command in $(pagewright --help | awk '/^  [a-z]/ { print $1 }'); do
		expect_match "$command's help" "$(pagewright "$command" --help)" "^usage: pagewright $command"
		grep -q "^\.BR\? $command\b" "$PGW_ROOT/docs/man/pagewright.8" ||
			fail "$command is not in the manual page"
	done
	# shellcheck source=scripts/packaging/completion.sh
	. "$PGW_ROOT/scripts/packaging/completion.sh"
	COMP_WORDS=(pagewright set rrip.b) COMP_CWORD=2
	_pagewright
	expect_eq completion "${COMPREPLY[*]}" rrip.bits
}

run_tests
