#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Runs a guest's /script, and tells vm.sh how it ended.
KMEMLEAK=/sys/kernel/debug/kmemleak

echo '<3>guest script started' >/dev/kmsg
stty -F "/dev/${output:-ttyS1}" -opost
bash -c '. /arguments && exec bash /script "$@"' >"/dev/${output:-ttyS1}" 2>&1
status=$?

# An object is reported once it is five seconds old, and two scans agree.
if [ -e $KMEMLEAK ]; then
	echo scan >$KMEMLEAK
	sleep 5
	echo scan >$KMEMLEAK
	cat $KMEMLEAK >/dev/console
fi
echo "<3>guest script exited with $status" >/dev/kmsg
