// SPDX-License-Identifier: GPL-2.0
/* Finds, takes and releases the records of a miniature cache. One in use has a domain. */
#include "slots.h"

static u16 *slots_chain(struct pgw_slots *slots, u32 id)
{
	return &slots->chains[id % PGW_SHADOW_CHAINS];
}

/* @slots is zeroed. */
void pgw_slots_init(struct pgw_slots *slots)
{
	unsigned int i;

	for (i = 0; i < PGW_SHADOW_PAGES; i++) {
		slots->next[i] = slots->free;
		slots->free = i + 1;
	}
}

struct pgw_page *pgw_slots_find(struct pgw_slots *slots, u32 id)
{
	unsigned int slot;

	for (slot = *slots_chain(slots, id); slot; slot = slots->next[slot - 1])
		if (slots->ids[slot - 1] == id)
			return &slots->pages[slot - 1];
	return NULL;
}

/* A slot must be free. */
struct pgw_page *pgw_slots_take(struct pgw_slots *slots, const struct pgw_sample *sample)
{
	u16 *chain = slots_chain(slots, sample->id);
	unsigned int i = slots->free - 1;

	slots->free = slots->next[i];
	slots->next[i] = *chain;
	*chain = i + 1;
	slots->ids[i] = sample->id;
	slots->pages[i] = (struct pgw_page){
		.domain = 1,
		.clustered = sample->real->clustered,
		.written = sample->real->written,
		.rrip.sample_level = sample->level,
	};
	return &slots->pages[i];
}

void pgw_slots_release(struct pgw_slots *slots, struct pgw_page *page)
{
	unsigned int i = page - slots->pages;
	u16 *link = slots_chain(slots, slots->ids[i]);

	while (*link != i + 1)
		link = &slots->next[*link - 1];
	*link = slots->next[i];
	slots->next[i] = slots->free;
	slots->free = i + 1;
	page->domain = 0;
}

/* The next page @after one, or the first after NULL, that @level no longer samples. */
struct pgw_page *pgw_slots_next_below(struct pgw_slots *slots, struct pgw_page *after,
				      unsigned int level)
{
	struct pgw_page *page;

	for (page = after ? after + 1 : slots->pages; page < slots->pages + PGW_SHADOW_PAGES; page++)
		if (page->domain && page->rrip.sample_level < level)
			return page;
	return NULL;
}
