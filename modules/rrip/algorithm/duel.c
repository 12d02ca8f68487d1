// SPDX-License-Identifier: GPL-2.0
/*
 * Set duelling for a cache that has no sets.
 *
 * No one insertion rule suits scans, loops and moving hot sets alike. The paper gives a few of
 * a CPU cache's sets to each rule, and lets the rest follow the winner. A page cache has one
 * set. But the pages whose keys hash to one value in 2^n, in a cache of 1/2^n of the size,
 * miss about as often as all do in the whole. So such a sample runs through one miniature
 * cache for each rule, and the real cache follows the rule that has lately missed least.
 */
#include "duel.h"

/* The rules by whose misses the guard tells kinds of use apart. */
enum { SCAN_RULE = 0, LOOP_RULE = 1, LRU_RULE = 3 };

/*
 * A rule's deficit is its misses beyond the best rule's, in 16ths of a sampled miss. The cap
 * bounds how long an old verdict outlives its workload.
 */
#define MISS 16
#define DEFICIT_CAP (24 * MISS)
#define MEAN_MISSES 16

const struct pgw_rule pgw_duel_rules[PGW_DUEL_RULES] = {
	/* Scans, also those that read each piece several times. Leads first. */
	[SCAN_RULE] = { .insertion = PGW_INSERT_WINDOW, .window = 48 },
	/* Loops. */
	[LOOP_RULE] = { .insertion = PGW_INSERT_WINDOW, .window = 4 },
	/* Pages that return soon or never. */
	{ .insertion = PGW_INSERT_LONG },
	/* A hot set that moves. */
	[LRU_RULE] = { .insertion = PGW_INSERT_NEAR },
	/* Shuffled passes, in which the page that was used longest ago is due first. */
	{ .insertion = PGW_INSERT_CLOSED, .window = 4 },
	/* Pages that die after a fixed number of uses. */
	{ .insertion = PGW_INSERT_FIFO, .window = 255 },
};

/* By how much each must be ahead to take over: more, the dearer a mistake is to undo. */
static const u8 margins[PGW_DUEL_RULES] = { 3, 3, 4, 4, 12, 12 };

static void shadow_drop(struct pgw_shadow *shadow, struct pgw_page *page)
{
	pgw_ring_remove(&shadow->ring, page);
	pgw_slots_release(&shadow->slots, page);
}

/* Evict from a full miniature, and return a record for the page of @sample. */
static struct pgw_page *shadow_make_room(struct pgw_shadow *shadow, const struct pgw_sample *sample)
{
	struct pgw_ring *ring = &shadow->ring;

	while (pgw_ring_size(ring) >= sample->capacity) {
		unsigned int budget = UINT_MAX;
		struct pgw_page *page = pgw_ring_victim(ring, &budget);

		pgw_history_put(&ring->history, pgw_slots_id(&shadow->slots, page),
				page->rrip.used_at);
		shadow_drop(shadow, page);
	}
	return pgw_slots_take(&shadow->slots, sample);
}

/* Returns whether the reference missed. */
static bool shadow_reference(struct pgw_shadow *shadow, const struct pgw_sample *sample)
{
	struct pgw_page *page = pgw_slots_find(&shadow->slots, sample->id);

	if (page)
		pgw_ring_hit(&shadow->ring, page);
	else
		pgw_ring_insert(&shadow->ring, shadow_make_room(shadow, sample), sample->id,
				sample->arrival);
	return !page;
}

/* Forget the pages that a higher level no longer samples. */
static void shadow_thin(struct pgw_shadow *shadow, unsigned int level)
{
	struct pgw_page *page = NULL;

	while ((page = pgw_slots_next_below(&shadow->slots, page, level)))
		shadow_drop(shadow, page);
}

void pgw_duel_init(struct pgw_duel *duel, unsigned int bits)
{
	unsigned int rule;

	memset(duel, 0, sizeof(*duel));
	for (rule = 0; rule < PGW_DUEL_RULES; rule++) {
		struct pgw_shadow *shadow = &duel->shadows[rule];

		pgw_ring_init(&shadow->ring, bits, &pgw_duel_rules[rule]);
		shadow->ring.history.sets = shadow->history;
		shadow->ring.history.nr_sets = ARRAY_SIZE(shadow->history);
		pgw_slots_init(&shadow->slots);
	}
}

