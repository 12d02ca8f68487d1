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

MAPPED_SECTORS=$((1024 * 2048))
BAD_PAGE=$((8 * 256 + 100))

# map_disk TABLE-LINE...: of /dev/dm-0. A new table resets its readahead.
map_disk() {
	printf '%s\n' "$@" | DM_DISABLE_UDEV=1 dmsetup reload spare
	DM_DISABLE_UDEV=1 dmsetup resume spare
	echo 128 >/sys/block/dm-0/queue/read_ahead_kb
}

# mount_on_mapper ext4|xfs|btrfs FOLDER: a new filesystem on vdc, by way of /dev/dm-0.
mount_on_mapper() {
	DM_DISABLE_UDEV=1 dmsetup create spare --table "0 $MAPPED_SECTORS linear /dev/vdc 0"
	echo 128 >/sys/block/dm-0/queue/read_ahead_kb
	case $1 in
	ext4) mkfs.ext4 -qF -b 4096 -E nodiscard,lazy_itable_init=0,lazy_journal_init=1 -N 1024 /dev/dm-0 ;;
	xfs) mkfs.xfs -qfK /dev/dm-0 ;;
	btrfs) mkfs.btrfs -qfK -m single /dev/dm-0 ;;
	esac &>/dev/null
	mkdir -p "$2"
	mount -t "$1" -o noatime /dev/dm-0 "$2"
}

unmount_mapper() {
	umount "$1"
	DM_DISABLE_UDEV=1 dmsetup remove spare
}

# damage FILE: make it there, with 16 MiB, of which the block of BAD_PAGE cannot be read.
# btrfs tells no file's place on the disk, so the block is found by its contents.
damage() {
	local bad

	pgw-load fill "$1" 16M
	drop_caches
	bad=$(pgw-load locate "$1" $((BAD_PAGE * 4))K /dev/vdc)
	map_disk "0 $bad linear /dev/vdc 0" "$bad 8 error" \
		"$((bad + 8)) $((MAPPED_SECTORS - bad - 8)) linear /dev/vdc $((bad + 8))"
}
