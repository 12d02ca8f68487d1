# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# What tests that run on the host share. They start in an empty folder.

# shellcheck source=scripts/lib.sh
. "$(dirname "${BASH_SOURCE[0]}")/../../scripts/lib.sh"
# shellcheck source=tests/harness/tap.sh
. "$PGW_ROOT/tests/harness/tap.sh"

PATH=$PGW_ROOT/build/bin:$PGW_ROOT/build/tests:$PATH
BASH_ARGV0=$(realpath "$0")
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch" || exit
