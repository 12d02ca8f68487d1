#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The yardstick with the readahead that the kernel itself gives the disk: megabytes, on Linux 7.
# bench-series: latest
# vm-append: readahead=default
# vm-debug: init_on_alloc=0
# vm-smp: 1
# vm-timeout: 7200
# shellcheck source=tests/harness/guest.sh
. /harness/guest.sh
# shellcheck source=tests/harness/yardstick.sh
. /harness/yardstick.sh
set -e

run_workloads "stock,$(<"/sys/block/$DISK/queue/read_ahead_kb")KiB" '.*' "${YARDSTICK[@]}"
load rrip
load w2r
run_workloads rrip+w2r '.*' "${YARDSTICK[@]}"
