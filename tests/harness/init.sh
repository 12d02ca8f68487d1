#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# A guest's first process: mounts, runs /script and powers off.
/bin/busybox --install -s /bin
export PATH=/usr/bin:/bin

mount -t devtmpfs dev /dev
mount -t proc proc /proc
mount -t sysfs sys /sys
mount -t debugfs debug /sys/kernel/debug
mount -t tracefs trace /sys/kernel/tracing
mount -t securityfs security /sys/kernel/security
mount -t cgroup2 cgroup /sys/fs/cgroup
ln -s /proc/self/fd /dev/fd
echo '+memory +cpuset' >/sys/fs/cgroup/cgroup.subtree_control
ip link set lo up

while read -r module; do
	insmod "/stock/$module"
done </stock/order
rm -r /stock
mount -t ext4 -o noatime /dev/vda /data
! grep -qw xfs /proc/filesystems || mount -t xfs -o noatime /dev/vdb /xfs

stty -F /dev/ttyS1 -opost
bash -c '. /arguments && exec bash /script "$@"' >/dev/ttyS1 2>&1
echo "<3>guest script exited with $?" >/dev/kmsg
poweroff -f
