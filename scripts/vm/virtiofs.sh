# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# A virtiofs server for one guest, on a folder of its own. Sourced by vm.sh.

# tend FOLDER PID: while the server runs, its counts appear there as "served", and whatever the
# guest has named "offered" is copied into "changed" behind its back.
tend() {
	while cat "/proc/$2/io" >"$1/served.new"; do
		mv "$1/served.new" "$1/served"
		[ ! -f "$1/offered" ] || { cat "$1/offered" >"$1/changed" && rm "$1/offered"; }
		sleep 0.2
	done
}

# serve_virtiofs FOLDER: at FOLDER/socket. Sets virtiofs_pid. Debian 12's server needs root.
serve_virtiofs() {
	mkdir "$1/shared"
	if [ -x /usr/libexec/virtiofsd ]; then
		/usr/libexec/virtiofsd --socket-path "$1/socket" --shared-dir "$1/shared" --sandbox none &>"$1/server" &
	else
		/usr/lib/qemu/virtiofsd --socket-path="$1/socket" -o "source=$1/shared,sandbox=chroot" &>"$1/server" &
	fi
	virtiofs_pid=$!
	until [ -S "$1/socket" ]; do
		kill -0 $virtiofs_pid 2>/dev/null || die "virtiofsd did not start: $(<"$1/server")"
		sleep 0.1
	done
	tend "$1/shared" $virtiofs_pid &>/dev/null &
}
