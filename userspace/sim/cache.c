// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>

#include "sim/cache.h"

static bool uses_rrip(const struct pgw_sim_cache *cache)
{
	return cache->config->policy->order == PGW_SIM_RRIP;
}

/* As in the kernel, its own order has every page, whether or not it decides. */
static bool uses_kernel(const struct pgw_sim_cache *cache)
{
	return cache->config->policy->order == PGW_SIM_STOCK || cache->rrip.guarded;
}

static bool kernel_decides(const struct pgw_sim_cache *cache)
{
	return cache->config->policy->order == PGW_SIM_STOCK || cache->rrip.estimate.aside;
}

void pgw_sim_cache_init(struct pgw_sim_cache *cache,
			const struct pgw_sim_config *config)
{
	*cache = (struct pgw_sim_cache){ .config = config };
	INIT_LIST_HEAD(&cache->lru);
	pgw_rrip_init(&cache->rrip, config->policy->rrip_mode, config->bits);
	if (uses_rrip(cache) && !config->unguarded)
		pgw_rrip_require_guard(&cache->rrip);
	pgw_stock_init(&cache->kernel, config->kernel, config->pages);
	pgw_w2r_guard_init(&cache->guard);
	pgw_room_init(&cache->room, config->policy->w2r_mode);
	pgw_room_set_limit(&cache->room, config->pages,
			   pgw_batch_limit(PGW_SIM_DEVICE_WINDOW, PGW_W2R_DEFAULT_MAX_BATCH));
}

void pgw_sim_cache_open_files(struct pgw_sim_cache *cache, const struct pgw_trace *trace)
{
	/* The cache may be far larger than the trace. */
	cache->rival_table.nr = pgw_rival_cells(4 * min(cache->config->pages,
							trace->references * PGW_SIM_DEVICE_WINDOW));
	cache->rival_table.cells = pgw_alloc(cache->rival_table.nr, sizeof(u64));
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
	free(cache->rival_table.cells);
	free(cache->kernel.history.sets);
	free(cache->rrip.duel ? cache->rrip.duel->guard : NULL);
	free(cache->rrip.duel);
	free(cache->rrip.ring.history.sets);
}

static void start_duel(struct pgw_sim_cache *cache)
{
	struct pgw_guard *guard = cache->rrip.guarded ? pgw_alloc(1, sizeof(*guard)) : NULL;
	struct pgw_duel *duel = pgw_alloc(1, sizeof(*duel));

	if (guard)
		pgw_guard_init(guard, cache->config->kernel, &cache->rrip.estimate);
	pgw_duel_init(duel, cache->config->bits, guard);
	pgw_rrip_set_duel(&cache->rrip, duel);
}

static void order_insert(struct pgw_sim_cache *cache, struct pgw_sim_page *page)
{
	if (!uses_rrip(cache)) {
		list_add_tail(&page->record.link, &cache->lru);
		return;
	}
	page->record.ptes = cache->faulting;
	pgw_rrip_insert(&cache->rrip, &page->record, page->number);
	/* The kernel saves a tiny cache that memory. Here it may stand for a large one. */
	if (pgw_rrip_wants_duel(&cache->rrip) ||
	    (cache->rrip.guarded && !cache->rrip.duel && cache->pages.nr > cache->config->pages / 2))
		start_duel(cache);
}

static void order_remove(struct pgw_sim_cache *cache, struct pgw_sim_page *page)
{
	if (page->waiting)
		pgw_room_remove(&cache->room, &page->record);
	else if (uses_rrip(cache))
		pgw_rrip_remove(&cache->rrip, &page->record);
	else
		list_del(&page->record.link);
	page->waiting = false;
}

/* Only a cache that evicts needs them. */
static void provide_histories(struct pgw_sim_cache *cache)
{
	struct pgw_history *history = &cache->rrip.ring.history;

	if (uses_rrip(cache) && !pgw_rrip_history_fits(&cache->rrip)) {
		free(history->sets);
		history->nr_sets = pgw_rrip_history_sets(&cache->rrip);
		history->sets = pgw_alloc(history->nr_sets, sizeof(*history->sets));
	}
	history = &cache->kernel.history;
	if (uses_kernel(cache) && !history->sets) {
		history->nr_sets = 2 * cache->config->pages;
		history->sets = pgw_alloc(history->nr_sets, sizeof(*history->sets));
	}
}

