#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# SRM-Buffer in a modelled 4 MiB, 16-way cache, and what it costs the disk.
# needs: postmark
# vm-programs: grep tar postmark
# vm-debug: nokaslr
# vm-memory: 1024M
# vm-model: shared=4096
# vm-timeout: 3600
# shellcheck source=tests/harness/bench.sh
. /harness/bench.sh
# shellcheck source=tests/harness/colours.sh
. /harness/colours.sh

# versus WHAT FUNCTION [ARGUMENT...]: a row of what it prints, stock and with srm.
versus() {
	local stock ours

	drop_caches
	stock=$("${@:2}")
	# The processor that QEMU claims to be has a larger cache than the model.
	load srm cache_kib=4096 "${EXTRA[@]}"
	drop_caches
	ours=$("${@:2}")
	unload_policies
	row "$1" "$stock" "$ours" "$([ "$stock" = 0 ] || ratio "$ours" "$stock")"
}

postmark_cost() {
	mkdir -p /data/mail
	printf '%s\n' 'set location /data/mail' 'set number 250' 'set size 131072 393216' \
		'set transactions 500' 'set bias read 2' 'set read 65536' 'set write 65536' \
		'set buffering false' run quit >/tmp/postmark
	measure 32M postmark /tmp/postmark >/dev/null
	echo "$PAGES"
}

one_colour() {
	pgw-load read /data/46
	pgw-probe frames /data/46 | in_one_colour 64 256
}

one_colour_when_full() {
	pgw-load read /data/1024 streams=7 block=1M
	one_colour
}

corun() {
	pgw-load fill /data/corun 64M
	pgw-probe corun /data/corun
	rm /data/corun
	modelled watched_misses
}

forever() {
	while :; do "$@" || :; done &>/dev/null
}

tar_tree() {
	tar -cf - /data/tree | dd of=/dev/null bs=64K
}

# Both on one CPU, in short turns: emulation runs CPUs by turns anyway, and long ones.
mergesort_beside() {
	local scanner

	taskset -p 1 $BASHPID >/dev/null
	"$@" &>/dev/null || :
	forever "$@" &
	scanner=$!
	under_model pgw-probe mergesort 1536K 3
	kill $scanner
	modelled watched_misses
}

rescan() {
	pgw-load fill /data/fits 3400K
	pgw-probe rescan /data/fits 12
	rm /data/fits
	modelled misses
}

EXTRA=()
heading Measured stock srm ratio
versus "pages in one colour, percent" one_colour
versus "the same with memory full" one_colour_when_full
versus "PostMark, pages read" postmark_cost

heading "Modelled misses" stock srm ratio
versus "corun: the array" corun
versus "mergesort beside grep" mergesort_beside grep -rF nowhere /data/tree
versus "mergesort beside tar" mergesort_beside tar_tree
versus "rescans of a 3.4 MiB file" rescan
EXTRA=(spread=0)
versus "the same with spread=0" rescan
