// SPDX-License-Identifier: GPL-2.0
/*
 * Turns the lengths of earlier runs into the cheapest schedule of batches for
 * the next: reading too little costs another request, and reading too much
 * costs the pages that nobody wanted.
 */
#include "runs.h"

#define LAST (PGW_RUN_BUCKETS - 1)

/* From this price of a request on, the batches of an endless run double. */
#define FULL_SPEED_PRICE 16U

#define RUN_WEIGHT 64
#define RUNS_PER_PLAN 8
#define RUNS_PER_STEADY_PLAN 64
#define RUNS_PER_HALVING 128

/* A length belongs to the first bucket that reaches it. The last is endless. */
static const u16 reach[PGW_RUN_BUCKETS] = {
	0, 1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128, 192, 256, 384, 512, 768, 1024,
};

/*
 * What is assumed of any file, worth a few runs: most reads stand alone, and
 * the further a run has come, the further it will go.
 */
static const u8 prior[PGW_RUN_BUCKETS] = {
	200, 3, 2, 2, 2, 1, 1, 1, 1, 1, 1, 1, 0, 0, 0, 0, 0, 0, 0, 0, 8,
};

static unsigned int bucket_of(u64 length)
{
	unsigned int bucket = 0;

	while (bucket < LAST && reach[bucket] < length)
		bucket++;
	return bucket;
}

/*
 * Dynamic programming from the longest runs down. cost[i] is the least that
 * all runs that reach bucket i will cost from there on.
 */
static void runs_plan(struct pgw_runs *runs)
{
	u32 cost[PGW_RUN_BUCKETS + 1] = {}, reaching[PGW_RUN_BUCKETS + 1] = {};
	/* Other readers come for some of what a run leaves unused. */
	u32 request = runs->price + runs->price / 4;
	int from, to;

	runs->likely = 0;
	runs->steady = true;
	for (from = LAST; from >= 0; from--) {
		u32 waste = 0;

		reaching[from] = reaching[from + 1] + runs->weight[from] +
				 prior[from];
		cost[from] = UINT_MAX;
		for (to = from; to <= LAST; to++) {
			u32 total;

			if (to > from)
				waste += (reaching[from] - reaching[to]) *
					 (reach[to] - reach[to - 1]);
			total = waste + reaching[to + 1] * request + cost[to + 1];
			if (total < cost[from]) {
				cost[from] = total;
				runs->target[from] = to;
			}
		}
		to = min(runs->target[from] + 1, LAST);
		if (4 * reaching[to] >= 3 * reaching[from])
			runs->likely |= BIT(from);
	}
}

/* A run ended @length pages past its first read. */
void pgw_runs_learn(struct pgw_runs *runs, u64 length)
{
	unsigned int bucket;

	/* Planning is dear, and more of the commonest length seldom changes the plan. */
	bucket = bucket_of(length);
	runs->steady &= runs->weight[bucket] >= RUN_WEIGHT * RUNS_PER_HALVING / 2;
	runs->weight[bucket] += RUN_WEIGHT;
	if (++runs->learned % RUNS_PER_HALVING == 0)
		for (bucket = 0; bucket < PGW_RUN_BUCKETS; bucket++)
			runs->weight[bucket] /= 2;
	if (runs->learned % (runs->steady ? RUNS_PER_STEADY_PLAN : RUNS_PER_PLAN) == 0)
		runs_plan(runs);
}

/* The batch of a run with no end in sight. It still ends some time, and wastes its last. */
u64 pgw_runs_endless(u32 price, u64 length)
{
	return max_t(u64, PGW_RUN_LONG, length) * min(price, FULL_SPEED_PRICE) / FULL_SPEED_PRICE;
}

/*
 * How many pages to read ahead of a run that is @length pages past its first
 * read. @likely says whether it will probably want more after those.
 */
u64 pgw_runs_lookahead(struct pgw_runs *runs, u32 price, u64 length, bool *likely)
{
	unsigned int bucket = bucket_of(length);

	if (runs->price != price) {
		runs->price = price;
		runs_plan(runs);
	}
	*likely = runs->likely & BIT(bucket);
	if (runs->target[bucket] == LAST)
		return pgw_runs_endless(price, length);
	return reach[runs->target[bucket]] - length;
}
