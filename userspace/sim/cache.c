// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>

#include "sim/cache.h"

/* rrip is charged for uses in batches, as by the core. */
#define USES_PER_CHARGE 1024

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
	return cache->config->policy->order == PGW_SIM_STOCK || (cache->rrip.guarded && !cache->whole);
}

void pgw_sim_cache_init(struct pgw_sim_cache *cache,
			const struct pgw_sim_config *config)
{
	*cache = (struct pgw_sim_cache){ .config = config };
	INIT_LIST_HEAD(&cache->lru);
	pgw_rrip_init(&cache->rrip, config->policy->rrip_mode, config->bits);
	if (uses_rrip(cache) && !config->unguarded)
		pgw_rrip_require_guard(&cache->rrip);
	cache->whole = !cache->rrip.guarded;
	cache->interest.cached = config->pages;
	cache->rrip.guard.price = pgw_class_price(pgw_sim_price(config));
	cache->rrip.guard.readahead = PGW_SIM_DEVICE_WINDOW;
	pgw_stock_init(&cache->kernel, config->kernel, config->pages);
	pgw_w2r_guard_init(&cache->guard);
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
	free(cache->kernel.history.sets);
	free(cache->rrip.duel);
	free(cache->rrip.ring.history.sets);
}

static void start_duel(struct pgw_sim_cache *cache)
{
	struct pgw_duel *duel = pgw_alloc(1, sizeof(*duel));

	pgw_duel_init(duel, cache->config->bits);
	pgw_rrip_set_duel(&cache->rrip, duel);
}

static bool rrip_tracks(struct pgw_sim_cache *cache, const struct pgw_sim_page *page)
{
	return cache->whole ||
	       (cache->awake && pgw_sample_level(page->number, 1) >= pgw_rrip_sample_level(&cache->rrip));
}

static bool has_hole(const struct pgw_sim_cache *cache, u64 first, unsigned int nr)
{
	while (nr && pgw_sim_cache_find(cache, first + nr - 1))
		nr--;
	return nr;
}

/* The kernel has added all pages of a long read before it uses the first, and we have not. */
static unsigned int surroundings(const struct pgw_sim_cache *cache, u64 number, bool adopted)
{
	bool scattered = (adopted || cache->short_read) &&
			 has_hole(cache, number - PGW_SCATTERED_PAGES, PGW_SCATTERED_PAGES) &&
			 has_hole(cache, number + 1, PGW_SCATTERED_PAGES);

	return has_hole(cache, number - 1, 1) * PGW_ARRIVED_ALONE | scattered * PGW_ARRIVED_SCATTERED;
}

static void order_insert(struct pgw_sim_cache *cache, struct pgw_sim_page *page,
			 unsigned int arrival)
{
	page->queued = !uses_rrip(cache) || rrip_tracks(cache, page);
	if (!uses_rrip(cache)) {
		list_add_tail(&page->record.link, &cache->lru);
	} else if (page->queued) {
		page->record.ptes = cache->faulting;
		pgw_rrip_insert(&cache->rrip, &page->record, page->number,
				arrival | surroundings(cache, page->number, arrival));
		if (pgw_rrip_wants_duel(&cache->rrip))
			start_duel(cache);
	}
}

static void order_remove(struct pgw_sim_cache *cache, struct pgw_sim_page *page)
{
	if (page->waiting)
		pgw_room_remove(&cache->room, &page->record);
	else if (page->queued && uses_rrip(cache))
		pgw_rrip_remove(&cache->rrip, &page->record);
	else if (page->queued)
		list_del(&page->record.link);
	page->waiting = false;
	page->queued = false;
}

/* Bring every cached page into line with what rrip tracks now, in the kernel's order. */
static void retrack(struct pgw_sim_cache *cache)
{
	for (unsigned int nth = 0; nth < PGW_STOCK_GENERATIONS; nth++) {
		struct list_head *list = pgw_stock_list(&cache->kernel, nth);

		for (struct list_head *link = list->next; link != list; link = link->next) {
			struct pgw_sim_page *page = container_of(link, struct pgw_sim_page, in_kernel.link);
			bool reused = pgw_stock_reused(&cache->kernel, &page->in_kernel);

			if (page->queued && (!cache->awake || (cache->whole && !page->record.unread)))
				order_remove(cache, page);
			if (!page->queued && !page->waiting && cache->awake)
				order_insert(cache, page, PGW_ADOPTED | reused * PGW_ADOPTED_REUSED);
		}
	}
}

