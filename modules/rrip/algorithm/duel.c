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

static u16 *shadow_chain(struct pgw_shadow *shadow, u32 id)
{
	return &shadow->chains[id % PGW_SHADOW_CHAINS];
}

static void shadow_evict(struct pgw_shadow *shadow, struct pgw_page *page)
{
	unsigned int i = page - shadow->pages;
	u16 *link = shadow_chain(shadow, shadow->ids[i]);

	pgw_ring_remove(&shadow->ring, page);
	while (*link != i + 1)
		link = &shadow->next[*link - 1];
	*link = shadow->next[i];
	shadow->next[i] = shadow->free;
	shadow->free = i + 1;
}

/* Returns whether the reference missed. */
static bool shadow_reference(struct pgw_shadow *shadow, u32 id, unsigned int level,
			     const struct pgw_page *real, unsigned long capacity)
{
	struct pgw_ring *ring = &shadow->ring;
	u16 *chain = shadow_chain(shadow, id);
	unsigned int slot, i;

	for (slot = *chain; slot; slot = shadow->next[slot - 1]) {
		if (shadow->ids[slot - 1] == id) {
			pgw_ring_hit(ring, &shadow->pages[slot - 1]);
			return false;
		}
	}

	while (pgw_ring_size(ring) >= capacity) {
		unsigned int budget = UINT_MAX;
		struct pgw_page *victim = pgw_ring_victim(ring, &budget);

		pgw_history_put(&ring->history,
				shadow->ids[victim - shadow->pages],
				victim->rrip.used_at);
		shadow_evict(shadow, victim);
	}

	i = shadow->free - 1;
	shadow->free = shadow->next[i];
	shadow->next[i] = *chain;
	*chain = i + 1;
	shadow->ids[i] = id;
	shadow->pages[i].clustered = real->clustered;
	shadow->pages[i].written = real->written;
	shadow->pages[i].rrip.sample_level = level;
	pgw_ring_insert(ring, &shadow->pages[i], id);
	return true;
}

/* Forget the pages that a higher level no longer samples. */
static void shadow_thin(struct pgw_shadow *shadow, unsigned int level)
{
	unsigned int chain, slot, next;

	for (chain = 0; chain < PGW_SHADOW_CHAINS; chain++) {
		for (slot = shadow->chains[chain]; slot; slot = next) {
			struct pgw_page *page = &shadow->pages[slot - 1];

			next = shadow->next[slot - 1];
			if (page->rrip.sample_level < level)
				shadow_evict(shadow, page);
		}
	}
}

void pgw_duel_init(struct pgw_duel *duel, unsigned int bits)
{
	unsigned int rule, i;

	memset(duel, 0, sizeof(*duel));
	for (rule = 0; rule < PGW_DUEL_RULES; rule++) {
		struct pgw_shadow *shadow = &duel->shadows[rule];

		pgw_ring_init(&shadow->ring, bits, &pgw_duel_rules[rule]);
		shadow->ring.history.sets = shadow->history;
		shadow->ring.history.nr_sets = ARRAY_SIZE(shadow->history);
		for (i = 0; i < PGW_SHADOW_PAGES; i++) {
			shadow->next[i] = shadow->free;
			shadow->free = i + 1;
		}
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

/* Report a use, hit or miss, of @page, whose keys start at @key. */
void pgw_duel_reference(struct pgw_duel *duel, const struct pgw_page *page, u64 key,
			unsigned long cache_pages)
{
	unsigned long capacity, nr = pgw_page_weight(page);
	unsigned int rule;

	/* Shadows that shrank and grew with each batch would churn like FIFOs. */
	if (cache_pages > duel->cache_pages ||
	    cache_pages < duel->cache_pages - duel->cache_pages / 4)
		duel_resize(duel, cache_pages);
	capacity = max(duel->cache_pages >> duel->level, 1UL);

	for (; nr; nr--, key++) {
		unsigned int level = key_level(key);

		if (level < duel->level)
			continue;
		for (rule = 0; rule < PGW_DUEL_RULES; rule++) {
			struct pgw_shadow *shadow = &duel->shadows[rule];

			if (shadow_reference(shadow, pgw_mix64(key), level, page, capacity) &&
			    duel->stakes)
				shadow->deficit++;
		}
		if (duel->stakes) {
			duel->stakes--;
			duel_score(duel);
		}
	}
}
