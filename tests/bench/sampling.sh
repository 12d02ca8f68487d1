#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# How far the simulator's sampled curves are from exact ones, on public traces. It fails if a
# size that is not marked rough is off by more than 3 points.
#
# usage: sampling.sh TRACE-FOLDER
set -euo pipefail
PATH=$(dirname "$0")/../../build/bin:$PATH
policies=lru,stock,rrip+w2r

echo "| Trace | Block, bytes | Sampled, one in | Sizes marked rough | Worst error of the others, points |"
echo "|---|---|---|---|---|"
for trace in "$1"/*.{lis,trace}*; do
	for block in 512 4096; do
		[[ $block == 4096 || $trace == */P[36].* ]] || continue
		sim=(pagewright sim --json --format arc --block-size "$block" --policy "$policies" "$trace")
		curve=$("${sim[@]}" 2>/dev/null)
		for pages in $(jq 'select(.sampled_one_in > 1) | [.results[] | select(.rough | not).pages] | unique[]' <<<"$curve"); do
			"${sim[@]}" --exact --pages "$pages"
		done | jq -rs --argjson curve "$curve" --arg name "${trace##*/}" --arg block $block '
			([.[].results[] as $exact | $curve.results[] |
			  select(.policy == $exact.policy and .pages == $exact.pages) |
			  100 * (.hit_ratio - $exact.hit_ratio) | fabs] | max // 0) as $worst |
			([$curve.results[] | select(.rough).pages] | unique | length) as $rough |
			"| \($name | sub("\\..*"; "")) | \($block) | \($curve.sampled_one_in) | \($rough) | \($worst * 10 | round / 10) |",
			if $worst > 3 then "off by \($worst) points\n" | halt_error(1) else empty end'
	done
done
