// SPDX-License-Identifier: GPL-2.0
/*
 * Keeps a cache's lists for its program, and checks what that answers.
 *
 * Two things that every policy would have to get right are done here. Readahead waits on a list
 * of ours until its first use, so a program never evicts what its reader has yet to reach. And a
 * victim that may be busy is parked, so a program that would name it again names another.
 */
#include <linux/mm.h>

#include "program.h"

/* Unread pages wait for one turnover of the cache, which has so many ticks. */
#define TURNOVER_TICKS 64

/* The newest pages of one use may still be in the middle of it. */
#define ONCE_KEPT_PAGES PGW_PAGES(256)

/* The most parked pages that one arrival brings back. */
#define UNPARKED 32

/* So many refusals in a row are a fault, and so are delays enough to move each page so often. */
#define MOST_REFUSALS 256
#define MOST_DELAYS_PER_PAGE 64

static struct pgw_bpf_queue *to_cache(struct pgw_queue *queue)
{
	return container_of(queue, struct pgw_bpf_queue, queue);
}

static struct pgw_bpf_call call_on(struct pgw_bpf_queue *cache)
{
	return (struct pgw_bpf_call){ .program = cache->queue.claim, .cache = cache };
}

static struct pgw_bpf_cache describe_cache(struct pgw_bpf_queue *cache)
{
	return (struct pgw_bpf_cache){
		.id = cache->id,
		.cgroup = pgw_bpf_cgroup_id(cache->queue.memcg),
		.pages = cache->pages - cache->sizes[PGW_BPF_UNREAD],
		.node = cache->queue.nid,
	};
}

static struct pgw_bpf_page describe_page(struct pgw_bpf_queue *cache, struct pgw_page *page, u64 key)
{
	return (struct pgw_bpf_page){
		.handle = pgw_page_handle(page),
		.cache = cache->id,
		.key = key,
		.pages = pgw_page_weight(page),
		.list = pgw_bpf_word(page)->list,
		.score = pgw_bpf_word(page)->score,
		.mapped = pgw_page_is_mapped(page),
		.written = page->written,
	};
}

/* With its file, unless it has just been truncated, and its user. Inodes are freed through RCU. */
static struct pgw_bpf_page describe_use(struct pgw_bpf_queue *cache, struct pgw_page *page, u64 key)
{
	struct pgw_bpf_page facts = describe_page(cache, page, key);
	struct folio *folio = cache->queue.folio;
	struct address_space *mapping = READ_ONCE(folio->mapping);

	if (mapping && !((unsigned long)mapping & PAGE_MAPPING_FLAGS) && mapping->host) {
		facts.inode = mapping->host->i_ino;
		facts.device = mapping->host->i_sb->s_dev;
		facts.file_pages = DIV_ROUND_UP(i_size_read(mapping->host), PAGE_SIZE);
		facts.index = folio->index;
	}
	facts.process = task_tgid_nr(current);
	facts.thread = task_pid_nr(current);
	return facts;
}

static void cache_init(struct pgw_queue *queue)
{
	static atomic64_t last_id;
	struct pgw_bpf_queue *cache = to_cache(queue);
	struct pgw_bpf_call call = { .program = queue->claim };
	struct pgw_bpf_cache facts;
	unsigned int list;

	for (list = 0; list < PGW_BPF_ALL_LISTS; list++)
		INIT_LIST_HEAD(&cache->lists[list]);
	INIT_LIST_HEAD(&cache->parked);
	cache->id = atomic64_inc_return(&last_id);
	facts = describe_cache(cache);
	pgw_bpf_invoke(&call, start, &facts, 0);
}

static void cache_exit(struct pgw_queue *queue)
{
	struct pgw_bpf_cache facts = describe_cache(to_cache(queue));
	struct pgw_bpf_call call = { .program = queue->claim };

	pgw_bpf_invoke(&call, stop, &facts, 0);
}

static void unpark(struct pgw_bpf_queue *cache)
{
	unsigned int left = UNPARKED;
	struct pgw_page *page;

	while (left-- && (page = pgw_page_first(&cache->parked)))
		pgw_bpf_place(cache, page, pgw_bpf_word(page)->list);
}

/* The page is on a list before its program hears of it, so that the kfuncs can move it. */
static void cache_insert(struct pgw_queue *queue, struct pgw_page *page, u64 key)
{
	struct pgw_bpf_queue *cache = to_cache(queue);
	struct pgw_bpf_call call = call_on(cache);
	u32 list = page->unread ? PGW_BPF_UNREAD : 0;
	struct pgw_bpf_page facts;

	unpark(cache);
	*pgw_bpf_word(page) = (struct pgw_bpf_word){ list, false, page->unread ? cache->ticks : 0 };
	list_add_tail(&page->link, &cache->lists[list]);
	cache->sizes[list] += pgw_page_weight(page);
	cache->pages += pgw_page_weight(page);
	bpf_count(pages, pgw_page_weight(page));
	if (page->unread)
		return;

	cache->arrived += pgw_page_weight(page);
	if (cache->arrived * TURNOVER_TICKS >= cache->pages) {
		cache->arrived = 0;
		cache->ticks++;
	}
	facts = describe_use(cache, page, key);
	list = pgw_bpf_invoke(&call, arrived, &facts, 0);
	if (list <= PGW_BPF_ONCE)
		pgw_bpf_place(cache, page, list);
	else
		pgw_program_fail(call.program, "put a page on a list that does not exist");
}

/* A use reaches the program under the lock, by way of cache_sample(). */
static bool cache_hit(struct pgw_queue *queue, struct pgw_page *page)
{
	return ((struct pgw_program *)queue->claim)->ops->used;
}

