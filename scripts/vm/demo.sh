#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# What "make demo" runs in a guest: each policy, without and with.
# vm-programs: grep
# vm-debug: init_on_alloc=0
# vm-tiers: 256 512
# vm-smp: 2,sockets=2
# shellcheck source=tests/harness/guest.sh
. /harness/guest.sh
# shellcheck source=tests/harness/tiers.sh
. /harness/tiers.sh
set -e

# show POLICY TITLE FUNCTION
show() {
	printf '\n%s: %s\n' "$1" "$2"
	printf '  without Pagewright: %s\n' "$($3)"
	load "$1"
	printf '  with Pagewright:    %s\n' "$($3)"
	unload_policies
}

disk_reads() {
	measure 32M "$@"
	echo "$REQUESTS disk reads, $((PAGES / 256)) MiB"
}

grep_again_and_again() {
	disk_reads bash -c 'for _ in {1..8}; do grep -rF TODO /data/tree; done; true'
}

random_faults() {
	disk_reads pgw-load read /data/1024 via=mmap block=4K random=1000
}

colours() {
	drop_caches
	pgw-load read /data/46 size=8M
	echo "a page is followed by one of its own colour $(pgw-probe frames /data/46 |
		awk '{ same += $1 % 32 == last; last = $1 % 32 } END { print int(100 * same / NR) }')% of the time"
}

unify() {
	pgw-load read /data/46 size=24M via=mmap block=8 stride=4K
	pgw-probe unify /data/46 reads=1500 per_socket=1 >/tmp/seen
	echo "$(field /tmp/seen misses) of 1500 chunks are not in the reader's cache (modelled)"
}

tier() {
	drop_caches
	pgw-load read /data/256 block=1M
	pgw-load read /data/46 passes=5 pause=700
	echo "$(share 0 /data/46)% of the busy file is in fast memory"
}

echo "Linux $(uname -r) on $(uname -m), unmodified, under emulation."
show rrip "grep, 8 times over a 46 MiB tree, with 32 MiB of memory" grep_again_and_again
show w2r "1,000 random touches of a mapped file" random_faults
show srm "a scan of a file" colours
show mfc "random reads of 24 MiB, on two sockets with 16 MiB of cache each" unify
show kloc "a busy file, after a closed one has filled fast memory" tier
