// SPDX-License-Identifier: GPL-2.0
/*
 * Set duelling for a cache that has no sets. A sample of the pages runs
 * through one miniature cache for each insertion rule, scaled down as much as
 * the sample is, and the real cache follows the rule that misses least.
 */
#include "duel.h"

#define MAX_LEVEL 31

/*
 * A rule's deficit is its misses beyond the best rule's, in sampled pages. The cap
 * bounds how long an old verdict outlives its workload.
 */
#define DEFICIT_CAP 24

const struct pgw_rule pgw_duel_rules[PGW_DUEL_RULES] = {
	/* Scans, also those that read each piece several times. Leads first. */
	{ .insertion = PGW_INSERT_WINDOW, .window = 48 },
	/* Loops. */
	{ .insertion = PGW_INSERT_WINDOW, .window = 4 },
	/* Pages that return soon or never. */
	{ .insertion = PGW_INSERT_LONG },
	/* A hot set that moves. */
	{ .insertion = PGW_INSERT_NEAR },
	/* Shuffled passes, in which the page that was used longest ago is due first. */
	{ .insertion = PGW_INSERT_CLOSED, .window = 4 },
	/* Pages that die after a fixed number of uses. */
	{ .insertion = PGW_INSERT_FIFO, .window = 255 },
};

/* By how much each must be ahead to take over: more, the dearer a mistake is to undo. */
static const u8 margins[PGW_DUEL_RULES] = { 3, 3, 4, 4, 12, 12 };

/*
 * Consecutive pages of a file have consecutive keys, and multiplying by the
 * golden ratio spreads those evenly: any run gets its fair share of samples.
 */
static unsigned int key_level(u64 key)
{
	return min(64 - fls64(key * 0x9e3779b97f4a7c15ULL), MAX_LEVEL);
}

/* The highest duel level at which one of these @nr pages is still sampled. */
unsigned int pgw_duel_sample_level(u64 key, unsigned long nr)
{
	unsigned int level = 0;

	for (; nr; nr--, key++) {
		unsigned int candidate = key_level(key);

		level = max(level, candidate);
	}
	return level;
}

static void shadow_drop(struct pgw_shadow *shadow, struct pgw_page *page)
{
	pgw_ring_remove(&shadow->ring, page);
	pgw_slots_release(&shadow->slots, page);
}

/* Returns whether the reference missed. */
static bool shadow_reference(struct pgw_shadow *shadow, const struct pgw_sample *sample)
{
	struct pgw_page *page = pgw_slots_find(&shadow->slots, sample->id);
	struct pgw_ring *ring = &shadow->ring;

	if (page) {
		pgw_ring_hit(ring, page);
		return false;
	}
	while (pgw_ring_size(ring) >= sample->capacity) {
		unsigned int budget = UINT_MAX;

		page = pgw_ring_victim(ring, &budget);
		pgw_history_put(&ring->history, pgw_slots_id(&shadow->slots, page),
				page->rrip.used_at);
		shadow_drop(shadow, page);
	}
	pgw_ring_insert(ring, pgw_slots_take(&shadow->slots, sample), sample->id);
	return true;
}

/* Forget the pages that a higher level no longer samples. */
static void shadow_thin(struct pgw_shadow *shadow, unsigned int level)
{
	struct pgw_page *page = NULL;

	while ((page = pgw_slots_next_below(&shadow->slots, page, level)))
		shadow_drop(shadow, page);
}

void pgw_duel_init(struct pgw_duel *duel, unsigned int bits, struct pgw_guard *guard)
{
	unsigned int rule;

	memset(duel, 0, sizeof(*duel));
	duel->guard = guard;
	for (rule = 0; rule < PGW_DUEL_RULES; rule++) {
		struct pgw_shadow *shadow = &duel->shadows[rule];

		pgw_ring_init(&shadow->ring, bits, &pgw_duel_rules[rule]);
		shadow->ring.history.sets = shadow->history;
		shadow->ring.history.nr_sets = ARRAY_SIZE(shadow->history);
		pgw_slots_init(&shadow->slots);
	}
}

/* Keep the scaled-down cache within the shadows, and not far below. */
static void duel_resize(struct pgw_duel *duel, unsigned long cache_pages)
{
	unsigned int level = duel->level, rule;

	while (cache_pages >> level > PGW_SHADOW_PAGES)
		level++;
	while (level && cache_pages >> level < PGW_SHADOW_PAGES * 3 / 8)
		level--;

	if (level > duel->level)
		for (rule = 0; rule < PGW_DUEL_RULES; rule++)
			shadow_thin(&duel->shadows[rule], level);
	if (duel->guard)
		pgw_guard_set_level(duel->guard, level);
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
		unsigned int bar = shadows[rule].deficit + margins[rule];

		if (shadows[duel->leader].deficit >= bar && (!best || bar < best)) {
			best = bar;
			next = rule;
		}
	}
	duel->leader = next;
}

static void duel_sample(struct pgw_duel *duel, const struct pgw_sample *sample, bool missed)
{
	bool stock_missed = duel->guard && pgw_guard_reference(duel->guard, sample, missed);
	unsigned int rule, misses = 0;

	for (rule = 0; rule < PGW_DUEL_RULES; rule++)
		misses |= shadow_reference(&duel->shadows[rule], sample) << rule;
	if (!duel->stakes)
		return;
	duel->stakes--;
	if (duel->guard)
		pgw_guard_score(duel->guard, sample->real, missed, stock_missed,
				misses & BIT(duel->leader), &duel->shadows[duel->leader].slots);
	for (rule = 0; rule < PGW_DUEL_RULES; rule++)
		duel->shadows[rule].deficit += misses >> rule & 1;
	duel_score(duel);
}

/* Readahead is the guard's concern alone: rrip may have evicted it before its use. */
static void duel_arrival(struct pgw_duel *duel, const struct pgw_sample *sample)
{
	if (pgw_guard_arrival(duel->guard, sample) && duel->stakes && !duel->guard->estimate->aside)
		pgw_guard_score(duel->guard, sample->real, true, false, true, NULL);
}

/*
 * Report a use of @page, whose keys start at @key, and whether the real cache @missed. If
 * the duel has a guard, also the arrival of a page that is unread.
 */
void pgw_duel_reference(struct pgw_duel *duel, const struct pgw_page *page, u64 key,
			struct pgw_cache_size size, bool missed)
{
	struct pgw_sample sample = { .real = page, .evicting = duel->stakes };
	unsigned long nr, whole = size.used + size.unread;

	/* Shadows that shrank and grew with each batch would churn like FIFOs. */
	if (size.used > duel->cache_pages || size.used < duel->cache_pages - duel->cache_pages / 4)
		duel_resize(duel, size.used);
	sample.capacity = max(duel->cache_pages >> duel->level, 1UL);
	sample.whole_capacity = clamp_t(unsigned long, whole >> duel->level, sample.capacity,
					PGW_SHADOW_PAGES);

	for (nr = pgw_page_weight(page); nr; nr--, key++) {
		sample.level = key_level(key);
		if (sample.level < duel->level)
			continue;
		sample.id = pgw_mix64(key);
		if (page->unread)
			duel_arrival(duel, &sample);
		else
			duel_sample(duel, &sample, missed);
	}
}
