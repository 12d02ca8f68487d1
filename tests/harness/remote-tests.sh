# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# What is tested on every server. Each function takes the server, and the type to opt in.

eval "plain_$(declare -f teardown)"

teardown() {
	ip link set lo up
	stop_background 2>/dev/null
	stop_serving
	! loaded pagewright || opt_in ''
	plain_teardown
}

a_loop_gains() {
	local loop=(pgw-load read "$REMOTE/46" size=11776K passes=8) stock

	serve "$1"
	[ -f "$REMOTE/46" ] || pgw-load fill "$REMOTE/46" 11776K
	load rrip
	load w2r
	measure_served 8M "${loop[@]}"
	# Linux 7 with no module keeps up to 7% of such a loop.
	expect_ratio "pages served, until it is opted in" "$PAGES" $((8 * 2944)) 90 110
	stock=$COST
	opt_in "$2"
	measure_served 8M "${loop[@]}"
	expect_ratio "the cost after that" "$COST" "$stock" 20 70
}

# After those come options for pgw-differ.
data_is_right() {
	local run=(pgw-differ run "$REMOTE" ops="$(scaled 300 3000)" slow=/dev/vdd largest=0 name=A model=/tmp/A
		"cgroup=$CGROUPS/tight/cgroup.procs" "${@:3}") differ size victims

	serve "$1"
	opt_in "$2"
	load rrip guard=0
	load w2r guard=0
	victims=$(counter victims)
	fallocate -l 6M /tmp/A
	new_cgroup tight max
	echo 5M >"$CGROUPS/tight/memory.high"
	"${run[@]}" &
	differ=$!
	for size in 2 2 1 3; do
		dd if=/dev/urandom of=/tmp/new bs=1M count=$size status=none
		(echo $BASHPID >"$CGROUPS/tight/cgroup.procs" && change_behind /tmp/new)
	done
	wait $differ
	stop_serving
	serve "$1"
	pgw-differ check "$REMOTE" name=A model=/tmp/A
	rm "$REMOTE"/A?
	expect_ge "pages that rrip chose" $(($(counter victims) - victims)) 100
	expect_ge "pages that w2r prefetched" "$(counter w2r.prefetched)" 100
	expect_eq "watchdog trips" "$(counter watchdog_trips)" 0
}
