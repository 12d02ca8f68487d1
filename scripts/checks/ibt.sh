#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Check built objects for calls that would fault on a processor with IBT.
#
# Addresses found at run time are known only to compat/bind.o, which hands
# them to static calls, and to the ftrace backend, which hands them to ftrace.
# So no object that can get at one may branch through a pointer. QEMU does not
# enforce IBT, which is why a guest test cannot show this.
#
# usage: ibt.sh OBJECT...
set -euo pipefail
# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/../lib.sh"

status=0 checked=0
for object; do
	grep -Eq 'register_kprobe|kallsyms_|pgw_symbol_fentry' <(nm "$object") ||
		continue
	checked=$((checked + 1))
	if objdump -dr "$object" | grep -E '__x86_indirect_|(call|jmp) +\*'; then
		echo "$object: an indirect branch beside a kernel address" >&2
		status=1
	fi
done
[ $checked -gt 0 ] || die "none of these objects finds kernel addresses"
exit $status
