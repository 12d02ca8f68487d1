#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# With all five policies running, each keeps its own effect.
# either kernel
# vm-tiers: 384 256
# On Linux 7 khugepaged reads and moves the pages of mapped files, at times of its own.
# vm-append: transparent_hugepage=madvise
# vm-smp: 2,sockets=2
# shellcheck source=tests/harness/guest.sh
. /harness/guest.sh
# shellcheck source=tests/harness/effects.sh
. /harness/effects.sh

test_each_keeps_its_effect() {
	load_all
	srm_acts
	mfc_acts
	rrip_acts 28 60
	w2r_acts
	new_cgroup app max
	pagewright set kloc.cgroups /app kloc.closed_ms 200
	kloc_acts
}

run_tests