static struct pgw_sim_page *choose_victim(struct pgw_sim_cache *cache)
{
	struct pgw_page *page = pgw_room_victim(&cache->room);
	unsigned int budget = UINT_MAX;

	if (!page)
		pgw_room_spared(&cache->room, 1);
	if (!page && kernel_decides(cache)) {
		struct pgw_sim_page *pick = container_of(pgw_stock_victim(&cache->kernel),
							 struct pgw_sim_page, in_kernel);

		/* Even aside, rrip has a victim for a page that w2r wants to keep. */
		if (!pick->waiting || cache->guard.estimate.aside || cache->room.nr == cache->pages.nr)
			return pick;
		pgw_stock_remove(&cache->kernel, &pick->in_kernel);
		pgw_stock_insert(&cache->kernel, &pick->in_kernel, pick->number);
	}
	if (!page && cache->room.nr == cache->pages.nr)
		page = pgw_page_first(&cache->room.fifo);
	page = page ?: pgw_page_first(&cache->lru) ?: pgw_rrip_victim(&cache->rrip, &budget);
	return container_of(page, struct pgw_sim_page, record);
}

static struct pgw_sim_page *evict(struct pgw_sim_cache *cache)
{
	struct pgw_sim_page *page;

	provide_histories(cache);
	page = choose_victim(cache);
	if (page->waiting)
		pgw_room_evicted(&cache->room);
	else if (uses_rrip(cache))
		pgw_rrip_evicted(&cache->rrip, &page->record, page->number);
	order_remove(cache, page);
	if (uses_kernel(cache))
		pgw_stock_evict(&cache->kernel, &page->in_kernel, page->number);
	return page;
}

/* Plain lookahead and the kernel's own have no Waiting Room. */
static bool has_room(const struct pgw_sim_cache *cache)
{
	return cache->room.mode != PGW_W2R_OBL && !pgw_sim_reads_ahead(cache);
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
	*page = (struct pgw_sim_page){
		.record = record,
		.in_kernel = { .clustered = record.clustered, .ptes = cache->faulting },
		.number = number,
		.waiting = record.unread && has_room(cache),
	};
	pgw_map_set(&cache->pages, number, (uintptr_t)page);
	if (uses_kernel(cache)) {
		pgw_stock_insert(&cache->kernel, &page->in_kernel, number);
		if (!record.unread && cache->short_read)
			pgw_stock_used_at_once(&cache->kernel, &page->in_kernel);
		if (!record.unread)
			pgw_stock_use(&cache->kernel, &page->in_kernel, cache->faulting);
	}
	if (page->waiting)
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
	cache->result.prefetch_used++;
	if (page->waiting)
		pgw_room_used(&cache->room, &page->record);
	order_remove(cache, page);
	page->record.unread = false;
	order_insert(cache, page);
}

void pgw_sim_cache_use(struct pgw_sim_cache *cache, struct pgw_sim_page *page)
{
	if (uses_kernel(cache))
		pgw_stock_use(&cache->kernel, &page->in_kernel, cache->faulting);
	if (page->record.unread)
		pgw_sim_cache_admit(cache, page);
	else if (!uses_rrip(cache))
		list_move_tail(&page->record.link, &cache->lru);
	else if (pgw_rrip_hit(&cache->rrip, &page->record))
		pgw_rrip_sample(&cache->rrip, &page->record, page->number);
}

enum pgw_whereabouts pgw_sim_cache_where(const struct pgw_sim_cache *cache,
					 u64 number)
{
	struct pgw_sim_page *page = pgw_sim_cache_find(cache, number);

	if (!page)
		return PGW_ON_DISK;
	return page->waiting || (page->record.unread && cache->room.mode == PGW_W2R_OBL) ?
	       PGW_IN_WAITING_ROOM : PGW_IN_WEIGHING_ROOM;
}
