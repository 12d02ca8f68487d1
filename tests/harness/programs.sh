# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2034,SC2154
# What each real program is made to do; docs/benchmarks.md describes it. A function runs one
# in /srv of the Debian system at $ROOT, for $DURATION seconds or until it has done an amount
# that grows with $WORK. It sets RATE and P99 (in milliseconds) from what the program itself
# reports. $SEED differs from run to run.

# Each with its unit.
PROGRAMS=(postgresql_apart:tps nginx_apart:requests/s
	postgresql:tps rocksdb_writes:reads/s rocksdb_scans:reads/s sqlite:lookups/s
	ripgrep:searches/min nginx:requests/s fio_log:MiB/s fio_epochs:MiB/s)

# inside SCRIPT: in Debian's system, and the measured cgroup. Its output is in /tmp/output.
inside() {
	PATH=$(echo "$ROOT"/usr/lib/postgresql/*/bin | sed "s|$ROOT||"):/usr/sbin:$PATH in_cgroup "measured${PART-}" \
		chroot "$ROOT" /bin/bash -ec "cd /srv; $1" >/tmp/output 2>&1 || fail "$(tail /tmp/output)"
}

# beside SCRIPT: over and over, until the run ends.
beside() {
	PART=${PART:+/backup} inside "(while :; do $1; done &>/tmp/beside &)"
}

# apart PROGRAM: it and its backup each have a cgroup, and share the measured one's limits.
apart() {
	echo +memory >"$CGROUPS/measured/cgroup.subtree_control"
	mkdir "$CGROUPS"/measured/{service,backup}
	PART=/service $1
}

postgresql_apart() {
	apart postgresql
}

nginx_apart() {
	apart nginx
}

# Of the numbers on standard input.
p99() {
	sort -n | awk '{ v[NR] = $1 } END { print v[int((NR * 99 + 99) / 100)] }'
}

# Nine transactions in ten read an account and one updates it. Most go to a fifth of them.
postgresql() {
	local as='setpriv --reuid=postgres --regid=postgres --clear-groups'
	local pick='\set aid random_exponential(1, 1400000, 8)'

	printf '%s\n' "$pick" 'select abalance from pgbench_accounts where aid = :aid' >"$ROOT/tmp/select"
	printf '%s\n' "$pick" 'update pgbench_accounts set abalance = abalance + 1 where aid = :aid' \
		>"$ROOT/tmp/update"
	rm -f "$ROOT"/tmp/log.*
	inside "$as pg_ctl -D postgres -l /dev/null -w start
		for file in \$(ls -S postgres/base/5/16* | head -n 2); do
			dd if=\$file of=/dev/null bs=1M count=40
		done"
	beside "$as $NOCACHE pg_basebackup -h /tmp -c fast -X none -t blackhole --no-manifest"
	timed "$as pgbench -h /tmp -n -M prepared -c 2 -T $DURATION -f /tmp/select@9 -f /tmp/update@1 \
		--random-seed=$SEED -l --log-prefix=/tmp/log"
	RATE=$(awk '$1 == "tps" { print $3 }' /tmp/output)
	P99=$(awk '{ print $3 / 1000 }' "$ROOT"/tmp/log.* | p99)
	inside "$as pg_ctl -D postgres -w stop"
}

ROCKSDB='db_bench --use_existing_db=1 --num=16000 --value_size=16000 --compression_type=none
	--cache_size=1000000 --verify_checksum=0'

# skewed_reads BENCHMARK OPTION...
skewed_reads() {
	timed "${ROCKSDB//$'\n'/} --benchmarks=$1 --duration=$DURATION --read_random_exp_range=6 \
		--seed=$SEED --histogram=1 ${*:2}"
	RATE=$(sed -n 's/.* \([0-9]*\) ops\/sec.*found.*/\1/p' /tmp/output)
	P99=$(awk '$1 == "Percentiles:" { print $7 / 1000; exit }' /tmp/output)
}

rocksdb_writes() {
	skewed_reads readwhilewriting --db=rocksdb-written --benchmark_write_rate_limit=1000000 \
		--write_buffer_size=2097152 --target_file_size_base=8388608 --compaction_style=1
}

# The first run, of cold data, is not counted.
rocksdb_reads() {
	SEED=$((SEED + 100)) skewed_reads readrandom --db=rocksdb --readonly=1
	skewed_reads readrandom --db=rocksdb --readonly=1
}

# Likewise, or most misses would be first reads, which no policy can save.
rocksdb_scans() {
	SEED=$((SEED + 100)) skewed_reads readrandom --db=rocksdb --readonly=1
	beside "$NOCACHE ${ROCKSDB//$'\n'/} --db=rocksdb --readonly=1 --benchmarks=readseq,readseq,readseq"
	skewed_reads readrandom --db=rocksdb --readonly=1
}

# Four lookups in five go to a fifth of the table. The shell times statements of 50.
sqlite() {
	awk -v n=$((WORK * 50)) -v seed="$SEED" 'BEGIN {
		print "pragma mmap_size = 1000000000;\n.timer on"
		for (i = 0; i < n; i++)
			printf "select sum((select length(body) from t where id = 1 + (value * value * 7919 + %d)" \
				" %% 1000003 %% iif(value %% 5, 50000, 250000))) from generate_series(%d, %d);\n",
				seed, 50 * i + 1, 50 * i + 50
	}' >"$ROOT/tmp/lookups"
	timed 'sqlite3 -readonly sqlite.db </tmp/lookups'
	RATE=$(awk '$1 == "Run" { sum += $4; n++ } END { print 50 * n / sum }' /tmp/output)
	P99=$(awk '$1 == "Run" { print $4 * 1000 }' /tmp/output | p99)
}

