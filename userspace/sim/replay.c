// SPDX-License-Identifier: GPL-2.0
/* One read or write, as the kernel and the core carry it out. */
#include "sim/replay.h"

/* The kernel's default for fault_around_bytes, in pages. */
#define FAULT_AROUND 16

/* As in the kernel, the policy sees page numbers within the file. */
struct question {
	struct pgw_read read;
	struct pgw_sim_cache *cache;
	struct pgw_sim_file *file;
};

static enum pgw_whereabouts where(const struct question *question, u64 index)
{
	return pgw_sim_cache_where(question->cache, question->file->base + index);
}

static u64 span(const struct pgw_read *read, u64 index, int direction,
		bool cached, u64 max)
{
	const struct question *question = container_of(read, struct question, read);
	u64 nr = 0;

	for (; nr < max; nr++, index += direction)
		if ((where(question, index) != PGW_ON_DISK) != cached)
			break;
	return nr;
}

static void w2r_plan(const struct question *question, struct pgw_plan *plan)
{
	struct pgw_waiting_room *room = &question->cache->room;
	const struct pgw_read *read = &question->read;
	struct pgw_sim_file *file = question->file;
	int miss_case = pgw_room_miss_case(where(question, read->index - 1),
					   where(question, read->index + 1));
	struct pgw_outlook outlook;

	if (read->cause == PGW_READ_MISS)
		pgw_room_missed(room, miss_case);
	outlook = (struct pgw_outlook){
		.allowance = max_t(u64, pgw_room_allowance(room), PGW_SIM_DEVICE_WINDOW),
		.clock = room->misses,
		.thrashing = pgw_room_thrashing(room),
		.sparse_use = pgw_room_shows_sparse_use(room),
		.log = &question->cache->miss_log,
		.price = pgw_sim_price(question->cache->config),
	};

	if (room->mode != PGW_W2R_ADAPTIVE) {
		pgw_lookahead_one_block(read, plan);
	} else if (!pgw_lookahead_small_file(read, plan)) {
		if (!file->lookahead) {
			file->lookahead = pgw_alloc(1, sizeof(*file->lookahead));
			pgw_lookahead_init(file->lookahead, file->base);
		}
		if (where(question, read->index - 1) != PGW_ON_DISK ||
		    !pgw_lookahead_lone_miss(file->lookahead, read, outlook.log, outlook.clock, plan))
			pgw_room_meet(room, miss_case,
				      pgw_lookahead_plan(file->lookahead, read, &outlook, plan));
	}
}

static void make_plan(const struct question *question, struct pgw_plan *plan)
{
	struct pgw_sim_cache *cache = question->cache;

	if (pgw_sim_w2r_is_guarded(cache))
		pgw_w2r_guard_allows(&cache->guard, &cache->room, pgw_sim_price(cache->config));
	if (pgw_sim_reads_ahead(cache))
		pgw_ondemand_plan(&question->file->readahead, &question->read, plan);
	else
		w2r_plan(question, plan);
}

/* Tell w2r that a page of its room was used. */
static void report_use(struct pgw_sim_cache *cache, u64 number)
{
	struct pgw_sim_file *file = pgw_sim_cache_file(cache, number);

	if (file->lookahead)
		pgw_lookahead_used(file->lookahead, number - file->base, 1);
}

/* Pages that the reader waits for are left to it, which reads them in order. */
static void carry_out(const struct question *question, const struct pgw_plan *plan)
{
	const struct pgw_read *read = &question->read;
	struct pgw_sim_cache *cache = question->cache;
	u64 first, nr, reading = PGW_NO_MARK;
	struct pgw_reading made = {};

	for (u32 i = 0; i < plan->times; i++) {
		if (!pgw_plan_range(plan, i, read->file_pages, &first, &nr))
			continue;
		for (u64 page = first; page < first + nr; page++) {
			if (where(question, page) != PGW_ON_DISK)
				continue;
			made.requests += page != reading;
			made.pages++;
			made.used += page - read->index < read->nr;
			if (page - read->index >= read->nr) {
				pgw_sim_cache_add(cache, question->file->base + page, true,
						  plan->clustered)->marked = page == plan->mark;
				cache->result.requests += page != reading;
			} else if (page == read->index && page == reading) {
				/* The reader will count the request that this page is part of. */
				cache->result.requests--;
			}
			reading = page + 1;
		}
	}
	if (pgw_sim_w2r_is_guarded(cache))
		pgw_w2r_guard_read(&cache->guard, made);
}

