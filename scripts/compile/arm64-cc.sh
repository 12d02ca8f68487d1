#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The C compiler for an arm64 guest's programs.
# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/../lib.sh"

in_toolchain toolchain-arm64 aarch64-linux-gnu-gcc --sysroot="$PGW_CACHE/system-arm64" "$@"
