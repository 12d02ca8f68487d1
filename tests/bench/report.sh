#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Print the benchmarks' raw output as Markdown tables, and draw the chart.
#
# usage: report.sh FOLDER
set -euo pipefail
# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/../../scripts/lib.sh"
cd "$1"

# From "result WORKLOAD SET REQUESTS PAGES COST". Ratios are to the first set,
# and the mean is of the first twelve.
yardstick_table() {
	awk '$1 != "result" { next }
		!($2 in row) { row[$2] = ++rows; name[rows] = $2 }
		!($3 in column) { column[$3] = ++columns; set[columns] = $3 }
		{ counts[$2, $3] = $4 " / " $5; cost[$2, $3] = $6 }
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

# One bar for each workload and kernel: the cost with rrip and w2r over stock's.
yardstick_chart() {
	awk 'FNR == 1 { kernel[++kernels] = substr(FILENAME, length("yardstick.") + 1) }
		$3 == "stock" { stock[$2] = $6; if (!($2 in row)) { row[$2] = ++rows; name[rows] = $2 } }
		$3 == "rrip+w2r" { ratio[$2, kernels] = $6 / stock[$2] }
		END {
			split("#0072b2 #e69f00 #009e73 #cc79a7", colour)
			step = 11 * kernels + 7; bottom = 56 + step * rows
			printf "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"660\" height=\"%d\" font-family=\"sans-serif\" font-size=\"12\">\n", bottom + 12
			print "<rect width=\"100%\" height=\"100%\" fill=\"white\"/>"
			print "<text x=\"12\" y=\"22\" font-size=\"15\">Disk cost with rrip and w2r, over stock (measured; less is better)</text>"
			printf "<path d=\"M530 50V%d\" stroke=\"#555\" stroke-dasharray=\"4 3\"/><text x=\"530\" y=\"45\" text-anchor=\"middle\">stock</text>\n", bottom
			for (k = 1; k <= kernels; k++)
				printf "<rect x=\"%d\" y=\"35\" width=\"10\" height=\"10\" fill=\"%s\"/><text x=\"%d\" y=\"45\">Linux %s</text>\n", 30 + 100 * k, colour[k], 45 + 100 * k, kernel[k]
			for (r = 1; r <= rows; r++) {
				y = 56 + step * (r - 1)
				printf "<text x=\"122\" y=\"%d\" text-anchor=\"end\">%s</text>\n", y + step / 2, name[r]
				for (k = 1; k <= kernels; k++)
					printf "<rect x=\"130\" y=\"%d\" width=\"%.0f\" height=\"10\" fill=\"%s\"/><text x=\"%.0f\" y=\"%d\" font-size=\"10\">%.2f</text>\n", y + 11 * (k - 1), 400 * ratio[name[r], k], colour[k], 134 + 400 * ratio[name[r], k], y + 11 * k - 2, ratio[name[r], k]
			}
			print "</svg>"
		}' "$@"
}

charted=()
for series in $PGW_SERIES; do
	for file in *."$series"; do
		[ -f "$file" ] || continue
		printf '\n## %s, Linux %s\n\n' "${file%%.*}" "$series"
		if grep -q ^result "$file"; then yardstick_table "$file"; else cat "$file"; fi
		[ "${file%%.*}" != yardstick ] || charted+=("$file")
	done
done
if [ ${#charted[@]} -gt 0 ]; then
	yardstick_chart "${charted[@]}" >yardstick.svg
	say "the chart is $1/yardstick.svg"
fi
