#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The long forms of the safety tests, on each kernel.
#
# usage: run.sh MINUTES SEED [REGEX]   picks by name, such as "stress 6.12"
set -uo pipefail
# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/../../scripts/lib.sh"
cd "$PGW_ROOT" || exit

results=build/soak only=${3-}
# shellcheck source=tests/harness/jobs.sh
. tests/harness/jobs.sh
export PGW_LONG=1

# selftests SERIES: each kernel is tested with the selftests of its own source.
selftests() {
	local version dir tests=tools/testing/selftests sources

	version=$(kernel_release "$1" | cut -d . -f 1,2)
	dir=$PGW_CACHE/selftests-$version
	if [ ! -f "$dir/$tests/cgroup/test_memcontrol.c" ]; then
		mkdir -p "$dir"
		kernel_source "$version" "$dir" '*/tools/include' "*/$tests/"{cgroup,clone3,pidfd,'kselftest*.h'} || return
	fi
	# They give a child a second to fill its cache, and go on once most is there. Under KASAN
	# it can still be at work then, and test_memcg_reclaim blames reclaim for what it adds.
	sed -i 's/\bsleep(1)/sleep(3)/' "$dir/$tests/cgroup/test_memcontrol.c"
	mapfile -t sources < <(find "$dir" -name test_memcontrol.c -o -name cgroup_util.c)
	gcc -w -D_GNU_SOURCE -pthread -I"$dir/$tests"{,/cgroup/lib/include} \
		-o "$dir/$tests/cgroup/test_memcontrol" "${sources[@]}" || return
	PATH=$PATH:$dir/$tests/cgroup scripts/vm.sh "$1" tests/soak/selftests.sh
}

# Making a million files is far quicker here than in a guest.
make_hoard() {
	local tmp

	tmp=$(mktemp -d "$1.XXXXXX")
	mkdir "$tmp/files"
	build/tests/pgw-probe hoard names 1000000 "$tmp/files" &&
		chmod -R a+rwX "$tmp/files" &&
		mke2fs -q -t ext4 -b 4096 -N 1100000 -O ^has_journal,^metadata_csum \
			-d "$tmp/files" "$tmp/image" 1G && mv "$tmp/image" "$1"
	rm -r "$tmp"
}

# bounds SERIES
bounds() {
	local disk=$PGW_CACHE/hoard.img

	# Under KASAN the long form would not end within its hour.
	if [[ $1 == *-debug ]]; then
		PGW_LONG='' scripts/vm.sh "$1" tests/guest/safety/bounds.sh
		return
	fi
	(
		flock 9
		[ -f "$disk" ] || make_hoard "$disk"
	) 9>"$disk.lock"
	PGW_VM_TIERS='3072 1024' PGW_VM_QEMU="-drive file=$disk,if=virtio,format=raw,snapshot=on" \
		scripts/vm.sh "$1" tests/guest/safety/bounds.sh
}

for name in stress differential side-effects cycles faults bounds writers selftests remote servers; do
	script=tests/guest/safety/$name.sh
	[ -f "$script" ] || script=tests/soak/$name.sh
	for series in $PGW_SERIES; do
		command=(scripts/vm.sh "$series" "$script")
		case $name in
		stress) command+=($((60 * $1)) "$2") ;;
		# A third of the time, shared by four filesystems.
		differential) command+=($((5 * $1)) "$2") ;;
		side-effects) command+=("$2") ;;
		servers) scripts/setup.sh rclone fuse3 ;;
		bounds | selftests) command=("$name" "$series") ;;
		esac
		"$(starter "$script")" "$name $series" "${command[@]}"
	done
done
finish