/* As the core's worker, but at once: a guarded rrip sleeps, watches or leads. */
static void attend(struct pgw_sim_cache *cache)
{
	bool leads = !cache->rrip.guard.estimate.aside;
	bool awake = leads || pgw_interest_holds(&cache->interest, cache->awake);
	bool was_whole = cache->whole;

	if (awake == cache->awake && leads == cache->whole)
		return;
	if (awake != cache->awake) {
		free(cache->rrip.duel);
		pgw_rrip_set_duel(&cache->rrip, NULL);
		/* The kernel saves a tiny cache that memory. Here it may stand for a large one. */
		if (awake)
			start_duel(cache);
	}
	cache->awake = awake;
	cache->whole = leads;
	cache->rrip.cached = cache->pages.nr;
	if (!was_whole || !awake)
		retrack(cache);
	if (leads)
		cache->rrip.cached = 0;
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
	struct pgw_page *page = cache->guard.estimate.aside && kernel_decides(cache) ? NULL :
				pgw_room_victim(&cache->room);
	unsigned int budget = UINT_MAX;
	unsigned long spared = 0;

	if (!page)
		pgw_room_spared(&cache->room, 1);
	while (!page && kernel_decides(cache)) {
		struct pgw_sim_page *pick = container_of(pgw_stock_victim(&cache->kernel),
							 struct pgw_sim_page, in_kernel);

		/* A page that w2r wants to keep is put back, and the kernel picks again. */
		if (!pick->waiting || cache->guard.estimate.aside || spared++ == cache->room.nr)
			return pick;
		pgw_stock_remove(&cache->kernel, &pick->in_kernel);
		pgw_stock_insert(&cache->kernel, &pick->in_kernel, pick->number);
	}
	if (!page && cache->room.nr + cache->room.nr_controls == cache->pages.nr)
		page = pgw_page_first(&cache->room.fifo) ?: pgw_page_first(&cache->room.controls);
	page = page ?: pgw_page_first(&cache->lru) ?: pgw_rrip_victim(&cache->rrip, &budget);
	return container_of(page, struct pgw_sim_page, record);
}

static struct pgw_sim_page *evict(struct pgw_sim_cache *cache)
{
	struct pgw_sim_page *page;

	if (cache->rrip.guarded) {
		if (!cache->whole)
			pgw_interest_spend(&cache->interest, 1);
		attend(cache);
	}
	provide_histories(cache);
	page = choose_victim(cache);
	if (page->waiting)
		pgw_room_evicted(&cache->room);
	else if (uses_rrip(cache) && page->queued)
		pgw_rrip_evicted(&cache->rrip, &page->record, page->number);
	order_remove(cache, page);
	if (uses_kernel(cache))
		pgw_stock_evict(&cache->kernel, &page->in_kernel, page->number);
	return page;
}

/* Plain lookahead has no Waiting Room. The kernel's own has one while w2r measures it. */
static bool has_room(const struct pgw_sim_cache *cache)
{
	return cache->room.mode != PGW_W2R_OBL && cache->config->policy->prefetch == PGW_SIM_W2R;
}

static struct pgw_sim_page *add(struct pgw_sim_cache *cache, u64 number, struct pgw_page record)
{
	struct pgw_sim_page *page;

	if (!record.written && pgw_map_get(&cache->evicted, number))
		pgw_interest_earn(&cache->interest, 1);
	if (cache->pages.nr < cache->config->pages) {
		page = pgw_alloc(1, sizeof(*page));
	} else {
		page = evict(cache);
		pgw_map_delete(&cache->pages, page->number);
		if (cache->files || cache->rrip.guarded)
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
		order_insert(cache, page, 0);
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
	order_insert(cache, page, 0);
}

void pgw_sim_cache_use(struct pgw_sim_cache *cache, struct pgw_sim_page *page)
{
	if (uses_kernel(cache))
		pgw_stock_use(&cache->kernel, &page->in_kernel, cache->faulting);
	if (cache->awake && ++cache->uses == USES_PER_CHARGE) {
		pgw_rrip_charge(&cache->rrip, cache->uses);
		pgw_interest_charge(&cache->interest, cache->uses, cache->rrip.guard.price);
		cache->uses = 0;
	}
	if (page->waiting && pgw_sim_w2r_is_guarded(cache))
		pgw_w2r_guard_used(&cache->guard, &cache->room, &page->record, cache->faulting);
	if (page->record.unread)
		pgw_sim_cache_admit(cache, page);
	else if (!uses_rrip(cache))
		list_move_tail(&page->record.link, &cache->lru);
	else if (page->queued && pgw_rrip_hit(&cache->rrip, &page->record))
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
