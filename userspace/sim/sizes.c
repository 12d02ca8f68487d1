// SPDX-License-Identifier: GPL-2.0
/*
 * Chooses a curve's sizes from the trace's reuse distances. Policies differ most just
 * below a common distance, where LRU misses all of it, and not at all above the longest.
 */
#include <math.h>
#include <stdlib.h>

#include "sim/map.h"
#include "sim/sizes.h"

/* Distances are counted in this many steps for each doubling. */
#define STEPS 16
#define NR_BINS (32 * STEPS)

struct distances {
	u64 bins[NR_BINS];
	u64 reuses, pages;
};

/* A Fenwick tree over time, with a 1 at each page's latest use. */
static void tree_add(u32 *tree, u64 size, u64 time, int amount)
{
	for (; time <= size; time += time & -time)
		tree[time] += amount;
}

static u32 tree_sum(const u32 *tree, u64 time)
{
	u32 sum = 0;

	for (; time; time &= time - 1)
		sum += tree[time];
	return sum;
}

static void measure(const struct pgw_trace *trace, struct distances *distances)
{
	u64 size = trace->references + trace->written, now = 0;
	u32 *tree = pgw_alloc(size + 1, sizeof(*tree));
	struct pgw_map latest = {};

	for (size_t i = 0; i < trace->nr_requests; i++) {
		const struct pgw_request *request = &trace->requests[i];

		for (u64 page = request->page; page < request->page + request->nr; page++) {
			u64 before = pgw_map_get(&latest, page);

			if (before && !request->write) {
				distances->bins[(int)(STEPS * log2((double)(latest.nr - tree_sum(tree, before) + 1)))]++;
				distances->reuses++;
			}
			if (before)
				tree_add(tree, size, before, -1);
			tree_add(tree, size, ++now, 1);
			pgw_map_set(&latest, page, now);
		}
	}
	distances->pages = latest.nr;
	pgw_map_free(&latest);
	free(tree);
}

static double quantile(const struct distances *distances, double share)
{
	double left = share * (double)distances->reuses;
	int bin = 0;

	while (bin < NR_BINS - 1 && (left -= (double)distances->bins[bin]) > 0)
		bin++;
	return distances->reuses ? exp2((bin + 0.5) / STEPS) : (double)distances->pages;
}

/* Unless one is near it already, or there is no room. */
static size_t offer(u64 *sizes, size_t nr, size_t most, double wanted)
{
	u64 size = (u64)fmax(round(wanted), 1);
	size_t at = 0;

	while (at < nr && sizes[at] < size)
		at++;
	if (nr == most || (at && 10 * size < 13 * sizes[at - 1]) || (at < nr && 10 * sizes[at] < 12 * size))
		return nr;
	memmove(sizes + at + 1, sizes + at, (nr - at) * sizeof(*sizes));
	sizes[at] = size;
	return nr + 1;
}

size_t pgw_sizes_that_matter(const struct pgw_trace *trace, u64 *sizes, size_t most)
{
	static const double shares[] = { 0.5, 0.75, 0.25, 0.9 };
	struct distances distances = {};
	double top, bottom;
	size_t nr;

	measure(trace, &distances);
	top = fmin((double)distances.pages, 2 * quantile(&distances, 0.999));
	bottom = fmax(quantile(&distances, 0.1) / 8, top / 4096);
	nr = offer(sizes, 0, most, top);
	for (size_t i = 0; i < ARRAY_SIZE(shares); i++)
		nr = offer(sizes, nr, most, fmax(bottom, 0.8 * quantile(&distances, shares[i])));
	for (size_t step = 0, steps = most - nr; step < steps; step++)
		nr = offer(sizes, nr, most, bottom * pow(top / bottom, (double)step / (double)steps));
	return nr;
}
