#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Write the files of the guests' data disk.
#
# usage: data.sh FOLDER   on the host
#        data.sh          in a guest, whose first disk is blank
# vm-debug: init_on_alloc=0
# vm-smp: 1
set -e

dir=${1:-/data}
if [ $# -eq 0 ]; then
	# shellcheck source=tests/harness/disks.sh
	. /harness/disks.sh
	format_ext4 /dev/vda 4096
	mount -t ext4 /dev/vda /data
fi
for size in 46 256 384 1024; do
	pgw-load fill "$dir/$size" "${size}M"
done
pgw-load tree "$dir/tree" 46M
[ $# -gt 0 ] || umount /data
