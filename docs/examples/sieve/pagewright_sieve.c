// SPDX-License-Identifier: GPL-2.0
/*
 * A whole replacement policy, to start your own from: SIEVE, by Zhang, Yang, Yue,
 * Vigfusson and Rashmi (NSDI 2024).
 *
 * Pages stay in the order of their arrival, and a hit only marks one as visited.
 * A hand goes from old to new. It clears the marks that it passes, and evicts the
 * first page that has none. What survives stays behind the hand, so new pages are
 * tested soon and proven ones seldom.
 *
 * The core does all that is dangerous: it hooks the kernel, finds each page's
 * cgroup, and checks and isolates the victims. Everything here runs under the
 * lock of one cgroup's queue, except sieve_hit().
 */
#include <pagewright/policy.h>
#include <pagewright/queue.h>

/* This line makes a module parameter, a debugfs file and a netlink setting. */
PGW_BOOL(spare_readahead, 1, PGW_LIVE, "Let the hand pass once over a page that is not read yet")

#define SIEVE_COUNTERS(C)							\
	C(evicted, PGW_TOTAL, "pages", "Pages that were reclaimed")		\
	C(passed, PGW_TOTAL, "pages", "Visited pages that the hand left alone")

PGW_COUNTER_IDS(SIEVE_COUNTERS);
PGW_COUNTER_TABLE(sieve_counters, SIEVE_COUNTERS);

static struct pgw_policy sieve_policy;

/**
 * struct sieve - the state for one cgroup on one node
 * @queue: the core's part, which must come first
 * @pages: oldest first
 * @hand: the next to look at. At @pages itself it starts over.
 *
 * A page's @own word says whether it was visited.
 */
struct sieve {
	struct pgw_queue queue;
	struct list_head pages;
	struct list_head *hand;
};

static struct sieve *to_sieve(struct pgw_queue *queue)
{
	return container_of(queue, struct sieve, queue);
}

static void sieve_init(struct pgw_queue *queue)
{
	struct sieve *sieve = to_sieve(queue);

	INIT_LIST_HEAD(&sieve->pages);
	sieve->hand = &sieve->pages;
}

/* A page comes when it is read from disk, and leaves and comes again at its first use. */
static void sieve_insert(struct pgw_queue *queue, struct pgw_page *page, u64 key)
{
	WRITE_ONCE(page->own, page->unread && pgw_tunable(spare_readahead));
	list_add_tail(&page->link, &to_sieve(queue)->pages);
}

/* Every later use. There is no lock, so it may touch nothing but the page's own word. */
static bool sieve_hit(struct pgw_queue *queue, struct pgw_page *page)
{
	if (!READ_ONCE(page->own))
		WRITE_ONCE(page->own, true);
	return false;
}

/* The core may find that a victim is busy, so the page stays queued for now. */
static struct pgw_page *sieve_victim(struct pgw_queue *queue, unsigned int *budget)
{
	struct sieve *sieve = to_sieve(queue);
	struct pgw_page *page;

	/* Interrupts are off. When the budget runs out, the core lets them in and asks again. */
	for (; *budget && !list_empty(&sieve->pages); --*budget) {
		if (sieve->hand == &sieve->pages)
			sieve->hand = sieve->pages.next;
		page = list_entry(sieve->hand, struct pgw_page, link);
		if (!READ_ONCE(page->own))
			return page;
		WRITE_ONCE(page->own, false);
		pgw_stats_add(&sieve_policy.stats, passed, pgw_page_weight(page));
		sieve->hand = sieve->hand->next;
	}
	return NULL;
}

/* The next victim must be another. SIEVE moves no page, so the hand moves. */
static void sieve_defer(struct pgw_queue *queue, struct pgw_page *page)
{
	to_sieve(queue)->hand = page->link.next;
}

/* A policy with a history of evicted pages would remember @key here. */
static void sieve_evicted(struct pgw_queue *queue, struct pgw_page *page, u64 key)
{
	pgw_stats_add(&sieve_policy.stats, evicted, pgw_page_weight(page));
}

/* After an eviction, and also for truncation, migration and unloading. */
static void sieve_remove(struct pgw_queue *queue, struct pgw_page *page)
{
	struct sieve *sieve = to_sieve(queue);

	if (sieve->hand == &page->link)
		sieve->hand = page->link.next;
	list_del(&page->link);
}

/* Compaction has given a page another record, in the same place of the list. */
static void sieve_moved(struct pgw_queue *queue, struct pgw_page *from, struct pgw_page *to)
{
	struct sieve *sieve = to_sieve(queue);

	if (sieve->hand == &from->link)
		sieve->hand = &to->link;
}

static struct pgw_page *sieve_any(struct pgw_queue *queue)
{
	return pgw_page_first(&to_sieve(queue)->pages);
}

static const struct pgw_queue_ops sieve_queue_ops = {
	.room = PGW_ROOM_WEIGHING,
	.size = sizeof(struct sieve),
	.init = sieve_init,
	.insert = sieve_insert,
	.hit = sieve_hit,
	.victim = sieve_victim,
	.defer = sieve_defer,
	.evicted = sieve_evicted,
	.remove = sieve_remove,
	.moved = sieve_moved,
	.any = sieve_any,
};

static unsigned long sieve_needs(void)
{
	return PGW_NEED_PAGES;
}

static struct pgw_policy sieve_policy = {
	.name = "sieve",
	.needs = sieve_needs,
	.queue = &sieve_queue_ops,
	.stats = PGW_STATS(sieve_counters),
};

PGW_POLICY_MODULE(sieve_policy);
MODULE_DESCRIPTION("Pagewright example: SIEVE page-cache replacement");
