#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The share of a database's hot set that a backup in another cgroup evicts.
# vm-debug: init_on_alloc=0
# vm-smp: 1
# needs: nocache
# vm-programs: awk /usr/lib/nocache/nocache.so
# vm-timeout: 3600
# shellcheck source=tests/harness/bench.sh
. /harness/bench.sh
# shellcheck source=tests/harness/night.sh
. /harness/night.sh

# As nocache(1) runs a command.
uncached_backup() {
	LD_PRELOAD=/usr/bin/nocache.so backup "$@"
}

# cell WHERE DATABASE BACKUP [FILE=VALUE]: the percent lost, and the pages read meanwhile.
cell() {
	local via=read

	[ "$2" != mapped ] || via=mmap
	new_host "$([ "$1" = parent ] && echo 64M || echo max)"
	[ -z "${4-}" ] || echo "${4#*=}" >"$CGROUPS/host/${4%=*}"
	[ "${4-}" != db/memory.low=48M ] || echo 48M >"$CGROUPS/host/memory.low"
	database passes=4 via=$via
	[ "$2" != busy ] || background database passes=1G pause=1000 2>/dev/null
	count "${BACKUP:-backup}" "$3" 256
	echo -n "$(lost)% / $PAGES"
	echo 1 >"$CGROUPS/host/cgroup.kill"
	eventually 20 rmdir "$CGROUPS"/host/{db,backup,} 2>/dev/null
}

# line WHERE DATABASE BACKUP
line() {
	row "$@" "$(without rrip without w2r cell "$@")" \
		"$(without rrip without w2r cell "$@" backup/memory.high=12M)" \
		"$(without rrip without w2r cell "$@" db/memory.low=48M)" \
		"$(BACKUP=uncached_backup without rrip without w2r cell "$@")" "**$(cell "$@")**"
}

load rrip
load w2r
heading "Short at" Database Backup Stock "Backup's memory.high" "Database's memory.low" nocache "rrip and w2r"
line parent quiet reads
line parent quiet copies
line parent busy reads
line parent mapped reads
leave_free 64
line machine quiet reads
line machine quiet copies
stop_background 2>/dev/null
