#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Print one benchmark's output as Markdown, put that in place of its section of tables.md,
# and draw the charts afresh from the whole page.
#
# usage: report.sh NAME SERIES COMMIT OUTPUT [DOCS-FOLDER]   SERIES is empty where no kernel ran
set -euo pipefail
# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/../../scripts/lib.sh"

docs=${5:-$PGW_ROOT/docs}
sections=$(mktemp -d)
trap 'rm -r "$sections"' EXIT

# From "result WORKLOAD SET REQUESTS PAGES COST ... WRITTEN". Ratios are to the first set, and the
# mean is of the first twelve. To write a tenth more counts as that ratio; under 2 MiB is as none.
yardstick_table() {
	awk '$1 != "result" { next }
		!($2 in row) { row[$2] = ++rows; name[rows] = $2 }
		!($3 in column) { column[$3] = ++columns; set[columns] = $3 }
		{ counts[$2, $3] = $4 " / " $5 " / " $NF; cost[$2, $3] = $6; written[$2, $3] = $NF > 512 ? $NF : 512 }
		END {
			printf "| Workload |"
			for (c = 1; c <= columns; c++) { printf " %s |", set[c]; rule = rule "---|" }
			print "\n|---|" rule
			for (r = 1; r <= rows; r++) {
				extra = extra || name[r] == "two-loops"
				printf "| %s | %s |", name[r], counts[name[r], set[1]]
				for (c = 2; c <= columns; c++) {
					if (!((name[r], set[c]) in cost)) { printf " |"; continue }
					ratio = cost[name[r], set[c]] / cost[name[r], set[1]]
					writes = written[name[r], set[c]] / written[name[r], set[1]]
					if (writes > 1.1 && writes > ratio) ratio = writes
					printf " **%.2f** %s |", ratio, counts[name[r], set[c]]
					if (!extra) { sum[c] += log(ratio); n[c]++ }
				}
				print ""
			}
			printf "| geometric mean of the first %d | |", n[2]
			for (c = 2; c <= columns; c++) printf " **%.2f** |", exp(sum[c] / n[c])
			print ""
		}' "$1"
}

# A guest's messages come mixed with its tables, and would split one in two.
tables_only() {
	grep -Ev '^([|]|$)' "$1" >&2 || :
	grep -E '^([|]|$)' "$1" | sed '1{/^$/d}'
}

# Lines of "GROUP SERIES RATIO" from the first table of each section called NAME, out of
# the rows that match a REGEX. The ratio is the first bold figure.
# usage: ratios NAME REGEX
ratios() {
	awk -F ' *[|] *' -v name="## $1, Linux " -v regex="$2" '
		/^## / { series = index($0, name) == 1 ? substr($0, length(name) + 1) : ""; tables = 0 }
		/^[|]---/ { tables++ }
		series && tables == 1 && $0 ~ regex && match($0, /[*][*][0-9.]+/) {
			gsub(" ", "-", $2)
			print $2, series, substr($0, RSTART + 2, RLENGTH - 2)
		}' "$docs/tables.md"
}

# chart TITLE: a bar for each line of ratios, and a line at 1.
chart() {
	awk -v title="$1" '
		!($1 in row) { row[$1] = ++rows; name[rows] = $1 }
		!($2 in column) { column[$2] = ++kernels; kernel[kernels] = $2 }
		{ ratio[$1, $2] = $3; most = $3 > most ? $3 : most }
		END {
			split("#0072b2 #e69f00 #009e73 #cc79a7", colour)
			unit = 480 / (most > 1 ? most : 1); step = 11 * kernels + 7; bottom = 66 + step * rows
			printf "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"660\" height=\"%d\" font-family=\"sans-serif\" font-size=\"12\">\n", bottom + 12
			print "<rect width=\"100%\" height=\"100%\" fill=\"white\"/>"
			printf "<text x=\"12\" y=\"22\" font-size=\"14\">%s</text>\n", title
			printf "<path d=\"M%.0f 63V%d\" stroke=\"#555\" stroke-dasharray=\"4 3\"/><text x=\"%.0f\" y=\"60\" text-anchor=\"middle\">stock</text>\n", 130 + unit, bottom, 130 + unit
			for (k = 1; k <= kernels; k++)
				printf "<rect x=\"%d\" y=\"33\" width=\"10\" height=\"10\" fill=\"%s\"/><text x=\"%d\" y=\"43\">Linux %s</text>\n", 30 + 100 * k, colour[k], 45 + 100 * k, kernel[k]
			for (r = 1; r <= rows; r++) {
				y = 66 + step * (r - 1)
				printf "<text x=\"122\" y=\"%d\" text-anchor=\"end\">%s</text>\n", y + step / 2, name[r]
				for (k = 1; k <= kernels; k++) {
					if (!((name[r], kernel[k]) in ratio))
						continue
					width = unit * ratio[name[r], kernel[k]]
					printf "<rect x=\"130\" y=\"%d\" width=\"%.0f\" height=\"10\" fill=\"%s\"/><text x=\"%.0f\" y=\"%d\" font-size=\"10\">%s</text>\n", y + 11 * (k - 1), width, colour[k], 134 + width, y + 11 * k - 2, ratio[name[r], kernel[k]]
				}
			}
			print "</svg>"
		}'
}

series=$2 release=
[ -z "$series" ] || release=$(kernel_release "$series")
series=${series/#latest/$(cut -d . -f 1,2 <<<"$release")}
title=$1${series:+, Linux $series}
[ ! -f "$docs/tables.md" ] ||
	awk -v to="$sections" '/^## / { close(file); file = to "/" substr($0, 4) } file { print >file }' \
		"$docs/tables.md"
{
	printf '## %s\n\nFrom %s.\n\n' "$title" "$3${release:+, on $release}"
	if grep -q ^result "$4"; then yardstick_table "$4"; else tables_only "$4"; fi
} | tee "$sections/$title"

{
	echo '# Tables'
	echo
	echo "\`make bench\` writes this page. [Benchmarks](benchmarks.md) says what each table measures, and how."
	find "$sections" -type f | LC_ALL=C sort | while read -r section; do
		printf '\n%s\n' "$(<"$section")"
	done
} >"$docs/tables.md"
ratios field-yardstick . |
	chart "Disk cost with rrip and w2r, over stock (measured; less is better)" >"$docs/yardstick.svg"
ratios programs 'rrip[+]w2r' |
	chart "Throughput with rrip and w2r, over stock (cloud disk, modelled clock; more is better)" >"$docs/programs.svg"
