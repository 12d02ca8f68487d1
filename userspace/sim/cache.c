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
	pgw_rrip_init(&cache->rrip, config->policy->rrip_mode, config->bits);
	pgw_room_init(&cache->room, config->policy->w2r_mode);
	pgw_room_set_limit(&cache->room, config->pages,
			   pgw_batch_limit(PGW_SIM_DEVICE_WINDOW, PGW_W2R_DEFAULT_MAX_BATCH));
}

void pgw_sim_cache_open_files(struct pgw_sim_cache *cache, const struct pgw_trace *trace)
{
	cache->miss_log.nr = pgw_miss_log_slots(cache->config->pages);
	cache->miss_log.slots = pgw_alloc(cache->miss_log.nr, sizeof(*cache->miss_log.slots));
	cache->nr_files = trace->nr_files ?: 1;
	cache->files = pgw_alloc(cache->nr_files, sizeof(*cache->files));
	for (size_t i = 0; i < cache->nr_files; i++)
		cache->files[i] = (struct pgw_sim_file){
			.base = (u64)i << PGW_TRACE_FILE_SHIFT,
			.pages = trace->nr_files ? trace->file_pages[i] : 2 * PGW_TRACE_MAX_PAGE,
			.last_read = PGW_NO_MARK,
		};
}

struct pgw_sim_file *pgw_sim_cache_file(const struct pgw_sim_cache *cache, u64 number)
{
	return &cache->files[cache->nr_files > 1 ? number >> PGW_TRACE_FILE_SHIFT : 0];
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
	pgw_map_free(&cache->evicted);
	for (size_t i = 0; i < cache->nr_files; i++)
		free(cache->files[i].lookahead);
	free(cache->files);
	free(cache->miss_log.slots);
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
	struct pgw_history *history = &rrip->ring.history;
	unsigned int budget = UINT_MAX;
	struct pgw_sim_page *page;

	if (!pgw_rrip_history_fits(rrip)) {
		free(history->sets);
		history->nr_sets = pgw_rrip_history_sets(rrip);
		history->sets = pgw_alloc(history->nr_sets, sizeof(*history->sets));
	}
	page = container_of(pgw_rrip_victim(rrip, &budget), struct pgw_sim_page,
			    record);
	pgw_rrip_evicted(rrip, &page->record, page->number);
	pgw_rrip_remove(rrip, &page->record);
	return page;
}

static struct pgw_sim_page *evict(struct pgw_sim_cache *cache)
{
	struct pgw_page *page = pgw_room_victim(&cache->room);

	if (!page && cache->room.nr == cache->pages.nr)
		page = pgw_page_first(&cache->room.fifo);
	if (page) {
		pgw_room_evicted(&cache->room);
		pgw_room_remove(&cache->room, page);
	} else {
		page = pgw_page_first(&cache->lru);
		if (!page)
			return rrip_evict(&cache->rrip);
		list_del(&page->link);
	}
	return container_of(page, struct pgw_sim_page, record);
}

/* Plain lookahead has no Waiting Room: a prefetch joins the LRU at once. */
static bool has_room(const struct pgw_sim_cache *cache)
{
	return cache->room.mode != PGW_W2R_OBL;
}

static struct pgw_sim_page *add(struct pgw_sim_cache *cache, u64 number, struct pgw_page record)
{
	struct pgw_sim_page *page;

	if (cache->pages.nr < cache->config->pages) {
		page = pgw_alloc(1, sizeof(*page));
	} else {
		page = evict(cache);
		pgw_map_delete(&cache->pages, page->number);
		if (cache->files)
			pgw_map_set(&cache->evicted, page->number, true);
	}
	*page = (struct pgw_sim_page){ .record = record, .number = number };
	pgw_map_set(&cache->pages, number, (uintptr_t)page);
	if (record.unread && has_room(cache))
		pgw_room_insert(&cache->room, &page->record);
	else
		order_insert(cache, page);
	return page;
}

/* Read in a page that is not cached. Unless @prefetched, that is its first use. */
struct pgw_sim_page *pgw_sim_cache_add(struct pgw_sim_cache *cache, u64 number,
				       bool prefetched, bool clustered)
{
	cache->result.pages_read++;
	cache->result.prefetched += prefetched;
	return add(cache, number, (struct pgw_page){ .unread = prefetched, .clustered = clustered });
}

/* As in the kernel, writing to a cached page is no use of it. */
void pgw_sim_cache_write(struct pgw_sim_cache *cache, u64 number)
{
	if (!pgw_sim_cache_find(cache, number))
		add(cache, number, (struct pgw_page){ .written = true });
}

/* A prefetched page counts as used from now on. */
void pgw_sim_cache_admit(struct pgw_sim_cache *cache, struct pgw_sim_page *page)
{
	page->record.unread = false;
	cache->result.prefetch_used++;
	if (has_room(cache)) {
		pgw_room_used(&cache->room, &page->record);
		pgw_room_remove(&cache->room, &page->record);
	} else {
		list_del(&page->record.link);
	}
	order_insert(cache, page);
}

void pgw_sim_cache_use(struct pgw_sim_cache *cache, struct pgw_sim_page *page)
{
	if (page->record.unread) {
		struct pgw_sim_file *file = pgw_sim_cache_file(cache, page->number);

		if (file->lookahead)
			pgw_lookahead_used(file->lookahead, page->number - file->base, 1);
		pgw_sim_cache_admit(cache, page);
	} else if (!uses_rrip(cache)) {
		list_move_tail(&page->record.link, &cache->lru);
	} else if (pgw_rrip_hit(&cache->rrip, &page->record)) {
		pgw_rrip_sample(&cache->rrip, &page->record, page->number);
	}
}

enum pgw_whereabouts pgw_sim_cache_where(const struct pgw_sim_cache *cache,
					 u64 number)
{
	struct pgw_sim_page *page = pgw_sim_cache_find(cache, number);

	if (!page)
		return PGW_ON_DISK;
	return page->record.unread ? PGW_IN_WAITING_ROOM : PGW_IN_WEIGHING_ROOM;
}
