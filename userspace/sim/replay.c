// SPDX-License-Identifier: GPL-2.0
/* One read, as the kernel and the core carry it out. A trace is one file. */
#include "sim/replay.h"

/* The kernel's default for read_ahead_kb, in pages. */
#define DEVICE_WINDOW 32

struct question {
	struct pgw_read read;
	struct pgw_sim_cache *cache;
};

static u64 span(const struct pgw_read *read, u64 index, int direction,
		bool cached, u64 max)
{
	struct question *question = container_of(read, struct question, read);
	u64 nr = 0;

	for (; nr < max; nr++, index += direction)
		if (!!pgw_sim_cache_find(question->cache, index) != cached)
			break;
	return nr;
}

static void make_plan(struct pgw_sim_cache *cache, const struct pgw_read *read,
		      struct pgw_plan *plan)
{
	u64 allowance = pgw_room_allowance(&cache->room), lost = 0;
	enum pgw_whereabouts before = pgw_sim_cache_where(cache, read->index - 1);
	enum pgw_whereabouts after = pgw_sim_cache_where(cache, read->index + 1);

	if (cache->room.mode == PGW_W2R_ADAPTIVE)
		lost = pgw_lookahead_plan(&cache->lookahead, read,
					  max_t(u64, allowance, DEVICE_WINDOW),
					  plan);
	else
		pgw_lookahead_one_block(read, plan);
	if (read->cause == PGW_READ_MISS)
		pgw_room_missed(&cache->room, pgw_room_miss_case(before, after),
				lost);
}

/* Pages that the reader waits for are left to it, which reads them in order. */
static void carry_out(struct pgw_sim_cache *cache, const struct pgw_read *read,
		      const struct pgw_plan *plan)
{
	u64 first, nr, reading = PGW_NO_MARK;

	for (u32 i = 0; i < plan->times; i++) {
		if (!pgw_plan_range(plan, i, read->file_pages, &first, &nr))
			continue;
		for (u64 page = first; page < first + nr; page++) {
			if (pgw_sim_cache_find(cache, page))
				continue;
			if (page - read->index >= read->nr) {
				pgw_sim_cache_add(cache, page, true)->marked =
					page == plan->mark;
				cache->result.requests += page != reading;
			}
			reading = page + 1;
		}
	}
}

static void prefetch(struct pgw_sim_cache *cache, enum pgw_read_cause cause,
		     u64 index, u64 nr, bool follows)
{
	struct question question = {
		.cache = cache,
		.read = {
			.index = index,
			.nr = nr,
			.file_pages = 2 * PGW_TRACE_MAX_PAGE,
			.memory_pages = cache->config->pages,
			.device_window = DEVICE_WINDOW,
			.cause = cause,
			.follows = follows,
			.span = span,
		},
	};
	struct pgw_plan plan;

	make_plan(cache, &question.read, &plan);
	carry_out(cache, &question.read, &plan);
}

/* @previous is the request before, or NULL. */
void pgw_sim_replay(struct pgw_sim_cache *cache,
		    const struct pgw_request *request,
		    const struct pgw_request *previous)
{
	bool follows = previous &&
		       request->page - (previous->page + previous->nr - 1) <= 1;
	bool asks = cache->config->policy->prefetch, reading = false;
	u64 end = request->page + request->nr;

	for (u64 number = request->page; number < end; number++) {
		struct pgw_sim_page *page = pgw_sim_cache_find(cache, number);
		bool marked = page && page->marked;

		if (page) {
			cache->result.hits++;
			page->marked = false;
		}
		if (asks && (marked || !page)) {
			prefetch(cache, marked ? PGW_READ_MARK : PGW_READ_MISS,
				 number, end - number, follows);
			/* That plan covered the rest of the request. */
			asks = marked;
			page = pgw_sim_cache_find(cache, number);
		}
		if (page) {
			pgw_sim_cache_use(cache, page);
		} else {
			cache->result.requests += !reading;
			pgw_sim_cache_add(cache, number, false);
		}
		reading = !page;
	}
	if (cache->config->policy->prefetch && cache->room.mode != PGW_W2R_ADAPTIVE)
		prefetch(cache, PGW_READ_DONE, end - 1, 1, follows);
}
