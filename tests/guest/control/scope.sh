#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Which cgroups a policy covers, as they come and go and as its list is edited.
# vm-programs: depmod jq
# shellcheck source=tests/harness/guest.sh
. /harness/guest.sh
install_modules
# The pages that rrip takes show its scope. With its guard it would sleep, and take none.
echo 'options pagewright_rrip guard=0' >>/etc/modprobe.d/pagewright.conf
UNGUARDED=1
NEXT=0

# covers CGROUP: whether rrip takes the pages that it reads.
covers() {
	local before

	before=$(counter rrip.inserted)
	in_cgroup "$1" pgw-load read /data/1024 offset=$((++NEXT))M size=64K advise=random
	[ "$(counter rrip.inserted)" -gt "$before" ]
}

# expect_covered "CGROUP..." CGROUP...: of the latter, just the former.
expect_covered() {
	local name covered=()

	drop_caches
	for name in "${@:2}"; do
		! covers "$name" || covered+=("$name")
	done
	expect_eq "covered by '$(tunable rrip.cgroups)'" "${covered[*]}" "$1"
}

# slice NAME CHILD...
slice() {
	local child

	mkdir -p "$CGROUPS/$1"
	echo +memory >"$CGROUPS/$1/cgroup.subtree_control"
	for child in "${@:2}"; do
		mkdir "$CGROUPS/$1/$child"
	done
}

test_a_service_that_restarts_stays_covered_with_no_daemon() {
	new_cgroup db max
	load rrip cgroups=/db
	rmdir "$CGROUPS/db"
	expect_match "the state with no cgroup" "$(tunable rrip.state)" '^idle: waiting for a cgroup'
	new_cgroup db max
	expect_eq "the state" "$(tunable rrip.state)" active
	expect_covered db db
}

test_patterns_and_exclusions() {
	load rrip 'cgroups=/s/docker-*.scope,/k/*/?'
	slice s docker-a.scope docker-.scope docker-a.service 'docker-\x2d.scope'
	slice k p
	slice k/p 1 22
	expect_covered 's/docker-a.scope s/docker-.scope s/docker-\x2d.scope k/p/1' \
		s/docker-{a.scope,.scope,a.service,'\x2d.scope'} k/p/{1,22}
	pagewright disable --cgroup /s/docker-a.scope rrip
	expect_covered s/docker-.scope s/docker-{a,}.scope
	tune rrip.cgroups '!/k'
	expect_covered s/docker-a.service s/docker-a.service k/p/1
}

test_an_edit_leaves_the_others_untouched() {
	new_cgroup a max
	new_cgroup b max
	new_cgroup c max
	pagewright enable --cgroup /a --cgroup /b rrip
	drop_caches
	in_cgroup a pgw-load read /data/46 size=1M advise=random
	in_cgroup b pgw-load read /data/256 size=2M advise=random
	pagewright enable --also --cgroup /c rrip
	expect_eq "after an addition" "$(tunable rrip.cgroups) $(counter rrip.pages)" "/a,/b,/c 768"
	pagewright disable --cgroup /b rrip
	expect_eq "after a removal" "$(tunable rrip.cgroups) $(counter rrip.pages)" "/a,/c 256"

	tune rrip.cgroups -/c
	expect_error 'write error' tune rrip.cgroups -/a
	expect_logged 'would mean the whole machine'
	pagewright disable --cgroup /a rrip
	expect_eq "the state with none left" "$(tunable rrip.state)" disabled
	pagewright enable --also --cgroup /b rrip
	expect_covered b a b c
}

test_any_name_and_any_unit() { # either kernel
	local name

	for name in a,b $'\xc3\xa9\xff' 'end ' $'end\\'; do
		new_cgroup "$name" max
		pagewright enable --also --cgroup "/$name" rrip
		expect_covered "$name" "$name"
	done
	expect_match "the scope in JSON" "$(pagewright status --json | jq -r .policies.rrip.tunables.cgroups)" \
		$'/\xc3\xa9%FF,'

	slice system.slice nginx.service system-postgresql.slice
	slice system.slice/system-postgresql.slice postgresql@15-main.service
	pagewright enable --unit postgresql --unit nginx rrip
	expect_eq "units" "$(tunable rrip.cgroups)" \
		/system.slice/system-postgresql.slice,/system.slice/nginx.service
	expect_error "unit 'ngnix' has no cgroup" pagewright enable --unit ngnix rrip
}

test_a_pattern_follows_thousands() { # either kernel
	local count

	count=$(scaled 600 5000)
	load rrip 'cgroups=/pods/pod-*'
	slice pods other
	seq "$count" | sed "s|^|$CGROUPS/pods/pod-|" | xargs mkdir
	expect_covered "pods/pod-1 pods/pod-$count" pods/{pod-1,other,"pod-$count"}
}

run_tests
