#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Finding services, by their names and by their chance to gain. There is no systemd here, and the
# tree of pods is made up; tests/system has the real units.
# either kernel
# vm-debug: slub_debug=-
# vm-programs: depmod jq dmsetup mkfs.ext4
# vm-modules: fuse loop dm-mod
# shellcheck source=tests/harness/guest.sh
. /harness/guest.sh
install_modules

# tree PATH...: cgroups with the memory controller all the way down.
tree() {
	local path at name

	for path; do
		at=$CGROUPS
		for name in ${path//\// }; do
			echo +memory >"$at/cgroup.subtree_control"
			at+=/$name
			mkdir -p "$at"
		done
	done
}

# serve CGROUP COMMAND...: until the test ends, and kills it.
serve() {
	background in_cgroup "$@" &>/dev/null
}

# advice CGROUP KEY
advice() {
	jq -r --arg cgroup "$1" ".services[] | select(.cgroup == \$cgroup) | .$2" /tmp/advice
}

test_advise_ranks_and_names_the_stream_with_no_module() {
	unload
	drop_caches
	tree host/{loop,faults,backup,fits}
	echo 8M | tee "$CGROUPS"/host/{loop,faults}/memory.max >/dev/null
	in_cgroup host/fits pgw-load read /data/46 offset=40M size=1M
	serve host/fits pgw-load read /data/46 offset=40M size=1M passes=1G pause=100
	serve host/loop pgw-load read /data/46 size=12M passes=1G
	# The first faults of each process read around, on every kernel.
	# shellcheck disable=SC2016 # for the inner shell
	serve host/faults bash -c 'while :; do
		pgw-load read /data/384 via=mmap block=4K random=100 seed=$RANDOM; done'
	sleep 1
	# On another CPU, which the emulator runs for 100 ms at a time, it would leap between two readings.
	serve host/backup taskset 1 pgw-load read /data/1024
	taskset 1 pagewright advise --duration 2 --json >/tmp/advice 2>/dev/null
	expect_eq troubles "$(for name in loop faults backup fits; do advice /host/$name trouble; done | xargs)" \
		"rereads overreads streams none"
	# Its counts and its clock are of one moment, though it is the first service to be read.
	expect_ratio "KiB/s that the stream read, of those that it asked for" \
		"$(advice /host/backup 'read_mib_per_s * 1024 | floor')" \
		"$(advice /host/backup 'asked_mib_per_s * 1024 | floor')" 90 110
	expect_eq "the first two" "$(jq -r '.services[:2][].cgroup' /tmp/advice | sort | xargs)" "/host/faults /host/loop"
	expect_eq "a command" "$(advice /host/faults command)" "pagewright trial --cgroup /host/faults w2r"
	expect_eq "the neighbour of a service at its own limit" "$(advice /host/loop streaming_neighbour)" null
	! loaded pagewright || fail "it loaded the core"
}

test_advise_blames_a_neighbour_and_adds_estimates() {
	load rrip act=0
	drop_caches
	tree host/{db,backup}
	echo 24M >"$CGROUPS/host/memory.max"
	serve host/db pgw-load read /data/46 size=28M passes=1G
	sleep 2
	serve host/backup pgw-load read /data/1024
	pagewright advise --duration 2 >/tmp/advice 2>/dev/null
	expect_match advice "$(</tmp/advice)" \
		'1\. /host/db.*while /host/backup streams.*estimate a saving.*trial --cgroup /host/db --scope / rrip'
}

test_top_shows_a_service_with_no_io_controller() {
	drop_caches
	tree host/busy
	serve host/busy pgw-load read /data/1024
	pagewright top --json --interval 1 >/tmp/top
	expect_eq "requests, and whether it read" \
		"$(jq -c '.cgroups[] | select(.cgroup == "/host/busy") | [.reads_per_s, .read_mib_per_s > 1]' /tmp/top)" \
		'[null,true]'
	expect_eq "the disk's price" "$(jq -c '.disks.vda | [.request_us, .request_kib]' /tmp/top)" '[500,64]'
}

test_top_shows_what_lies_beneath_a_disk() {
	mkdir -p /tmp/upper
	set_rotational 0
	truncate -s 16M /data/image
	losetup /dev/loop0 /data/image
	dmsetup create stacked --noudevsync --table '0 32768 linear /dev/loop0 0'
	mkfs.ext4 -q /dev/dm-0
	mount -t ext4 /dev/dm-0 /tmp/upper
	pagewright top --json --interval 1 >/tmp/top
	umount /tmp/upper
	dmsetup remove --noudevsync stacked
	losetup -d /dev/loop0
	set_rotational 1
	rm /data/image
	expect_eq disks "$(jq -c '.disks | [.vda.request_us, .["dm-0"].beneath]' /tmp/top)" '[8,{"vda":"flash"}]'
}

test_the_tools_name_a_filesystem_that_is_left_alone() {
	mkdir -p /tmp/mnt
	pgw-fuseblk /dev/vdc /tmp/mnt &
	eventually 10 test -f /tmp/mnt/file
	tree remote
	hold remote pgw-load read /tmp/mnt/file passes=0 hold=1
	expect_match top "$(pagewright top --interval 1)" '/remote .*fuseblk is left alone'
	expect_match advise "$(pagewright advise --duration 1 2>&1)" 'files open on fuseblk'
	expect_match record "$(pagewright record --cgroup /remote --duration 2 -o /tmp/trace 2>&1)" 'files open on fuseblk'
	expect_error 'files open on fuseblk' pagewright trial --cgroup /remote
	stop_background 2>/dev/null
	eventually 10 umount /tmp/mnt
}

test_a_containers_unit_is_not_the_hosts() {
	tree system.slice/{system-postgresql.slice,_memory.service,docker-1.scope/system.slice/{postgresql,nginx}.service}
	pagewright enable --unit postgresql --unit memory rrip
	expect_eq scope "$(tunable rrip.cgroups)" /system.slice/system-postgresql.slice,/system.slice/_memory.service
	expect_error "unit 'nginx' has no cgroup" pagewright enable --unit nginx rrip
	expect_match "narrowing it" "$(pagewright enable --unit memory rrip 2>&1)" \
		'rrip no longer covers /system.slice/system-postgresql.slice;'
}

test_pods_by_namespace_and_name() {
	local slice=kubepods.slice/kubepods-burstable.slice/kubepods-burstable-pod1a_2b.slice

	mkdir -p /var/log/pods/{shop_db-0_1a-2b,shop_db-1_3c-4d,shop_gone_5e-6f}
	tree $slice/cri-containerd-9.scope kubepods/besteffort/pod3c-4d
	pagewright enable --pod 'shop/db-*' rrip
	pagewright disable --pod shop/db-1 rrip
	expect_eq scope "$(tunable rrip.cgroups)" /$slice
	expect_error "no running pod is 'shop/gone'" pagewright enable --pod shop/gone rrip
	expect_error 'several pods' pagewright trial --pod 'shop/*'
	drop_caches
	serve $slice/cri-containerd-9.scope pgw-load read /data/1024
	expect_match top "$(pagewright top --interval 1)" $'\nshop/db-0 '
	expect_match advice "$(pagewright advise --duration 1 2>&1)" '1\. shop/db-0'
}

run_tests
