/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _PGW_RRIP_SLOTS_H
#define _PGW_RRIP_SLOTS_H

#include <pagewright/page.h>

#define PGW_SHADOW_PAGES 256
#define PGW_SHADOW_CHAINS 128

/* The memory of a miniature cache. Slots are numbered from 1, so that 0 can end a chain. */
struct pgw_slots {
	struct pgw_page pages[PGW_SHADOW_PAGES];
	u32 ids[PGW_SHADOW_PAGES];
	u16 next[PGW_SHADOW_PAGES];
	u16 chains[PGW_SHADOW_CHAINS];
	u16 free;
};

/**
 * struct pgw_sample - a use of one sampled page
 * @real: the record of the folio that it is part of
 * @arrival: of enum pgw_arrival
 * @id: names the page
 * @level: the highest at which it is sampled
 * @capacity: of a miniature cache; from 1 to PGW_SHADOW_PAGES
 */
struct pgw_sample {
	const struct pgw_page *real;
	unsigned int arrival;
	u32 id;
	unsigned int level;
	unsigned int capacity;
};

void pgw_slots_init(struct pgw_slots *slots);
struct pgw_page *pgw_slots_find(struct pgw_slots *slots, u32 id);
struct pgw_page *pgw_slots_take(struct pgw_slots *slots, const struct pgw_sample *sample);
void pgw_slots_release(struct pgw_slots *slots, struct pgw_page *page);
struct pgw_page *pgw_slots_next_below(struct pgw_slots *slots, struct pgw_page *after,
				      unsigned int level);

static inline u32 pgw_slots_id(const struct pgw_slots *slots, const struct pgw_page *page)
{
	return slots->ids[page - slots->pages];
}

#endif /* _PGW_RRIP_SLOTS_H */
