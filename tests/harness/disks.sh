# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Makes filesystems in a guest.

# format_ext4 DEVICE MIB. busybox makes ext2, which one bit gives ext4's extents.
format_ext4() {
	if type -P mkfs.ext4 >/dev/null; then
		mkfs.ext4 -qF -b 4096 -E nodiscard "$1" "$2M"
	else
		busybox mke2fs -F -b 4096 -i 65536 "$1" $(($2 * 1024)) >/dev/null
		printf '\x42' | dd of="$1" bs=1 seek=$((1024 + 0x60)) conv=notrunc,fsync status=none
	fi
}
