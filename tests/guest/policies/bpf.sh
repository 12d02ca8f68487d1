#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Policies in BPF change what the disk is asked for, and faulty ones leave the kernel in charge.
# every kernel
# vm-debug: slub_debug=FZP
# vm-programs: jq bpftool
# shellcheck source=tests/harness/guest.sh
. /harness/guest.sh

LOOP=(pgw-load read /data/46 size=11776K passes=8)
LOOP_PAGES=$((8 * 2944))
mount -t bpf bpf /sys/fs/bpf

# attach NAME [OPTION...]
attach() {
	loaded pagewright_bpf || load bpf
	pagewright attach "/bpf/$1.bpf.o" "${@:2}"
}

if [[ $(uname -r) == 6.1.* ]]; then
	load_core
	expect_error 'not supported' load bpf
	expect_logged 'that needs Linux 6.11'
	load rrip
	echo "ok an_old_kernel_refuses_the_module_and_loads_the_others"
	exit
fi

test_mru_keeps_part_of_a_loop_until_it_is_detached() {
	attach mru
	expect_match status "$(pagewright status)" 'bpf: active.*program +mru, for the whole machine'
	expect_match bpftool "$(bpftool prog show)" 'struct_ops +name pgw_victim'
	measure 8M "${LOOP[@]}"
	expect_ratio "pages read" "$PAGES" $LOOP_PAGES 35 55
	pagewright detach
	expect_eq "its state and hooks" "$(tunable bpf.state) $([ "$BACKEND" != ftrace ] || hooks)" "idle: no program is attached "
	measure 8M "${LOOP[@]}"
	expect_ratio "pages read afterwards" "$PAGES" $LOOP_PAGES 97 103
}

# hot_set_left [COMMAND...]: of 1,024 pages, after a scan whose process runs that command first.
hot_set_left() {
	drop_caches
	new_cgroup a 8M
	in_cgroup a pgw-load read /data/46 size=4M passes="${PASSES:-3}" advise=random
	in_cgroup a bash -c "${*:-:}; exec pgw-load read /data/256 size=24M"
	pgw-load resident /data/46 0 4M
	rmdir "$CGROUPS/a"
}

test_lfu_and_s3fifo_keep_a_hot_set_that_fifo_loses() {
	local name

	attach fifo
	expect_le "pages left in order of arrival" "$(hot_set_left)" 50
	for name in lfu s3fifo; do
		attach $name
		expect_ge "pages left by $name" "$(hot_set_left)" 950
	done
	expect_eq "programs, as each has replaced the last" "$(counter bpf.programs)" 1
}

# shellcheck disable=SC2016 # for the inner shell
test_a_scanner_that_is_named_evicts_only_its_own() {
	attach informed
	expect_le "pages left, uninformed" "$(PASSES=1 hot_set_left)" 50
	expect_ge "pages left" "$(PASSES=1 hot_set_left 'pgw-probe inform /sys/fs/bpf/pagewright/scanners $$')" 1000
}

test_each_cgroup_has_its_program_and_rrip_the_rest() {
	local name low high

	for name in loops queues other; do
		new_cgroup $name 8M
	done
	load rrip
	attach mru --cgroup /loops
	attach fifo --cgroup queues
	expect_eq programs "$(pagewright status --json | jq -c '[.policies.bpf.programs[] | .name + .cgroups]')" \
		'["mru/loops","fifo/queues"]'
	for name in loops:35:55 queues:97:103 other:35:75; do
		drop_caches
		count in_cgroup "${name%%:*}" "${LOOP[@]}"
		IFS=: read -r name low high <<<"$name"
		expect_ratio "pages read in $name" "$PAGES" $LOOP_PAGES "$low" "$high"
	done
	pagewright detach --cgroup /queues
	drop_caches
	count in_cgroup queues "${LOOP[@]}"
	expect_ratio "pages read once rrip has it" "$PAGES" $LOOP_PAGES 35 75
	expect_error 'no such program' pagewright detach fifo
}

test_a_program_plans_reads_within_limits() {
	local runs=(pgw-load read /data/1024 block=4K random=500 run=3)

	attach mru --cgroup '/othe?'
	[ "$BACKEND" != ftrace ] || expect_eq "hooks on readahead" "$(hooks | grep _ra$ || :)" ""
	attach reads_runs
	compare "runs of three" 25 45 bpf 32M "${runs[@]}"
	attach reads_all
	measure 32M pgw-load read /data/1024 size=4K
	expect_le "pages for one miss, in a cache of 8,192" "$PAGES" 300
}

