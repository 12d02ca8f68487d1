#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# In place of the rest of init.sh: boots the system on the disk $1, and has its
# systemd run /script.
set -e
mkdir /system
mount -t ext4 "$1" /system
mkdir -p /system/data
mount -t ext4 -o noatime /dev/vda /system/data
cp -r /script /arguments /harness /system
cp /usr/bin/pgw-load /system/usr/local/bin

cat >/system/etc/systemd/system/script.service <<'UNIT'
[Unit]
Requires=multi-user.target
After=multi-user.target
SuccessAction=poweroff
FailureAction=poweroff

[Service]
Type=oneshot
ExecStart=bash /harness/script.sh
UNIT
exec switch_root /system /lib/systemd/systemd --unit=script.service
