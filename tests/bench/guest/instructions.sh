#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Instructions for each operation. Under -icount a nanosecond is one instruction.
# vm-debug: nokaslr
# vm-tiers: 384 128
# vm-smp: 2,sockets=2
# vm-modules: xfs
# vm-qemu: -icount shift=0,sleep=off
# Linux 6.1 spins while it starts a CPU, to which -icount then never gives a turn.
# vm-append-6.1: maxcpus=1
# shellcheck source=tests/harness/bench.sh
. /harness/bench.sh

# A hole is read without I/O, which leaves only the page cache's own work.
truncate -s 1G /data/holes /xfs/holes
truncate -s 8G /data/more-holes
new_cgroup small 4M
new_cgroup large 96M

probe() {
	taskset 1 pgw-probe "$@"
}

# stream FOLDER DISK WINDOW-KIB
stream() {
	echo "$3" >"/sys/block/$2/queue/read_ahead_kb"
	in_cgroup large taskset 1 pgw-probe stream "$1/holes" 256M
	echo 128 >"/sys/block/$2/queue/read_ahead_kb"
	drop_caches
}

# miss CGROUP FILE FILL
miss() {
	in_cgroup "$1" taskset 1 pgw-probe miss "${@:2}"
	drop_caches
}

# The rows of the second table are kept until the first is done.
costs() {
	# The first read of a page leaves it in a state that the later ones do not see.
	pgw-load read /data/46 size=1M passes=3
	row "$1" "$(probe hit /data/46 64)" "$(probe miss /data/holes)" "$(miss small /data/holes 4M)" \
		"$(miss large /data/more-holes 100M)" "$(stream /data vda 128)" \
		"$(stream /xfs vdb 128)" "$(stream /xfs vdb 4096)"
	[[ $1 != @(*rrip*|w2r|*program*) ]] || return 0
	pgw-load read /data/46
	row "$1" "$(pgw-probe chunks /data/46)" "$(probe faults)" "$(probe slab /data/46)" \
		"$(probe exchange)" >>/tmp/others
	drop_caches
}

heading Loaded Hit Miss "Miss and eviction, 4 MiB" "The same, 96 MiB" "Stream, ext4" "Stream, XFS" \
	"The same, 4 MiB ahead"
costs nothing
for set in rrip w2r rrip+w2r srm mfc kloc; do
	for policy in ${set//+/ }; do
		load "$policy"
	done
	[ "$(tunable "$policy.state")" != active ] || costs $set
	unload_policies
done
load rrip guard=0
load w2r guard=0
costs "rrip+w2r, leading"
unload_policies
if [[ $(uname -r) != 6.1.* ]]; then
	mount -t bpf bpf /sys/fs/bpf
	load bpf
	pagewright attach /bpf/nothing.bpf.o
	costs "a program that does nothing"
	unload_policies
fi
mkdir "$CGROUPS/elsewhere"
load rrip cgroups=/elsewhere
load w2r cgroups=/elsewhere
costs "rrip+w2r, out of scope"
unload_policies
load kloc max_fast_mib=100000
costs "kloc, with a limit"
for policy in rrip w2r srm mfc; do
	load $policy enabled=0
done
tune kloc.enabled 0
costs "all five, disabled"

heading Loaded "Cached read of 256 KiB" "Anonymous fault" "Open and close" "A pair of sockets"
cat /tmp/others
