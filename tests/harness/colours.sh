# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Judges the frame numbers that pgw-probe prints.

# in_one_colour COLOURS LENGTH: the percentage of pages that are in a run of
# one colour at least half a sequence long.
in_one_colour() {
	awk -v colours="$1" -v length_="$2" '
		function end_run() { if (2 * run >= length_) good += run; run = 0 }
		$1 % colours != last { end_run() }
		{ last = $1 % colours; run++ }
		END { end_run(); print NR ? int(100 * good / NR) : 0 }'
}

# colour_counts COLOURS: how many pages the rarest and the commonest have.
colour_counts() {
	awk -v colours="$1" '
		{ count[$1 % colours]++ }
		END {
			for (c = 0; c < colours; c++) {
				if (!c || count[c] < least) least = count[c] + 0
				if (count[c] > most) most = count[c]
			}
			print least, most
		}'
}

# coloured FILE...: in_one_colour, with the palette of the loaded srm.
coloured() {
	pgw-probe frames "$@" |
		in_one_colour "$(counter srm.colours)" "$(counter srm.sequence_length)"
}
