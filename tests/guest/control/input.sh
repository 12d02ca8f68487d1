#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Malformed and extreme input to every debugfs file and netlink command.
# either kernel
# vm-tiers: 384 128
# vm-smp: 2,sockets=2
# shellcheck source=tests/harness/guest.sh
. /harness/guest.sh

# refused TUNABLE VALUE CAUSE
refused() {
	local before

	before=$(tunable "$1")
	expect_error 'write error' tune "$1" "$2"
	expect_logged "$3"
	expect_eq "$1 after a bad value" "$(tunable "$1")" "$before"
}

test_bad_values_name_the_cause_and_change_nothing() {
	local value

	load rrip enabled=0
	new_cgroup a max
	mkdir "$CGROUPS/a/plain"
	tune rrip.cgroups /a
	for value in 0 5 -1 2x '' 99999999999999999999; do
		refused rrip.bits "$value" 'bits: .* not a number from 1 to 4'
	done
	refused rrip.mode lru 'not one of adaptive\|srrip\|brrip'
	refused rrip.enabled yesterday 'not 0 or 1'
	refused rrip.cgroups /a,/missing "'/missing' is not a cgroup"
	refused rrip.cgroups -/b 'is not on the list'
	refused rrip.cgroups '!' 'needs a path'
	refused rrip.cgroups /a/plain 'no memory controller'
	refused rrip.cgroups "$(printf '/a%d*,' {1..65})" 'more than 64'
	refused rrip.cgroups "$(printf '%04000d' 0)" 'longer than'
}

# unwritable FILE TEXT, where the text may have printf's escapes.
unwritable() {
	! printf %b "$2" 2>/dev/null >"$1" || fail "$1 took '${2:0:40}'"
}

# "TUNABLE LEAST MOST" for each that is a number.
ranges() {
	pagewright describe | awk '$2 ~ /^[0-9]+$/ && $3 == "to" { sub(":", ""); print $1, $2, $4 }'
}

test_every_file_refuses_junk() {
	local file text before name least most

	load_all enabled=0
	before=$(pagewright get "${POLICIES[@]}")
	for file in "$PGW"/{disable_all,stats} "$PGW"/*/*; do
		for text in -1 4294967296 '\xff\x01' %s%n 'x\0' "$(printf '9%.0s' {1..5000})"; do
			unwritable "$file" "$text"
		done
	done
	while read -r name least most; do
		unwritable "$PGW/${name/.//}" $((least - 1))
		unwritable "$PGW/${name/.//}" $((most + 1))
	done < <(ranges)
	expect_ge "numeric tunables" "$(ranges | wc -l)" 15
	expect_eq "the settings" "$(pagewright get "${POLICIES[@]}")" "$before"
}

# Each policy in turn with every number at its least, and then at its most.
test_extreme_values_work() {
	local policy column settings

	load_all
	for policy in "${POLICIES[@]}"; do
		for column in 2 3; do
			mapfile -t settings < <(ranges | awk "/^$policy/ { print \$1 \"=\" \$$column }")
			pagewright set "${settings[@]}"
			expect_eq "$policy with ${settings[*]}" "$(tunable "$policy.state")" active
			measure 4M pgw-load read /data/46 size=5M passes=2
		done
	done
}

test_malformed_requests_change_nothing() {
	load rrip enabled=0
	expect_eq answers "$(pgw-netlink malformed | xargs)" \
		"no_value EINVAL no_policy ENOENT no_tunable ENOENT out_of_range ERANGE long_name EINVAL foreign_attribute EINVAL too_many E2BIG empty EINVAL unnamed EINVAL attribute_for_core EINVAL event EOPNOTSUPP unknown_command EOPNOTSUPP"
	expect_eq "a setting of a refused request" "$(tunable rrip.bits)" 2
	pgw-netlink fuzz 1 3000
}

run_tests
