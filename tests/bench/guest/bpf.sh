#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The four situations of cache_ext's paper, with our programs in BPF. The machine is that of programs.sh.
# bench-series: 6.12 latest
# bench-disks: programs
# vm-qemu: -icount shift=0
# vm-debug: init_on_alloc=0 mitigations=off
# vm-smp: 1
# vm-memory: 1024M
# vm-timeout: 14400
# shellcheck source=tests/harness/bench.sh
. /harness/bench.sh
# shellcheck source=tests/harness/contest.sh
. /harness/contest.sh

RUNS=1 WORK=10

# situation DISK PROGRAM UNIT POLICY...
situation() {
	warm_up "$2"
	be_disk "$1"
	contest "${@:2}"
}

mount -t bpf bpf /sys/fs/bpf
mkdir "$ROOT/tmp/bpf"
mount --bind /sys/fs/bpf "$ROOT/tmp/bpf"
cp "$(command -v pgw-probe)" "$ROOT/tmp"
# shellcheck disable=SC2016 # for the script
printf '%s\n' '#!/bin/sh -e' '/tmp/pgw-probe inform /tmp/bpf/pagewright/scanners $$' 'exec "$@"' >"$ROOT/tmp/inform"
chmod +x "$ROOT/tmp/inform"

contest_heading cloud
situation cloud ripgrep searches/min mru.bpf.o
situation cloud rocksdb_reads reads/s lfu.bpf.o s3fifo.bpf.o
situation cloud rocksdb_scans reads/s informed.bpf.o
contest_heading flash
situation flash rocksdb_reads reads/s nothing.bpf.o

DISK=vda
heading "The yardstick's loop" "Disk cost over stock"
for setup in default rrip+w2r mru.bpf.o; do
	set_up $setup
	measure 32M pgw-load workload loop /data
	: "${stock:=$COST}"
	row $setup "$(ratio "$COST" "$stock")"
done
