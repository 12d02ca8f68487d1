#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# A guest's first process: mounts, runs /script and powers off.
/bin/busybox --install -s /bin
export PATH=/usr/bin:/bin

mount -t devtmpfs dev /dev
while read -r module; do
	insmod "/stock/$module"
done </stock/order
rm -r /stock

# The kernel passes on "system=DISK" from its command line.
[ -z "${system-}" ] || exec sh /harness/system.sh "$system"

mount -t proc proc /proc
mount -t sysfs sys /sys
mount -t debugfs debug /sys/kernel/debug
mount -t tracefs trace /sys/kernel/tracing
mount -t securityfs security /sys/kernel/security
mount -t cgroup2 cgroup /sys/fs/cgroup
ln -s /proc/self/fd /dev/fd
echo '+memory +cpuset' >/sys/fs/cgroup/cgroup.subtree_control
ip link set lo up
# Newer kernels give a virtio disk megabytes. "readahead=default" leaves it so.
[ "${readahead-}" = default ] || for setting in /sys/block/vd*/queue/read_ahead_kb; do
	echo "${readahead:-128}" >"$setting"
done
mount -t ext4 -o noatime /dev/vda /data
! grep -qw xfs /proc/filesystems || mount -t xfs -o noatime /dev/vdb /xfs

bash /harness/script.sh
poweroff -f
