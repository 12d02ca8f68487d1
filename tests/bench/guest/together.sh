#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The yardstick with all five policies, on a machine where none of them is idle.
#
# usage: together.sh [REGEX]
# vm-debug: init_on_alloc=0
# vm-tiers: 512 256
# vm-smp: 2,sockets=2
# vm-timeout: 7200
# shellcheck source=tests/harness/guest.sh
. /harness/guest.sh
# shellcheck source=tests/harness/yardstick.sh
. /harness/yardstick.sh
set -e

load rrip
load w2r
run_workloads rrip+w2r "${1:-.*}" "${YARDSTICK[@]}"
load srm
load mfc
load kloc
run_workloads all-five "${1:-.*}" "${YARDSTICK[@]}"
