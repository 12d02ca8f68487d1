#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The modes that follow the SA-W2R paper.
# shellcheck source=tests/harness/guest.sh
. /harness/guest.sh

touch_page() {
	pgw-load read /data/46 offset=$(($1 * 4))K size=4K "${@:2}"
}

drop_page() {
	touch_page "$1" passes=0 advise=dontneed
}

cached() {
	pgw-load resident /data/46 $(($1 * 4))K 4K
}

test_every_reference_looks_one_block_ahead() {
	local mode via page=100

	load w2r
	for mode in obl sa-w2r; do
		tune w2r.mode $mode
		for via in read mmap splice; do
			drop_caches
			count touch_page $page via=$via
			count touch_page $((page + 1)) via=$via
			expect_eq "pages cached, $mode, $via" "$(pgw-load resident /data/46)" 3
		done
		# Also a hit on a page that was used before.
		drop_page $((page + 2))
		expect_eq "the dropped page" "$(cached $((page + 2)))" 0
		count touch_page $((page + 1))
		expect_eq "the page after a hit, $mode" "$(cached $((page + 2)))" 1
	done
}

# place PAGE WHERE
place() {
	case $2 in
	weighing) touch_page "$1" advise=random ;;
	waiting) count touch_page $(($1 - 1)) && drop_page $(($1 - 1)) ;;
	esac
}

test_the_nine_miss_cases() { # either kernel
	local before after size seen page=1000 row=0
	local counters=(grow_case1 shrink_case2 grow_case3 unadjusted shrink_case5
		unadjusted unadjusted shrink_case8 unadjusted)
	local steps=(1 -1 1 0 -1 0 0 -1 0)

	# Pages wait in per-CPU batches, which DONTNEED drains only locally.
	taskset -p 1 $BASHPID >/dev/null
	load w2r mode=sa-w2r
	drop_caches
	touch_page 10
	for before in weighing waiting disk; do
		for after in weighing waiting disk; do
			page=$((page + 100))
			place $((page + 1)) $after
			place $((page - 1)) $before
			size=$(counter w2r.room_size) seen=$(counter "w2r.${counters[row]}")
			touch_page $page
			expect_eq "${counters[row]} in case $((row + 1))" \
				"$(counter "w2r.${counters[row]}")" $((seen + 1))
			expect_eq "the size after case $((row + 1))" \
				"$(counter w2r.room_size)" $((size + steps[row]))
			row=$((row + 1))
		done
	done
}

test_each_cgroup_has_a_room_that_sizes_itself() { # either kernel
	# MGLRU may keep each stream's first page, so that the room drains as the streams end.
	echo n >"$MGLRU"
	load w2r mode=sa-w2r
	drop_caches
	new_cgroup one 8M
	new_cgroup many 8M
	in_cgroup one pgw-load read /data/46 size=1M block=4K
	expect_le "one stream's room" "$(counter w2r.room_size)" 64
	in_cgroup many pgw-load read /data/256 size=32M block=4K streams=256
	expect_ge "both rooms, with 256 streams in one" "$(counter w2r.room_size)" 200
}

test_the_waiting_room_beats_plain_lookahead() {
	local mode kept=()

	load w2r
	for mode in obl sa-w2r; do
		tune w2r.mode $mode
		drop_caches
		new_cgroup $mode 16M
		in_cgroup $mode pgw-load read /data/46 size=6M advise=random
		in_cgroup $mode pgw-load read /data/1024 block=4K random=1800
		kept+=("$(pgw-load resident /data/46 0 6M)")
	done
	note "used pages kept of 1536: ${kept[*]}"
	expect_le "used pages kept by obl" "${kept[0]}" 1300
	expect_ge "used pages kept by sa-w2r" "${kept[1]}" 1500
}

run_tests
