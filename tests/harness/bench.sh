# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# What the benchmarks share. They print Markdown tables.

# shellcheck source=tests/harness/guest.sh
. /harness/guest.sh
set -e

row() {
	printf '| %s ' "$@"
	echo '|'
}

heading() {
	echo
	row "$@"
	printf '|---%.0s' "$@"
	echo '|'
}

# ratio A B
ratio() {
	awk -v a="$1" -v b="$2" 'BEGIN { printf "%.2f", b ? a / b : 0 }'
}

# under_model COMMAND...: afterwards, "modelled KEY" tells of it.
under_model() {
	pgw-probe model start
	"$@" >/dev/null
	pgw-probe model stop
}
