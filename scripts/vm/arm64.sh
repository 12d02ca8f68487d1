# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# What an arm64 guest needs beyond an x86 one. Sourced by vm.sh.

# arm64_image IMAGE FOLDER: print the path of one that QEMU can boot. Newer ones are EFI programs
# that unpack themselves, and their header says where the payload is.
arm64_image() {
	local offset length

	if [ "$(dd if="$1" bs=4 skip=1 count=1 status=none | tr -cd '[:lower:]')" != zimg ]; then
		echo "$1"
		return
	fi
	read -r offset length < <(od -An -tu4 -j 8 -N8 "$1")
	dd if="$1" iflag=skip_bytes,count_bytes bs=1M status=none skip="$offset" count="$length" |
		zstd -dcq >"$2/image" || die "cannot unpack $1"
	echo "$2/image"
}

# describe_caches TREE: QEMU's device tree has none. Give each socket 16 MiB, as it does on x86.
describe_caches() {
	local socket cluster core cpu cache handle=$((0x100))

	for socket in $(fdtget -l "$1" /cpus/cpu-map); do
		cache=/cpus/cache-$socket
		fdtput -c "$1" "$cache"
		fdtput -t s "$1" "$cache" compatible cache
		fdtput "$1" "$cache" cache-unified
		fdtput "$1" "$cache" phandle $((++handle))
		fdtput "$1" "$cache" cache-level 2
		fdtput "$1" "$cache" cache-size $((16 << 20))
		fdtput "$1" "$cache" cache-sets 16384
		fdtput "$1" "$cache" cache-line-size 64
		for cluster in $(fdtget -l "$1" "/cpus/cpu-map/$socket"); do
			for core in $(fdtget -l "$1" "/cpus/cpu-map/$socket/$cluster"); do
				for cpu in $(fdtget -l "$1" /cpus | grep ^cpu@); do
					[ "$(fdtget "$1" "/cpus/$cpu" phandle)" != \
						"$(fdtget "$1" "/cpus/cpu-map/$socket/$cluster/$core" cpu)" ] ||
						fdtput "$1" "/cpus/$cpu" next-level-cache $handle
				done
			done
		done
	done
}
