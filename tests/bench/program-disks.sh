#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Make the disks of guest/programs.sh, and print QEMU's options for them: one with Debian's
# programs, and one with their data.
set -euo pipefail
# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/../../scripts/lib.sh"
# shellcheck source=scripts/fetch/debian-root.sh
. "$PGW_ROOT/scripts/fetch/debian-root.sh"

disks=$PGW_CACHE/programs-$(sha256sum <"$0" | cut -c 1-12)

# Each set of data is at least 192 MiB.
# shellcheck disable=SC2016 # for the inner shell
fill() {
	cd /srv
	db_bench --benchmarks=fillseq,compact --db=rocksdb --num=16000 --value_size=16000 \
		--compression_type=none --disable_wal=1 --target_file_size_base=8388608
	cp -r rocksdb rocksdb-written
	sqlite3 sqlite.db 'create table t (id integer primary key, body);
		insert into t select value, randomblob(900) from generate_series(1, 250000)'
	head -c 196M /dev/urandom >samples
	mkdir site
	head -c 300M /dev/urandom | split -d -a 4 -b 256K - site/
	install -d -o postgres postgres
	su postgres -c 'set -e; PATH=$PATH:$(echo /usr/lib/postgresql/*/bin)
		initdb postgres
		printf "%s\n" "listen_addresses = '\'\''" "unix_socket_directories = '\'/tmp\''" \
			"shared_buffers = 8MB" "max_connections = 8" "autovacuum = off" "jit = off" \
			"max_wal_size = 64MB" "min_wal_size = 32MB" \
			"dynamic_shared_memory_type = sysv" >>postgres/postgresql.conf
		pg_ctl -D postgres -w start
		pgbench -h /tmp -i -s 14
		pg_ctl -D postgres -w stop'
}

if [ ! -f "$disks.data" ]; then
	root=$(debian_root programs ripgrep rocksdb-tools postgresql sqlite3 nocache nginx-light \
		wrk restic fio)
	say "making the programs' data"
	rm -rf "${root:?}/srv" "$PGW_CACHE"/programs-*
	mkdir -p "$root/srv/tree"
	kernel_source 6.12 "$root/srv/tree" --no-wildcards-match-slash '*/'{drivers/net,fs}
	in_root "$root" bash -ec "$(declare -f fill); fill" &>"$disks.log" || die "see $disks.log"
	disk_of "$root/srv" "$disks.new" 4G
	rm -r "${root:?}"/srv/*
	disk_of "$root" "$disks.root" 2G
	mv "$disks.new" "$disks.data"
fi
drive=if=virtio,format=raw,snapshot=on
echo "-drive file=$disks.root,$drive -drive file=$disks.data,$drive"
