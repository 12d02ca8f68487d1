/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _PGW_RRIP_DUEL_H
#define _PGW_RRIP_DUEL_H

#include "guard.h"
#include "ring.h"
#include "slots.h"

#define PGW_DUEL_RULES 6

/* A miniature cache that runs one rule on the sampled pages. */
struct pgw_shadow {
	struct pgw_ring ring;
	struct pgw_slots slots;
	struct pgw_history_set history[PGW_SHADOW_PAGES / 2];
	unsigned int deficit;
};

/**
 * struct pgw_duel - finds out which insertion rule misses least, lately
 * @shadows: one for each rule
 * @guard: optional; is told how the real cache and the miniatures fare
 * @cache_pages: the real cache's size, without the swings of batched reclaim
 * @level: one page in 2^@level is sampled
 * @leader: index of the rule that the real cache should follow
 * @scored: sampled uses that are still scored, unless the real cache evicts again
 * @mean_ns: the price of the recent misses on which the rules differed
 */
struct pgw_duel {
	struct pgw_shadow shadows[PGW_DUEL_RULES];
	struct pgw_guard *guard;
	unsigned long cache_pages;
	unsigned int level;
	unsigned int leader;
	unsigned int scored;
	u32 mean_ns;
};

extern const struct pgw_rule pgw_duel_rules[PGW_DUEL_RULES];

void pgw_duel_init(struct pgw_duel *duel, unsigned int bits);
void pgw_duel_resize(struct pgw_duel *duel, unsigned long cache_pages);
void pgw_duel_reference(struct pgw_duel *duel, const struct pgw_page *page, u64 key,
			unsigned int arrival, bool missed);
void pgw_duel_adopt(struct pgw_duel *duel, const struct pgw_page *page, u64 key,
		    unsigned int arrival);

/*
 * While the real cache has room, no rule would miss. A shadow still does if it drew
 * more than its share of the pages, and would take a hot set that fits for a loop.
 */
static inline void pgw_duel_evicted(struct pgw_duel *duel)
{
	duel->scored = PGW_SHADOW_PAGES;
}

#endif /* _PGW_RRIP_DUEL_H */
