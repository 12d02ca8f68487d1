// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>

#include "sim/cache.h"

static bool uses_rrip(const struct pgw_sim_cache *cache)
{
	return cache->config->policy->order == PGW_SIM_RRIP;
}

void pgw_sim_cache_init(struct pgw_sim_cache *cache,
			const struct pgw_sim_config *config)
{
	*cache = (struct pgw_sim_cache){ .config = config };
	INIT_LIST_HEAD(&cache->lru);
	pgw_rrip_init(&cache->rrip, config->policy->rrip_mode, config->bits, 1);
}

struct pgw_sim_page *pgw_sim_cache_find(const struct pgw_sim_cache *cache,
					u64 number)
{
	return (struct pgw_sim_page *)pgw_map_get(&cache->pages, number);
}

void pgw_sim_cache_free(struct pgw_sim_cache *cache)
{
	for (size_t i = 0; cache->pages.slots && i <= cache->pages.mask; i++)
		free((void *)cache->pages.slots[i].value);
	pgw_map_free(&cache->pages);
	free(cache->rrip.duel);
	free(cache->rrip.ring.history.sets);
}

static void order_insert(struct pgw_sim_cache *cache, struct pgw_sim_page *page)
{
	struct pgw_duel *duel;

	if (!uses_rrip(cache)) {
		list_add_tail(&page->record.link, &cache->lru);
		return;
	}
	pgw_rrip_insert(&cache->rrip, &page->record, page->number);
	if (pgw_rrip_wants_duel(&cache->rrip)) {
		duel = pgw_alloc(1, sizeof(*duel));
		pgw_duel_init(duel, cache->config->bits);
		pgw_rrip_set_duel(&cache->rrip, duel);
	}
}

static struct pgw_sim_page *rrip_evict(struct pgw_rrip *rrip)
{
	u32 nr_sets = pgw_rrip_wants_history(rrip);
	struct pgw_history *history = &rrip->ring.history;
	unsigned int budget = UINT_MAX;
	struct pgw_sim_page *page;

	if (nr_sets) {
		free(history->sets);
		history->sets = pgw_alloc(nr_sets, sizeof(*history->sets));
		history->nr_sets = nr_sets;
	}
	page = container_of(pgw_rrip_victim(rrip, &budget), struct pgw_sim_page,
			    record);
	pgw_rrip_evicted(rrip, &page->record, page->number);
	pgw_rrip_remove(rrip, &page->record);
	return page;
}

static struct pgw_sim_page *order_evict(struct pgw_sim_cache *cache)
{
	struct pgw_page *oldest = pgw_page_first(&cache->lru);

	if (!oldest)
		return rrip_evict(&cache->rrip);
	list_del(&oldest->link);
	return container_of(oldest, struct pgw_sim_page, record);
}

/* Read in a page that is not cached, for a reader that waits for it. */
void pgw_sim_cache_add(struct pgw_sim_cache *cache, u64 number)
{
	struct pgw_sim_page *page;

	if (cache->pages.nr < cache->config->pages) {
		page = pgw_alloc(1, sizeof(*page));
	} else {
		page = order_evict(cache);
		pgw_map_delete(&cache->pages, page->number);
	}
	*page = (struct pgw_sim_page){ .number = number };
	pgw_map_set(&cache->pages, number, (uintptr_t)page);
	order_insert(cache, page);
	cache->result.pages_read++;
}

void pgw_sim_cache_use(struct pgw_sim_cache *cache, struct pgw_sim_page *page)
{
	if (!uses_rrip(cache))
		list_move_tail(&page->record.link, &cache->lru);
	else if (pgw_rrip_hit(&cache->rrip, &page->record))
		pgw_rrip_sample(&cache->rrip, &page->record, page->number);
}