/* Keep the scaled-down cache within the miniatures, and not far below. */
void pgw_duel_resize(struct pgw_duel *duel, unsigned long cache_pages)
{
	unsigned int level = duel->level, rule;

	/* Miniatures that shrank and grew with each batch of reclaim would churn like FIFOs. */
	if (cache_pages <= duel->cache_pages && cache_pages >= duel->cache_pages - duel->cache_pages / 4)
		return;
	while (cache_pages >> level > PGW_SHADOW_PAGES)
		level++;
	while (level && cache_pages >> level < PGW_SHADOW_PAGES * 3 / 8)
		level--;

	if (level > duel->level)
		for (rule = 0; rule < PGW_DUEL_RULES; rule++)
			shadow_thin(&duel->shadows[rule], level);
	WRITE_ONCE(duel->level, level);
	duel->cache_pages = cache_pages;
}

static void duel_score(struct pgw_duel *duel)
{
	struct pgw_shadow *shadows = duel->shadows;
	unsigned int least = UINT_MAX, rule, next = duel->leader, best = 0;

	for (rule = 0; rule < PGW_DUEL_RULES; rule++)
		least = min(least, shadows[rule].deficit);
	for (rule = 0; rule < PGW_DUEL_RULES; rule++)
		shadows[rule].deficit = min_t(unsigned int, DEFICIT_CAP,
					      shadows[rule].deficit - least);

	for (rule = 0; rule < PGW_DUEL_RULES; rule++) {
		unsigned int bar = shadows[rule].deficit + margins[rule] * MISS;

		if (shadows[duel->leader].deficit >= bar && (!best || bar < best)) {
			best = bar;
			next = rule;
		}
	}
	duel->leader = next;
}

/*
 * A miss that needs a request of its own costs many of a stream's. Each counts by its price
 * against the recent mean, so the margins mean as many misses whichever kind there is.
 */
static unsigned int duel_weigh(struct pgw_duel *duel, const struct pgw_page *page)
{
	u32 ns = duel->guard ? pgw_guard_miss_ns(duel->guard, page) : PGW_READING_NS;

	duel->mean_ns = duel->mean_ns ? duel->mean_ns - duel->mean_ns / MEAN_MISSES + ns / MEAN_MISSES : ns;
	return (u64)ns * MISS / duel->mean_ns;
}

static void duel_sample(struct pgw_duel *duel, const struct pgw_sample *sample, bool missed)
{
	unsigned int rule, weight, misses = 0;

	for (rule = 0; rule < PGW_DUEL_RULES; rule++)
		misses |= shadow_reference(&duel->shadows[rule], sample) << rule;
	if (!duel->scored)
		return;
	duel->scored--;
	if (duel->guard)
		pgw_guard_score(duel->guard, sample->real,
				(misses >> LRU_RULE & 1) * PGW_MISSED_LRU |
				(misses >> SCAN_RULE & 1) * PGW_MISSED_SCAN |
				(misses >> LOOP_RULE & 1) * PGW_MISSED_LOOP |
				(misses >> duel->leader & 1) * PGW_MISSED_BEST |
				missed * PGW_MISSED_REAL, duel->level);
	if (!misses || misses == BIT(PGW_DUEL_RULES) - 1)
		return;
	weight = duel_weigh(duel, sample->real);
	for (rule = 0; rule < PGW_DUEL_RULES; rule++)
		duel->shadows[rule].deficit += (misses >> rule & 1) * weight;
	duel_score(duel);
}

/* Describe the page of @key, which is part of @page. Returns whether it is in the sample. */
static bool duel_takes(const struct pgw_duel *duel, const struct pgw_page *page, u64 key,
		       struct pgw_sample *sample)
{
	sample->level = pgw_sample_level(key, 1);
	if (sample->level < duel->level)
		return false;
	sample->real = page;
	sample->id = pgw_mix64(key);
	sample->capacity = max(duel->cache_pages >> duel->level, 1UL);
	return true;
}

/* Report a use of @page, whose keys start at @key, and whether the real cache @missed. */
void pgw_duel_reference(struct pgw_duel *duel, const struct pgw_page *page, u64 key,
			unsigned int arrival, bool missed)
{
	struct pgw_sample sample = { .arrival = arrival };
	unsigned long i;

	for (i = 0; i < pgw_page_weight(page); i++)
		if (duel_takes(duel, page, key + i, &sample))
			duel_sample(duel, &sample, missed);
}

/* Give the miniatures a page that the real cache had before they began. */
void pgw_duel_adopt(struct pgw_duel *duel, const struct pgw_page *page, u64 key,
		    unsigned int arrival)
{
	struct pgw_shadow *shadow;
	struct pgw_sample sample;
	unsigned long i;

	for (i = 0; i < pgw_page_weight(page); i++) {
		if (!duel_takes(duel, page, key + i, &sample))
			continue;
		for (shadow = duel->shadows; shadow < duel->shadows + PGW_DUEL_RULES; shadow++)
			if (!pgw_slots_find(&shadow->slots, sample.id))
				pgw_ring_adopt(&shadow->ring, shadow_make_room(shadow, &sample),
					       sample.id, arrival);
	}
}