# The first search, of cold data, is not counted.
ripgrep() {
	local search='rg -j1 -q --stats --no-ignore no_such_identifier tree || [ $? = 1 ]'

	inside "$search"
	timed "for i in \$(seq $(((WORK + 3) / 4))); do $search; done"
	RATE=$(awk '/ seconds$/ { sum += $1; n++ } END { print 60 * n / sum }' /tmp/output)
	P99=$(awk '/ seconds$/ { print $1 * 1000 }' /tmp/output | p99)
}

# A file's rank is exponentially distributed. restic reads the site, and stores nothing.
nginx() {
	cat >"$ROOT/tmp/nginx.conf" <<-END
		pid /tmp/nginx.pid; error_log stderr; events {}
		http { access_log off; sendfile on; server { listen 127.0.0.1:80; root /srv/site; } }
	END
	cat >"$ROOT/tmp/wrk.lua" <<-END
		function init() math.randomseed($SEED) end
		function request()
			return wrk.format(nil, ("/%04d"):format(math.floor(-150 * math.log(1 - math.random())) % 1200))
		end
		function done(summary, latency)
			print("result", summary.requests * 1e6 / summary.duration, latency:percentile(99) / 1000)
		end
	END
	local restic='env RESTIC_PASSWORD=bench GOGC=20 restic -q --no-cache -r /tmp/repository'

	[ -d "$ROOT/tmp/repository" ] || inside "$restic init"
	inside 'nginx -c /tmp/nginx.conf; cat site/0[0-2]* >/dev/null'
	beside "$NOCACHE $restic backup --no-lock --dry-run --compression off site"
	timed "wrk -t 1 -c 4 -d ${DURATION}s --timeout 30s -s /tmp/wrk.lua http://127.0.0.1/"
	read -r _ RATE P99 < <(grep ^result /tmp/output)
}

# fio_reads OPTION...: the rate and the latency are of its reads.
fio_reads() {
	timed "fio --name=job --invalidate=0 --minimal --percentile_list=99 --thread $*"
	RATE=$(awk -F ';' '$1 == 3 { print $7 / 1024 }' /tmp/output)
	P99=$(awk -F ';' '$1 == 3 { sub(/.*=/, "", $18); print $18 / 1000 }' /tmp/output)
}

# A log is appended to, and read 96 MiB behind its end.
fio_log() {
	awk -v pieces=$((WORK * 256 + 768)) 'BEGIN {
		print "fio version 2 iolog\nlog add\nlog open"
		for (i = 0; i < pieces; i++) {
			printf "log write %.0f 131072\n", i * 131072
			if (i >= 768)
				printf "log read %.0f 131072\n", (i - 768) * 131072
		}
		print "log close"
	}' >"$ROOT/tmp/iolog"
	: >"$ROOT/srv/log"
	fio_reads --read_iolog=/tmp/iolog --fadvise_hint=0
	rm "$ROOT/srv/log"
}

# Every record once an epoch, in a new order each time.
fio_epochs() {
	fio_reads --filename=samples --rw=randread --bs=112k --loops=$((WORK * 2 / 3)) --randrepeat=0
}