/* Ask about the rest of @request, from page @number. Returns the plan's @clustered. */
static bool prefetch(struct pgw_sim_cache *cache, enum pgw_read_cause cause,
		     const struct pgw_request *request, u64 number)
{
	struct pgw_sim_file *file = pgw_sim_cache_file(cache, number);
	struct question question = {
		.cache = cache,
		.file = file,
		.read = {
			.index = number - file->base,
			.nr = request->page + request->nr - number,
			.file_pages = file->pages,
			.memory_pages = cache->config->pages,
			.device_window = PGW_SIM_DEVICE_WINDOW,
			.cause = cause,
			.mapped = request->mapped,
			.follows = !request->mapped && request->page - file->last_read <= 1,
			.refault = pgw_map_get(&cache->evicted, number),
			.span = span,
			.faults_count = cache->config->kernel == PGW_STOCK_MGLRU_7,
		},
	};
	struct pgw_plan plan;

	make_plan(&question, &plan);
	carry_out(&question, &plan);
	return plan.clustered;
}

/* Prefetched pages beside a fault are mapped with it, and so seem used. */
static void fault_around(struct pgw_sim_cache *cache, u64 number)
{
	u64 first = number - number % FAULT_AROUND;

	for (u64 other = first; other < first + FAULT_AROUND; other++) {
		struct pgw_sim_page *page = pgw_sim_cache_find(cache, other);

		if (other != number && page && page->record.unread && !page->marked)
			pgw_sim_cache_admit(cache, page);
	}
}

static void replay_read(struct pgw_sim_cache *cache, const struct pgw_request *request)
{
	bool prefetches = cache->files && !request->random && !request->code;
	bool asks = prefetches, reading = false;
	u64 end = request->page + request->nr;

	for (u64 number = request->page; number < end; number++) {
		struct pgw_sim_page *page = pgw_sim_cache_find(cache, number);
		bool marked = page && page->marked, clustered = request->code;

		if (page) {
			cache->result.hits++;
			page->marked = false;
		}
		if (asks && (marked || !page)) {
			clustered = prefetch(cache, marked ? PGW_READ_MARK : PGW_READ_MISS,
					     request, number);
			/* A miss's plan covers the rest of the request. */
			asks = marked;
			page = pgw_sim_cache_find(cache, number);
		}
		if (page) {
			bool waiting = page->waiting, faults = request->mapped && page->record.unread;

			if (faults && !marked)
				fault_around(cache, number);
			if (faults)
				pgw_ondemand_fault_hit(&pgw_sim_cache_file(cache, number)->readahead);
			pgw_sim_cache_use(cache, page);
			if (waiting)
				report_use(cache, number);
		} else {
			cache->result.requests += !reading;
			pgw_sim_cache_add(cache, number, false, clustered);
		}
		reading = !page;
	}
	if (prefetches && cache->room.mode != PGW_W2R_ADAPTIVE)
		prefetch(cache, PGW_READ_DONE, request, end - 1);
	if (prefetches)
		pgw_sim_cache_file(cache, end - 1)->last_read = end - 1;
}

void pgw_sim_replay(struct pgw_sim_cache *cache, const struct pgw_request *request)
{
	cache->faulting = request->mapped;
	cache->short_read = !request->write && request->nr <= PGW_STOCK_SHORT_READ;
	if (!request->write) {
		replay_read(cache, request);
		return;
	}
	for (u32 i = 0; i < request->nr; i++)
		pgw_sim_cache_write(cache, request->page + i);
}