static void cache_sample(struct pgw_queue *queue, struct pgw_page *page, u64 key)
{
	struct pgw_bpf_page facts = describe_use(to_cache(queue), page, key);
	struct pgw_bpf_call call = call_on(to_cache(queue));

	pgw_bpf_invoke(&call, used, &facts, 0);
}

static void tell_of_departure(struct pgw_bpf_queue *cache, struct pgw_page *page, u64 key)
{
	struct pgw_bpf_call call = call_on(cache);
	struct pgw_bpf_page facts;

	if (pgw_bpf_word(page)->list == PGW_BPF_UNREAD || !call.program->ops->left)
		return;
	facts = describe_page(cache, page, key);
	pgw_bpf_invoke(&call, left, &facts, 0);
}

static void cache_evicted(struct pgw_queue *queue, struct pgw_page *page, u64 key)
{
	tell_of_departure(to_cache(queue), page, key ?: 1);
	to_cache(queue)->evicted = page;
}

static void cache_remove(struct pgw_queue *queue, struct pgw_page *page)
{
	struct pgw_bpf_queue *cache = to_cache(queue);

	if (page != cache->evicted)
		tell_of_departure(cache, page, 0);
	cache->evicted = NULL;
	list_del(&page->link);
	cache->sizes[pgw_bpf_word(page)->list] -= pgw_page_weight(page);
	cache->pages -= pgw_page_weight(page);
	bpf_count(pages, -pgw_page_weight(page));
}

/* Readahead that has waited for as long as it would under LRU, or that outgrows the used pages. */
static struct pgw_page *unread_victim(struct pgw_bpf_queue *cache)
{
	struct pgw_page *page = pgw_page_first(&cache->lists[PGW_BPF_UNREAD]);
	u32 waited = page ? (cache->ticks - pgw_bpf_word(page)->score) & PGW_BPF_MAX_SCORE : 0;

	return waited > TURNOVER_TICKS || 2 * cache->sizes[PGW_BPF_UNREAD] > cache->pages ? page : NULL;
}

static struct pgw_page *once_victim(struct pgw_bpf_queue *cache)
{
	struct pgw_page *page = pgw_page_first(&cache->lists[PGW_BPF_ONCE]);

	if (!page || cache->sizes[PGW_BPF_ONCE] - pgw_page_weight(page) < ONCE_KEPT_PAGES)
		return NULL;
	bpf_count(used_once, pgw_page_weight(page));
	return page;
}

/* Whether it has a choice: most of the cache is on its lists, and none of that is parked. */
static bool could_name_one(struct pgw_bpf_queue *cache)
{
	return list_empty(&cache->parked) && cache->pages > 4 * ONCE_KEPT_PAGES &&
	       2 * (cache->sizes[PGW_BPF_ONCE] + cache->sizes[PGW_BPF_UNREAD]) < cache->pages;
}

static struct pgw_page *named_victim(struct pgw_bpf_queue *cache, unsigned int *budget)
{
	struct pgw_bpf_cache facts = describe_cache(cache);
	struct pgw_bpf_call call = call_on(cache);
	struct pgw_page *page;
	u64 handle;

	while ((handle = pgw_bpf_invoke(&call, victim, &facts, PGW_BPF_NONE)) == PGW_BPF_AGAIN) {
		if (++cache->delays > MOST_DELAYS_PER_PAGE * cache->pages)
			pgw_program_fail(call.program, "kept asking for more time, and named no victim");
		if (!*budget || !--*budget)
			return NULL;
	}
	if (handle == PGW_BPF_NONE) {
		if (call.program->ops->victim && could_name_one(cache) &&
		    ++cache->refusals >= MOST_REFUSALS)
			pgw_program_fail(call.program, "named no victim, round after round");
		return NULL;
	}
	page = pgw_bpf_find(cache, handle);
	if (!page || pgw_bpf_word(page)->parked) {
		pgw_program_fail(call.program, "named a victim that it does not hold, or one twice");
		return NULL;
	}
	cache->refusals = 0;
	cache->delays = 0;
	bpf_count(named, pgw_page_weight(page));
	return page;
}

static struct pgw_page *cache_victim(struct pgw_queue *queue, unsigned int *budget)
{
	struct pgw_bpf_queue *cache = to_cache(queue);

	if (READ_ONCE(((struct pgw_program *)queue->claim)->fault))
		return NULL;
	return unread_victim(cache) ?: once_victim(cache) ?: named_victim(cache, budget);
}

static void cache_defer(struct pgw_queue *queue, struct pgw_page *page)
{
	pgw_bpf_word(page)->parked = true;
	list_move_tail(&page->link, &to_cache(queue)->parked);
}

static struct pgw_page *cache_any(struct pgw_queue *queue)
{
	struct pgw_page *page = pgw_page_first(&to_cache(queue)->parked);
	unsigned int list;

	for (list = 0; !page && list < PGW_BPF_ALL_LISTS; list++)
		page = pgw_page_first(&to_cache(queue)->lists[list]);
	return page;
}

const struct pgw_queue_ops pgw_bpf_queue_ops = {
	.room = PGW_ROOM_WEIGHING,
	.size = sizeof(struct pgw_bpf_queue),
	.prompt = true,
	.init = cache_init,
	.exit = cache_exit,
	.insert = cache_insert,
	.remove = cache_remove,
	.evicted = cache_evicted,
	.victim = cache_victim,
	.defer = cache_defer,
	.any = cache_any,
	.hit = cache_hit,
	.sample = cache_sample,
};