test_lfu_evicts_the_pages_of_a_record_together() {
	attach lfu
	measure 8M pgw-load read /data/46 size=16M block=16K align=16K random=8000 advise=random
	expect_ratio "pages read, over four for each request" "$PAGES" $((4 * REQUESTS)) 93 100
}

test_the_manuals_program_goes_on_trial() {
	echo +io >"$CGROUPS/cgroup.subtree_control"
	drop_caches
	new_cgroup db.service 8M
	echo "$(</sys/block/vda/dev) riops=100" >"$CGROUPS/db.service/io.max"
	background in_cgroup db.service pgw-load read /data/46 size=11776K passes=1G
	attach clock --unit db
	pagewright trial --unit db --rounds 2 --period "$SLOWNESS" --json bpf >/tmp/trial 2>/dev/null
	expect_match "its verdict" "$(jq -r .verdict /tmp/trial)" '^(helps|hurts|too close to call|not settled)$'
	expect_ge "victims that it has named" "$(counter bpf.named)" 1000
	expect_eq "what the trial has left" "$(tunable bpf.state) $(counter bpf.programs)" "active 1"
}

test_a_faulty_program_is_stopped_with_a_reason() {
	local entry

	new_cgroup good 8M
	attach mru --cgroup /good
	for entry in 'junk:does not hold' 'twice:one twice' 'no_list:does not exist' 'keeps_all:round after round' \
		'stalls:more time' 'walks_far:too many pages'; do
		attach "${entry%:*}" --cgroup '/measure?'
		measure 8M pgw-load read /data/256 size=96M
		eventually 10 grep -q watchdog "$PGW/bpf/state"
		expect_match "the state" "$(tunable bpf.state)" "^active: watchdog: ${entry%:*} was stopped, as it .*${entry#*:}"
		expect_ratio "pages read under ${entry%:*}" "$PAGES" 24576 99 105
	done
	drop_caches
	count in_cgroup good "${LOOP[@]}"
	expect_ratio "pages that its neighbour reads" "$PAGES" $LOOP_PAGES 35 55
}

test_what_could_run_long_or_write_is_refused() {
	attach mru
	expect_error 'could run long' attach runs_long
	expect_error 'bpf_loop.*was refused' attach loops
	expect_error 'only read is supported.*was refused' attach scribbles
	expect_error 'no BPF object' pagewright attach /data/46
	expect_error 'no such cgroup' attach mru --cgroup /absent
	expect_eq "what is attached" "$(pagewright status --json | jq -r '.policies.bpf.programs[].name')" mru
}

test_changes_under_load_are_safe() {
	local way name readers=()

	# While one task ages a cgroup's generations, 6.12 lets the others run out of tries and call
	# the OOM killer, with or without a policy. The emulator can hold that task up for 100 ms.
	[[ $(uname -r) != 6.* ]] || echo n >"$MGLRU"
	load rrip guard=0
	load w2r guard=0
	new_cgroup a 8M
	pgw-load fill /data/written 2M
	for way in "block=4K random=1000" "via=mmap size=12M" size=20M; do
		# shellcheck disable=SC2086 # options
		background in_cgroup a pgw-load read /data/46 $way passes=1G 2>/tmp/errors
		readers+=($!)
	done
	for name in $(scaled "meddles s3fifo" "meddles s3fifo mru meddles lfu informed meddles mru"); do
		attach "$name" --cgroup /a
		in_cgroup a pgw-load store /data/written random=200
		echo 1 >/proc/sys/vm/compact_memory
		tune bpf.cgroups '!/a'
		tune bpf.cgroups /
	done
	expect_error 'in use|temporarily' rmmod pagewright_bpf
	pagewright unload bpf
	kill -0 "${readers[@]}" || fail "a reader failed: $(</tmp/errors)"
	expect_eq "watchdog trips" "$(counter watchdog_trips)" 0
}

test_the_daemon_attaches_the_configs_program() {
	load bpf enabled=0
	printf '%s\n' '[pagewright]' 'filesystems = NFS fuse' '[bpf]' 'program = /bpf/mru.bpf.o' >/tmp/config
	background pagewrightd -c /tmp/config 2>/dev/null
	eventually 20 grep -q nfs,fuse /sys/module/pagewright/parameters/filesystems
	measure 8M "${LOOP[@]}"
	expect_ratio "pages read" "$PAGES" $LOOP_PAGES 35 55
}

run_tests
