/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _PGW_RRIP_DUEL_H
#define _PGW_RRIP_DUEL_H

#include "ring.h"

#define PGW_DUEL_RULES 6
#define PGW_SHADOW_PAGES 256
#define PGW_SHADOW_CHAINS 128

/*
 * A miniature cache that runs one rule on the sampled pages. Slots are
 * numbered from 1, so that 0 can end a chain.
 */
struct pgw_shadow {
	struct pgw_ring ring;
	struct pgw_page pages[PGW_SHADOW_PAGES];
	u32 ids[PGW_SHADOW_PAGES];
	u16 next[PGW_SHADOW_PAGES];
	u16 chains[PGW_SHADOW_CHAINS];
	u16 free;
	struct pgw_history_set history[PGW_SHADOW_PAGES / 2];
	unsigned int deficit;
};

/**
 * struct pgw_duel - finds out which insertion rule misses least, lately
 * @shadows: one for each rule
 * @cache_pages: the real cache's size, without the swings of batched reclaim
 * @level: one page in 2^@level is sampled
 * @leader: index of the rule that the real cache should follow
 * @stakes: sampled uses that are still scored, unless the real cache evicts again
 */
struct pgw_duel {
	struct pgw_shadow shadows[PGW_DUEL_RULES];
	unsigned long cache_pages;
	unsigned int level;
	unsigned int leader;
	unsigned int stakes;
};

extern const struct pgw_rule pgw_duel_rules[PGW_DUEL_RULES];

void pgw_duel_init(struct pgw_duel *duel, unsigned int bits);
unsigned int pgw_duel_sample_level(u64 key, unsigned long nr);
void pgw_duel_reference(struct pgw_duel *duel, const struct pgw_page *page, u64 key,
			unsigned long cache_pages);

/*
 * While the real cache has room, no rule would miss. A shadow still does if it drew
 * more than its share of the pages, and would take a hot set that fits for a loop.
 */
static inline void pgw_duel_evicted(struct pgw_duel *duel)
{
	duel->stakes = PGW_SHADOW_PAGES;
}

#endif /* _PGW_RRIP_DUEL_H */
