#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The SA-W2R paper's comparison, in the simulator: hit ratios beside LRU and LRU with lookahead.
#
# usage: lookahead.sh TRACE-FOLDER
set -euo pipefail
# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/../../scripts/lib.sh"

# rows NAME TRACE PAGES...
rows() {
	local pages

	for pages in "${@:3}"; do
		"$PGW_ROOT/build/bin/pagewright" sim --policy lru,obl,sa-w2r --pages "$pages" "$2" |
			awk -v row="| $1 | $pages |" '$2 ~ /%$/ { row = row " " $2 " |" } END { print row }'
	done
}

zipfian=$(mktemp)
trap 'rm "$zipfian"' EXIT
"$PGW_ROOT/build/tests/pgw-load" workload skewed - >"$zipfian"

echo '| Modelled hit ratio | Pages | lru | obl | sa-w2r |'
echo '|---|---|---|---|---|'
rows OLTP "$1"/OLTP.lis* 1000 4000
rows sprite "$1"/sprite.trace* 200 1000
rows Zipfian "$zipfian" 1000 4000
