#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# A stream reuses its own memory, and so spares a database next door. mincore() and the block
# layer show it, against a control run without the policies.
# vm-debug: slub_debug=FZP
# vm-programs: jq
# shellcheck source=tests/harness/guest.sh
. /harness/guest.sh
# shellcheck source=tests/harness/night.sh
. /harness/night.sh

# Linux 7 keeps most of the pages that came by short reads.
LEAST_ON_STOCK=$(by_series 20 8)

load_both() {
	load rrip
	load w2r
}

# night KIND [LIMIT]: sets LOST, and what "count" sets for the backup. The database has read
# its pages only once, so the kernel has little reason to keep them.
night() {
	new_host "${2:-64M}"
	database
	count backup "$1" 128
	LOST=$(lost)
	note "$1: $LOST% of the hot set is lost"
	eventually 20 remove_cgroups
}

test_a_backup_spares_the_database_under_a_parents_limit() {
	local kind

	night reads
	expect_ge "percent lost on stock" "$LOST" "$LEAST_ON_STOCK"
	load_both
	for kind in reads maps reads-twice copies; do
		night $kind
		# A stream grows by what it cannot free, such as pages that are mapped, and by what
		# comes back, as some does when the two lists fill up with pages that were read twice.
		expect_le "percent lost to a backup that $kind" "$LOST" \
			"$([[ $kind == @(maps|reads-twice) ]] && echo 15 || echo 5)"
		expect_le "pages that it read, of 32,768" "$PAGES" "$([ $kind = reads-twice ] && echo 36500 || echo 34400)"
	done
}

test_and_one_that_walks_many_small_files() { # either kernel
	pgw-load tree /data/parts 64M
	night walks
	expect_ge "percent lost on stock" "$LOST" "$LEAST_ON_STOCK"
	load_both
	night walks
	expect_le "percent lost" "$LOST" 5
	rm -r /data/parts
}

# Who has been reclaiming.
shortage() {
	echo "$(field /proc/meminfo MemFree) KiB free, recycled $(counter recycled), $(grep -E 'pgsteal_(kswapd|direct)' /proc/vmstat | xargs)," \
		"blocks for atomic use $(sed '1,/^Number of blocks/d' /proc/pagetypeinfo | tr -s ' ' | cut -d ' ' -f 8 | xargs)"
}

test_and_when_the_machine_is_short() {
	local before

	# After pageblocks have been mixed, kswapd takes a burst of pages from every cgroup, however
	# much is free. That is no shortage, and recycling does not prevent it: see docs/guard.md.
	sysctl -qw vm.watermark_boost_factor=0
	leave_free 64
	new_host max
	database
	backup reads 128
	expect_ge "percent lost on stock" "$(lost)" "$LEAST_ON_STOCK"
	load_both
	drop_caches
	database
	before="$(lost)% lost, $(shortage)"
	backup reads 128
	note "before the backup: $before; after it: $(shortage)"
	expect_le "percent lost" "$(lost)" 10
}

test_last_nights_backup_is_not_taken_for_a_loop() { # either kernel
	load_both
	new_host 64M
	database
	for _ in 1 2 3; do
		backup reads 128
		in_cgroup host/backup pgw-load read /data/384 passes=0 advise=dontneed
		rmdir "$CGROUPS/host/backup"
		mkdir "$CGROUPS/host/backup"
	done
	expect_le "percent lost in three nights" "$(lost)" 5
}

test_with_memory_to_spare_nothing_is_dropped() { # either kernel
	local recycled

	load_both
	recycled=$(counter recycled)
	new_host 128M
	database
	count in_cgroup host/backup pgw-load read /data/46 passes=3
	expect_le "pages read, of a file of 11,776" "$PAGES" 11900
	expect_eq "pages recycled" "$(counter recycled)" "$recycled"
}

test_a_newcomer_gets_the_memory_of_a_service_that_has_stopped() {
	local stock

	new_host 64M
	database
	count in_cgroup host/backup pgw-load read /data/46 size=44M passes=8
	stock=$PAGES
	eventually 20 remove_cgroups
	load_both
	new_host 64M
	database
	count in_cgroup host/backup pgw-load read /data/46 size=44M passes=8
	note "pages read: $PAGES against $stock"
	expect_le "pages read, with one pass more" "$PAGES" $((stock + 44 * 256))
}

# A log of 80 MiB is written in one cgroup, and each 8 MiB is then read in the other.
follow() {
	local at

	for at in {0..72..8}; do
		in_cgroup host/backup dd if=/dev/zero of=/data/log bs=1M seek="$at" count=8 conv=notrunc,fsync status=none
		in_cgroup host/db dd if=/data/log of=/dev/null bs=1M skip="$at" count=8 status=none
	done
}

test_a_logs_reader_next_door_finds_the_writers_pages() { # either kernel
	load_both
	new_host 64M
	database
	count follow
	rm /data/log
	expect_le "pages read, of 20,480" "$PAGES" 200
}

test_a_backup_of_the_databases_own_file_keeps_what_is_hot() { # either kernel
	load_both
	new_host 64M
	database
	in_cgroup host/backup pgw-load read /data/1024 size=160M
	expect_le "percent of the hot set that is lost" "$(lost)" 15
}

test_the_streams_own_protection_holds() { # either kernel
	load_both
	new_host 64M
	database
	echo 36M >"$CGROUPS/host/backup/memory.low"
	backup reads 128
	expect_ge "MiB that the stream has" $(($(<"$CGROUPS/host/backup/memory.current") >> 20)) 34
}

test_the_tools_say_who_streams_and_who_is_not_protected() { # either kernel
	load_both
	new_host 64M
	database
	background in_cgroup host/backup pgw-load read /data/384 passes=100 2>/dev/null
	eventually 20 is_full
	expect_ge "MiB a second in top" "$(pagewright top --interval 1 --json |
		jq '.cgroups[] | select(.cgroup == "/host/backup").recycled_mib_per_s | ceil')" 1
	tune rrip.cgroups /host/db
	expect_match status "$(pagewright status)" 'not protected from a backup'
	expect_match doctor "$(pagewright doctor || :)" 'not protected from a backup'
}

is_full() {
	[ "$(<"$CGROUPS/host/memory.current")" -gt $((60 << 20)) ]
}

run_tests
