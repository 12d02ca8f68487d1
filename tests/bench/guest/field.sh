#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The field cases on three filesystems, and the yardstick, at both prices of a request.
#
# usage: field.sh [SUITES [REGEX]]    where SUITES is like "ext4 xfs btrfs yardstick large"
# bench-parts: yardstick ext4 xfs btrfs large
# vm-debug: init_on_alloc=0
# On Linux 7 khugepaged makes huge folios of a mapped file in some runs and not in others,
# with or without a policy, and stores then write ten times as much.
# vm-append: transparent_hugepage=madvise
# vm-smp: 1
# vm-memory: 768M
# The files take 1.6 GiB, which with btrfs's metadata does not always fit in 2.
# vm-spare: 4G
# vm-modules: xfs btrfs
# vm-programs: mkfs.btrfs awk
# vm-timeout: 7200
# shellcheck source=tests/harness/bench.sh
. /harness/bench.sh
# shellcheck source=tests/harness/yardstick.sh
. /harness/yardstick.sh

# Neither side of a ratio counts as less than a request a MiB and half the limit's pages.
# To write a tenth more than stock counts as that ratio, if it is worse; under 2 MiB is as none.
table() {
	heading "$1" stock rotational flash
	awk 'function cost(requests, pages, price,    least) {
			least = $7 + $7 * 128 / price
			return requests + pages / price > least ? requests + pages / price : least
		}
		$3 == "stock" { name[++rows] = $2; requests[$2] = $4; pages[$2] = $5; written[$2] = $10; next }
		{
			price = $3 == "flash" ? 2 : 16
			ratio = cost($4, $5, price) / cost(requests[$2], pages[$2], price)
			writes = $10 / (written[$2] > 512 ? written[$2] : 512)
			guess = cost($4, $5, price) / cost($4 + $8, $5 + $9, price)
			error[$3] += guess > ratio ? guess - ratio : ratio - guess
			if (writes > 1.1 && writes > ratio)
				ratio = writes
			cells[$2] = cells[$2] sprintf(" **%.2f** (%.2f) %d / %d / %d |", ratio, guess, $4, $5, $10)
			sum[$3] += log(ratio)
		}
		END {
			for (r = 1; r <= rows; r++)
				printf "| %s | %d / %d / %d |%s\n", name[r], requests[name[r]], pages[name[r]],
					written[name[r]], cells[name[r]]
			if (rows)
				printf "| geometric mean | | **%.2f** | **%.2f** |\n| mean error of the estimate | | %.2f | %.2f |\n",
					exp(sum["rotational"] / rows), exp(sum["flash"] / rows),
					error["rotational"] / rows, error["flash"] / rows
		}'
}

# run_set LABEL WORKLOAD...
# btrfs puts every overwritten block in a new place. So the stores of mapped-tree leave its file
# in thousands of pieces, and the next set would need more requests for the same reads.
run_set() {
	local size

	[ "$FOLDER" != /tmp/btrfs ] || { rm -f "$FOLDER/1024" && sync; }
	for size in 384 1024; do
		[ -f "$FOLDER/$size" ] || pgw-load fill "$FOLDER/$size" ${size}M
	done
	run_workloads "$1" "$PICKED" "${@:2}"
}

# suite NAME WORKLOAD...
suite() {
	set_rotational 1
	{
		run_set stock "${@:2}"
		load rrip
		load w2r
		run_set rotational "${@:2}"
		set_rotational 0
		# btrfs does not say what it is on.
		[ "$1" != btrfs ] || pagewright set {rrip,w2r}.request_kib=8 rrip.request_us=8 >/dev/null
		run_set flash "${@:2}"
	} >/tmp/results
	unload_policies
	table "$1" </tmp/results
}

PICKED=${2:-.*}
for name in ${1:-ext4 xfs btrfs yardstick large}; do
	case $name in
	xfs) DISK=vdb FOLDER=/xfs ;;
	btrfs)
		DISK=vdc FOLDER=/tmp/btrfs
		mkdir $FOLDER
		mkfs.btrfs -qK -m single /dev/vdc >/dev/null
		mount -t btrfs -o noatime /dev/vdc $FOLDER
		;;
	*) DISK=vda FOLDER=/data ;;
	esac
	case $name in
	yardstick) suite "$name" "${YARDSTICK[@]}" ;;
	large) suite "$name" "${LARGE[@]}" ;;
	*) suite "$name" "${FIELD[@]}" ;;
	esac
done
