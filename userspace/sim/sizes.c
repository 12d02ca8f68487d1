// SPDX-License-Identifier: GPL-2.0
/*
 * Chooses a curve's sizes from the trace's reuse distances. Policies differ most just
 * below a common distance, where LRU misses all of it, and not at all above the longest.
 * The same distances show how far a sample can be trusted.
 */
#include <math.h>
#include <stdlib.h>

#include <pagewright/portable.h>

#include "sim/map.h"
#include "sim/sizes.h"

/* Distances are counted in this many steps for each doubling. */
#define STEPS 16
#define NR_BINS (32 * STEPS)

/* A sample's chunks are dealt into this many groups, whose spread shows its error. */
#define GROUPS 16

/* In a smaller cache than this, readahead and the policies do not scale down faithfully. */
#define LEAST_SAMPLED_PAGES 1024

struct distances {
	u64 bins[NR_BINS];
	u32 groups[GROUPS][NR_BINS];	/* with first reads in the last bin */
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

static int bin_of(double distance)
{
	return (int)fmin(STEPS * log2(fmax(distance, 1)), NR_BINS - 1);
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
			int bin = before ? bin_of((double)(latest.nr - tree_sum(tree, before) + 1)) : NR_BINS - 1;

			if (!request->write) {
				distances->groups[pgw_mix64(page / PGW_TRACE_CHUNK) % GROUPS][bin]++;
				distances->bins[bin] += !!before;
				distances->reuses += !!before;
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

/* Two standard errors of the sample's misses under LRU with a cache of @pages. */
static double misses_error(const struct distances *distances, double pages)
{
	/* A distance is off by about the root of the chunks in it, which matters near a cliff. */
	double blur = 1 + 1 / sqrt(pages / PGW_TRACE_CHUNK), sum = 0, squares = 0, near = 0;

	for (int group = 0; group < GROUPS; group++) {
		double misses = 0;

		for (int bin = bin_of(pages); bin < NR_BINS; bin++)
			misses += distances->groups[group][bin];
		sum += misses;
		squares += misses * misses;
	}
	for (int bin = bin_of(pages / blur); bin <= bin_of(pages * blur); bin++)
		near += (double)distances->bins[bin];
	return hypot(2 * sqrt((squares - sum * sum / GROUPS) * GROUPS / (GROUPS - 1)), near / 2);
}

void pgw_sizes_doubt(const struct pgw_trace *trace, const u64 *sizes, size_t nr, bool *doubtful)
{
	double all = (double)trace->all_references;
	struct distances distances = {};
	/* Then it lacks a hot spot, or has one that stands for several. Small caches feel that. */
	bool lopsided = fabs(ldexp((double)trace->references, (int)trace->sample_level) - all) > all / 8;

	if (!trace->sample_level)
		return;
	measure(trace, &distances);
	for (size_t i = 0; i < nr; i++) {
		double pages = (double)(sizes[i] >> trace->sample_level);

		doubtful[i] = pages < LEAST_SAMPLED_PAGES || (lopsided && !i) ||
			      ldexp(misses_error(&distances, pages), (int)trace->sample_level) >
			      PGW_SAMPLE_POINTS * all / 100;
	}
}
