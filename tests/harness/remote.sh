# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Real servers of /data inside the guest, and virtiofsd outside it. Each is mounted at $REMOTE.

REMOTE=/tmp/remote NFSD=/proc/fs/nfsd
mkdir -p $REMOTE

opt_in() {
	load_core
	echo "$1" >/sys/module/pagewright/parameters/filesystems
}

# NFSv4 needs no daemon, if the kernel's caches are told what mountd would answer. The server
# opens no file in its first ten seconds, so it pays to start it early.
start_nfsd() {
	local rpc=/proc/net/rpc forever=2147483647

	mount -t nfsd nfsd $NFSD
	echo -3 >$NFSD/versions
	echo 10 | tee $NFSD/nfsv4{lease,grace}time >/dev/null
	echo 1048576 >$NFSD/max_block_size
	echo tcp 2049 >$NFSD/portlist
	echo 4 >$NFSD/threads
	echo "nfsd 127.0.0.1 $forever guest" >$rpc/auth.unix.ip/channel
	# Asynchronous, from any port, with no subtree check, as filesystem 0.
	echo "guest /data $forever $((0x2412)) 0 0 0" >$rpc/nfsd.export/channel
	printf '%s\n' "guest 1 \\x00000000 $forever /data" >$rpc/nfsd.fh/channel
}

serve_nfs() {
	[ -e $NFSD/threads ] || start_nfsd
	mount -t nfs4 -o vers=4.2,addr=127.0.0.1,clientaddr=127.0.0.1,noatime 127.0.0.1:/ $REMOTE
}

serve_by_fuse() {
	"$@" 2>/tmp/server.log &
	echo $! >/tmp/server
	eventually 60 grep -q $REMOTE /proc/mounts
}

serve_bindfs() {
	serve_by_fuse bindfs -f /data $REMOTE
}

serve_rclone() {
	HOME=/tmp serve_by_fuse rclone mount --config '' --cache-dir /xfs/cache --vfs-cache-mode writes \
		--dir-cache-time 1s /data $REMOTE
}

serve_virtiofs() {
	mount -t virtiofs shared $REMOTE
}

# serve nfs|bindfs|rclone|virtiofs
serve() {
	SERVER=$1
	"serve_$1"
}

stop_serving() {
	! grep -q $REMOTE /proc/mounts || eventually 20 umount $REMOTE 2>/dev/null
}

# The server's own account: its reads, and their bytes. NFS has READ and READ_PLUS, and a FUSE
# server writes each reply.
served() {
	case $SERVER in
	nfs) awk '$1 == "io" { bytes = $2 } $1 == "proc4ops" { print $28 + $71, bytes }' /proc/net/rpc/nfsd ;;
	virtiofs) sleep 1.5 && awk '/^rchar/ { bytes = $2 } /^syscr/ { print $2, bytes }' $REMOTE/served ;;
	*) awk '/^wchar/ { bytes = $2 } /^syscw/ { print $2, bytes }' "/proc/$(</tmp/server)/io" ;;
	esac
}

# measure_served LIMIT COMMAND...: as measure, by the server's account. Its own cache stays.
measure_served() {
	local before after file

	for file in "$REMOTE"/{46,256,384,1024}; do
		[ ! -f "$file" ] || pgw-load read "$file" passes=0 advise=dontneed
	done
	new_cgroup measured "$1"
	read -ra before < <(served)
	in_cgroup measured "${@:2}" || fail "'${*:2}' failed"
	read -ra after < <(served)
	rmdir "$CGROUPS/measured"
	REQUESTS=$((after[0] - before[0])) PAGES=$(((after[1] - before[1]) / 4096))
	# shellcheck disable=SC2034 # for the caller
	COST=$((REQUESTS + PAGES / 16))
}

# change_behind SOURCE: the server copies it into "changed". A client looks again when it opens a file.
change_behind() {
	if [ "$SERVER" = virtiofs ]; then
		cp "$1" $REMOTE/offer
		mv $REMOTE/offer $REMOTE/offered
	else
		cat "$1" >/data/changed
	fi
	eventually 20 cmp -s "$1" $REMOTE/changed 2>/dev/null
}
