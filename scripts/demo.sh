#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Show each policy in a guest: on Debian with a kernel from the archive, and
# elsewhere with the one that is installed.
#
# usage: demo.sh RELEASE KDIR [SERIES]   the series "installed" is that one on Debian too
set -euo pipefail
# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/lib.sh"
# shellcheck source=scripts/fetch/installed.sh
. "$PGW_ROOT/scripts/fetch/installed.sh"

series=${3:-6.12}
if [ "$series" != installed ] && debian_version >/dev/null; then
	make -s -C "$PGW_ROOT" guest PGW_SERIES="$series"
else
	use_installed_kernel "$1" "$2"
	series=$1
fi
exec "$PGW_ROOT/scripts/vm.sh" "$series" "$PGW_ROOT/scripts/vm/demo.sh"
