# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Prices the cache model's counts; docs/benchmarks.md has the sources.

# Instructions in a nanosecond; then nanoseconds for a load from the last-level cache, from another
# such cache, from memory and from slow memory; and for moving a thread and a page, beyond its instructions.
declare -A MACHINES=(
	[nehalem]='4.2 17 81 81 81 2000 1000'
	[opteron]='2 25 100 100 100 2000 1000'
	[throttled]='4 17 81 81 648 2000 1000'
	[current]='8.5 10 122 122 244 2000 1000'
)

# How many loads overlap, outside a stream and in one: a slow guess and a fast one.
GUESSES=('1 2' '2 8')

# modelled_time MACHINE CPU-REGEX [THREADS-MOVED [PAGES-MOVED [WORK]]]: by the last report,
# nanoseconds for each unit of work. There are four: by each guess on that machine, then on the current one.
modelled_time() {
	local machine guess

	pgw-probe model report >/tmp/report
	for machine in "$1" current; do
		for guess in "${GUESSES[@]}"; do
			awk -v prices="${MACHINES[$machine]} $guess" -v cpus="^cpu($2)\$" -v threads="${3:-0}" \
				-v pages="${4:-0}" -v work="${5:-1}" '
				BEGIN { split(prices, price, " ") }
				$1 ~ cpus {
					ns += $2 / price[1]
					for (level = 1; level <= 4; level++)
						ns += price[level + 1] * ($(2 * level + 1) / price[8] + $(2 * level + 2) / price[9])
				}
				END { printf "%.4f ", (ns + threads * price[6] + pages * price[7]) / work }' /tmp/report
		done
	done
}

# speedup STOCK-TIMES TIMES: the range on the paper's machine, and on the current one.
speedup() {
	awk '{
		for (i = 1; i <= 3; i += 2) {
			slow = $i / $(i + 4); fast = $(i + 1) / $(i + 5)
			printf "%s%.2f-%.2f", (i > 1 ? " / " : ""), (slow < fast ? slow : fast), (slow < fast ? fast : slow)
		}
	}' <<<"$1 $2"
}
