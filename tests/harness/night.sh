# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# A database with a scattered hot set of 40 MiB, and backups in a cgroup beside it.

HOT_PAGES=$((40 * 256))

# new_host LIMIT: the parent "host", with the children "db" and "backup".
new_host() {
	drop_caches
	new_cgroup host "$1"
	echo +memory >"$CGROUPS/host/cgroup.subtree_control"
	mkdir "$CGROUPS"/host/{db,backup}
}

# database [KEY=VALUE...]: a pass over the hot set.
# shellcheck disable=SC2120
database() {
	in_cgroup host/db pgw-load read /data/1024 size=640M block=16K stride=256K advise=random "$@"
}

# The share of the hot set that is no longer cached, in percent.
lost() {
	echo $((100 - 100 * $(pgw-load resident /data/1024 0 640M) / HOT_PAGES))
}

# backup reads|maps|reads-twice|copies|walks MIB. "walks" needs a tree in /data/parts.
# shellcheck disable=SC2016 # for the inner shell
backup() {
	case $1 in
	reads) in_cgroup host/backup pgw-load read /data/384 size="$2M" ;;
	maps) in_cgroup host/backup pgw-load read /data/384 size="$2M" via=mmap ;;
	reads-twice)
		in_cgroup host/backup bash -c 'for ((at = 0; at < $1; at += 4)); do
			pgw-load read /data/384 offset=${at}M size=4M passes=2; done' - "$2"
		;;
	copies)
		in_cgroup host/backup bash -c 'for ((at = 0; at < $1; at += 4)); do
			dd if=/data/384 of=/data/copy bs=128K skip=$((at * 8)) seek=$((at * 8)) count=32 \
				conv=notrunc,fsync status=none; done; rm /data/copy' - "$2"
		;;
	walks) in_cgroup host/backup cat /data/parts/*/* >/dev/null ;;
	esac
}
