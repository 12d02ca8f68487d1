#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Run a script as root in a throw-away guest on a stock kernel.
#
# usage: vm.sh SERIES SCRIPT [ARGUMENTS...]
#
# The script's output appears on standard output. It describes its machine in
# comments of the form "# vm-KEY: VALUE"; docs/testing.md lists the keys. The
# exit status is 0 if the script's was, and the kernel logged no complaint.
set -euo pipefail
# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/lib.sh"
# shellcheck source=scripts/vm/image.sh
. "$PGW_ROOT/scripts/vm/image.sh"
# shellcheck source=scripts/vm/arm64.sh
. "$PGW_ROOT/scripts/vm/arm64.sh"
# shellcheck source=scripts/vm/virtiofs.sh
. "$PGW_ROOT/scripts/vm/virtiofs.sh"

[ $# -ge 2 ] || die "usage: vm.sh SERIES SCRIPT [ARGUMENTS...]"
series=$1 script=$2
shift 2
[ -f "$script" ] || die "no script $script"
kernel=$(kernel_dir "$series")
release=${kernel##*/}
arm='' architecture=x86
[[ $series != arm64* && $(uname -m) != aarch64 ]] || arm=yes architecture=arm
! is_foreign "$series" || SYSTEM=$PGW_CACHE/system-arm64 BUILT=$PGW_ROOT/build/arm64/build

# setting KEY [DEFAULT]: $PGW_VM_<KEY>, else the script's comments.
setting() {
	local override=PGW_VM_${1^^} value

	value=${!override-$(sed -En "s/^# vm-$1(-${series%-*}|-$architecture)?: *//p" "$script" | tr '\n' ' ')}
	value=${value% }
	echo "${value:-${2-}}"
}

work=$(mktemp -d)
qemu_pid=
finish() {
	[ -z "$qemu_pid" ] || kill "$qemu_pid" 2>/dev/null || :
	[ -z "${virtiofs_pid-}" ] || kill "$virtiofs_pid" 2>/dev/null || :
	rm -rf "$work"
}
trap finish EXIT

log=$PGW_ROOT/build/log/$(basename "$script" .sh)-$series${PGW_BACKEND:+-$PGW_BACKEND}${1:+-${1//[^a-z0-9]/_}}.log
mkdir -p "${log%/*}"

read -ra programs <<<"$(setting programs)"
read -ra modules <<<"$(setting modules)"
read -ra extra <<<"$(setting qemu)"
root_base "$work/root"
root_add_programs "$work/root" "${programs[@]}"
root_add_modules "$work/root" "$kernel" "${modules[@]}"
root_add_project "$work/root" "$release"
[ -z "${PGW_VM_FILES-}" ] || cp -r "$PGW_VM_FILES/." "$work/root/files"
cp "$script" "$work/root/script"
{
	printf 'set --'
	[ $# -eq 0 ] || printf ' %q' "$@"
	printf '\nexport PGW_ONLY=%q PGW_BACKEND=%q PGW_TURN=%q PGW_LONG=%q PGW_REPEAT=%q\n' \
		"${PGW_ONLY-}" "${PGW_BACKEND-}" "${PGW_TURN-}" "${PGW_LONG-}" "${PGW_REPEAT-}"
} >"$work/root/arguments"
root_pack "$work/root" >"$work/initrd"

image=$kernel/boot/vmlinuz-$release
if [ -n "$arm" ]; then
	image=$(arm64_image "$image" "$work")
elif [ "$(setting boot)" = unpacked ]; then
	image=$(unpacked_kernel "$kernel")
fi

# Only the guest that makes the data disk changes it.
data=${PGW_VM_DATA-}
[ -n "$data" ] || data=$(data_disk "$series"),snapshot=on
scratch_disks "$work" "$(setting spare 2G)"
# KVM is opt-in: /dev/kvm can exist and not work.
accel=$(setting accel tcg,thread=single)
[ -z "${PGW_KVM-}" ] || accel=kvm
qemu=("${PGW_QEMU:-qemu-system-x86_64}")
[ -z "$arm" ] || qemu=("${PGW_QEMU:-qemu-system-aarch64}")
# With more than one thread, QEMU 7.2 oopses a kernel that patches its own code.
if [[ -z $arm && $accel == *thread=multi* ]] && [ "$(qemu_major "${qemu[0]}")" -lt 10 ]; then
	[ -d "$PGW_CACHE/qemu" ] || die "no QEMU 10 in $PGW_CACHE; run 'make setup'"
	qemu=(env "QEMU_MODULE_DIR=$PGW_CACHE/qemu/usr/lib/x86_64-linux-gnu/qemu"
		"$PGW_CACHE/qemu/usr/bin/qemu-system-x86_64"
		-L "$PGW_CACHE/qemu/usr/share/qemu" -L "$PGW_CACHE/qemu/usr/share/seabios")
fi
# Byte-wise string instructions and five-level paging are slow to emulate.
machine=q35 cpu=$(setting cpu max,-erms,-fsrm,-la57,-avx,-avx2) memory=$(setting memory 512M)
# Under -icount, QEMU 7.2 puts an operand into EFLAGS if an interrupt directly follows a cmpxchg16b.
[[ $(setting qemu) != *-icount* ]] || cpu+=,-cx16
consoles='console=ttyS0 output=ttyS1' output=(-serial "file:$work/output")
if [ -n "$arm" ]; then
	# The pointer authentication of "max" is slow to emulate. The board has only one serial port.
	machine=virt cpu=$(setting cpu neoverse-n1) consoles='console=ttyAMA0 output=ttyS0'
	output=(-chardev "file,id=output,path=$work/output" -device 'pci-serial,chardev=output')
fi
read -r fast slow <<<"$(setting tiers)"
debug=$(setting debug 'slub_debug=FZP page_poison=1')
if [[ $series == *-debug ]]; then
	# KASAN does the work of those options, and takes memory for it.
	debug=sysctl.kernel.lock_stat=0
	[[ ${extra[*]} == *-numa* ]] || memory=$((${memory%M} + 192))M fast=$((${fast:-0} + 192))
fi
if [ -n "$slow" ]; then
	memory=$((fast + slow))M
	# Speeds are in ACPI's tables. With a device tree, the slow node is just one with no CPU.
	[ -n "$arm" ] || machine+=,hmat=on
	read -ra tiers < <(sed "s/@FAST@/${fast}M/; s/@SLOW@/${slow}M/; ${arm:+/hmat/d; s/,initiator=0//}" \
		"$PGW_ROOT/tests/harness/tiered-machine" | xargs)
	extra+=("${tiers[@]}")
fi

if [ -n "$(setting virtiofs)" ]; then
	serve_virtiofs "$work"
	machine+=,memory-backend=shared
	extra+=(-object "memory-backend-memfd,id=shared,size=$memory,share=on"
		-chardev "socket,id=virtiofs,path=$work/socket" -device 'vhost-user-fs-pci,chardev=virtiofs,tag=shared')
fi

model=$(setting model)
if [ -n "$model" ]; then
	truncate -s 1M "$work/report"
	extra=(-drive "file=$work/report,if=virtio,format=raw"
		-plugin "$PGW_ROOT/build/tests/cachemodel.so,report=$work/report,${model// /,}" "${extra[@]}")
fi

if [ -n "$arm" ] && type -P fdtput >/dev/null; then
	"${qemu[@]}" -nodefaults -display none -nic none -machine "$machine,dumpdtb=$work/tree" -cpu "$cpu" \
		-smp "$(setting smp 2)" -m "$memory" "${extra[@]}" &>"$work/errors" || die "$(<"$work/errors")"
	describe_caches "$work/tree"
	extra+=(-dtb "$work/tree")
fi

# Emulated disks are a third faster with io_uring, which some hosts forbid.
aio=io_uring
"${qemu[@]}" -machine none -display none -monitor stdio \
	-drive "file=$work/spare,if=none,format=raw,aio=$aio" <<<quit &>/dev/null ||
	aio=threads

# norandmaps: QEMU translates a program again for each address that it runs at.
# That doubles the time to start one, and the copies pile up until reusing one of
# its page frames stalls the guest for seconds.
boot() {
	local status=0

	timeout --foreground "$(setting timeout 900)" "${qemu[@]}" \
		-nodefaults -no-reboot -display none -nic none \
		-machine "$machine" -accel "$accel" \
		-cpu "$cpu" -smp "$(setting smp 2)" \
		-m "$memory" \
		-kernel "$image" -initrd "$work/initrd" \
		-append "$consoles loglevel=5 panic=-1 oops=panic no_timer_check \
			cryptomgr.notests norandmaps hung_task_panic=1 \
			$debug $(setting append)" \
		-global virtio-blk-pci.ioeventfd=off \
		-serial "file:$log" "${output[@]}" \
		-drive "file=$data,if=virtio,format=raw,aio=$aio$(setting throttle)" \
		-drive "file=$work/xfs,if=virtio,format=raw,cache=unsafe,aio=$aio" \
		-drive "file=$work/spare,if=virtio,format=raw,cache=unsafe,aio=$aio" \
		"${extra[@]}" </dev/null 2>"$work/errors" &
	qemu_pid=$!
	touch "$work/output"
	tail -n +1 -s 0.2 -f --pid="$qemu_pid" "$work/output"
	wait "$qemu_pid" || status=$?
	qemu_pid=
	return $status
} 2>>"$work/errors"

# QEMU 10 has a race of its own between its threads and the guest's PCI set-up.
# Only that is forgiven, and only before the script has started.
aborted_in_boot() {
	grep -q 'iotlb_to_section: Assertion' "$work/errors" &&
		! grep -q 'guest script started' "$log"
}

boots=1
until boot; do
	aborted_in_boot && ((boots++ < 8)) && continue
	cat "$work/errors" >&2
	die "the guest timed out or QEMU failed; see $log"
done

if grep -Eq -f "$PGW_ROOT/tests/harness/complaints" "$log"; then
	grep -E -m1 -A40 -f "$PGW_ROOT/tests/harness/complaints" "$log" >&2
	die "the guest's kernel complained; see $log"
fi
grep -q 'guest script exited with 0' "$log" ||
	die "$script failed on Linux $release; see $log"
