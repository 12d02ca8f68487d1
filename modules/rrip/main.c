// SPDX-License-Identifier: GPL-2.0
/* pagewright_rrip.ko: gives each domain an RRIP cache, and memory for it. */
#include <linux/pagemap.h>
#include <pagewright/memory.h>
#include <pagewright/policy.h>
#include <pagewright/queue.h>

#include "algorithm/cache.h"
#include "tunables.h"

#define RRIP_COUNTERS(C)						\
	C(pages, PGW_GAUGE, "pages", "Pages that the policy holds")	\
	C(hits, PGW_TOTAL, "folios", "Uses after the first")		\
	C(inserted, PGW_TOTAL, "pages", "Pages queued on their first use") \
	C(evicted, PGW_TOTAL, "pages", "Used pages that were reclaimed") \
	C(evicted_unread, PGW_TOTAL, "pages",				\
	  "Readahead that was reclaimed before any use")		\
	C(rule_changes, PGW_TOTAL, "events",				\
	  "Times that a duel changed the insertion rule")

PGW_COUNTER_IDS(RRIP_COUNTERS);
PGW_COUNTER_TABLE(rrip_counters, RRIP_COUNTERS);

#define CHECK_SHARE 16
#define CHECK_PAGES 64UL

static struct pgw_policy rrip_policy;

#define rrip_count(name, amount) pgw_stats_add(&rrip_policy.stats, name, amount)

/**
 * struct rrip_queue - one domain's state
 * @queue: the core's part
 * @cache: the algorithm's part
 * @evicting: whether the domain has seen reclaim, and so needs a history
 * @unchecked: pages that have come or gone since its memory was last reviewed
 * @dirtied: the queue's count, as the guard last heard it
 * @next_tend: the earliest time to ask for memory again, in jiffies
 * @backoff: how long the last refusal put that off, or 0 after a success
 */
struct rrip_queue {
	struct pgw_queue queue;
	struct pgw_rrip cache;
	bool evicting;
	unsigned long unchecked;
	unsigned long dirtied;
	unsigned long next_tend;
	unsigned int backoff;
};

static struct rrip_queue *to_rrip(struct pgw_queue *queue)
{
	return container_of(queue, struct rrip_queue, queue);
}

static struct pgw_rrip *to_cache(struct pgw_queue *queue)
{
	return &to_rrip(queue)->cache;
}

static void history_free(const struct pgw_history *history)
{
	pgw_free(history->sets, history->nr_sets * sizeof(*history->sets));
}

static void duel_free(struct pgw_duel *duel)
{
	pgw_free(duel, sizeof(*duel));
}

static struct pgw_duel *duel_alloc(void)
{
	struct pgw_duel *duel = pgw_zalloc(sizeof(*duel), PGW_GFP_WORKER);

	if (duel)
		pgw_duel_init(duel, pgw_tunable(bits));
	return duel;
}

static bool rrip_is_guarded(void)
{
	return pgw_tunable(mode) == PGW_RRIP_ADAPTIVE && (pgw_tunable(guard) || !pgw_tunable(act));
}

/* After the cache's size, the disk or a tunable may have changed. Under the domain's lock. */
static void rrip_refresh(struct rrip_queue *rrip)
{
	struct pgw_queue *queue = &rrip->queue;
	struct pgw_guard *guard = &rrip->cache.guard;
	unsigned long dirtied = READ_ONCE(queue->dirtied);

	rrip->cache.cached = queue->cached;
	guard->readahead = queue->readahead ?: VM_READAHEAD_PAGES;
	guard->price = pgw_class_price(queue->request_pages ?: PGW_ROTATIONAL_REQUEST_PAGES);
	guard->price.request_ns = pgw_tunable(request_us) * NSEC_PER_USEC ?: guard->price.request_ns;
	guard->price.request_pages = pgw_request_pages(pgw_tunable(request_kib)) ?:
				     guard->price.request_pages;
	WRITE_ONCE(queue->sample_level, pgw_rrip_sample_level(&rrip->cache));
	if (rrip->cache.guarded && rrip->cache.duel)
		pgw_guard_wrote(guard, dirtied - rrip->dirtied, queue->sample_level);
	rrip->dirtied = dirtied;
}

static bool history_is_due(struct rrip_queue *rrip)
{
	return rrip->evicting && !pgw_rrip_history_fits(&rrip->cache);
}

/* A refusal puts off only growth. An emptied cache sees no page that would ask again. */
static bool rrip_has_excess(struct rrip_queue *rrip)
{
	return pgw_rrip_spares_duel(&rrip->cache) ||
	       (history_is_due(rrip) &&
		rrip->cache.ring.history.nr_sets > pgw_rrip_history_sets(&rrip->cache));
}

static noinline void rrip_review_memory(struct rrip_queue *rrip)
{
	bool allocates = pgw_rrip_wants_duel(&rrip->cache) || history_is_due(rrip);

	if (rrip_has_excess(rrip) || (allocates && time_after_eq(jiffies, rrip->next_tend)))
		pgw_queue_tend(&rrip->queue);
}

/*
 * After every change of size, so that reclaim shrinks the metadata with the cache. A large
 * cache needs a look only now and then.
 */
static void rrip_check_memory(struct rrip_queue *rrip, const struct pgw_page *page)
{
	rrip->unchecked += pgw_page_weight(page);
	if (rrip->unchecked <= min(pgw_ring_size(&rrip->cache.ring) / CHECK_SHARE, CHECK_PAGES))
		return;
	rrip->unchecked = 0;
	rrip_refresh(rrip);
	rrip_review_memory(rrip);
}

/*
 * Memory is asked for just as it runs short, so a refusal is common and soon over. Until
 * there is a history, no page can win back its place. Under the domain's lock.
 */
static void tend_note(struct rrip_queue *rrip, bool granted)
{
	rrip->backoff = granted ? 0 : clamp_t(unsigned int, 2 * rrip->backoff, 1, HZ);
	rrip->next_tend = jiffies + rrip->backoff;
}

/* Without memory for a new history the old one still goes, as it may be far too large. */
static void tend_history(struct rrip_queue *rrip)
{
	struct pgw_history history = {};
	bool due;

	spin_lock_irq(rrip->queue.lock);
	due = history_is_due(rrip);
	history.nr_sets = pgw_rrip_history_sets(&rrip->cache);
	spin_unlock_irq(rrip->queue.lock);
	if (!due)
		return;
	if (history.nr_sets)
		history.sets = pgw_zalloc(history.nr_sets * sizeof(*history.sets), PGW_GFP_WORKER);

	spin_lock_irq(rrip->queue.lock);
	tend_note(rrip, history.sets || !history.nr_sets);
	if (!history.sets)
		history.nr_sets = 0;
	swap(rrip->cache.ring.history, history);
	spin_unlock_irq(rrip->queue.lock);
	history_free(&history);
}

static void tend_duel(struct rrip_queue *rrip)
{
	struct pgw_duel *duel = NULL;
	bool wanted;

	spin_lock_irq(rrip->queue.lock);
	if (pgw_rrip_spares_duel(&rrip->cache)) {
		duel = rrip->cache.duel;
		pgw_rrip_set_duel(&rrip->cache, NULL);
	}
	wanted = pgw_rrip_wants_duel(&rrip->cache);
	spin_unlock_irq(rrip->queue.lock);
	if (duel) {
		/* A hit reads the duel's level with only preemption off. */
		synchronize_rcu();
		duel_free(duel);
	}
	if (!wanted)
		return;

	duel = duel_alloc();
	spin_lock_irq(rrip->queue.lock);
	tend_note(rrip, duel);
	if (duel)
		pgw_rrip_set_duel(&rrip->cache, duel);
	rrip_refresh(rrip);
	spin_unlock_irq(rrip->queue.lock);
}

static void rrip_tend(struct pgw_queue *queue)
{
	tend_history(to_rrip(queue));
	tend_duel(to_rrip(queue));

	/* The cache may have shrunk while we waited for memory. */
	spin_lock_irq(queue->lock);
	if (rrip_has_excess(to_rrip(queue)))
		pgw_queue_tend(queue);
	spin_unlock_irq(queue->lock);
}

/* After the ring's clocks may have moved. Every hit reads this line. */
static void rrip_publish(struct pgw_queue *queue)
{
	u32 settled = pgw_ring_settled(&to_cache(queue)->ring);

	if (queue->settled != settled)
		WRITE_ONCE(queue->settled, settled);
}

static void rrip_init(struct pgw_queue *queue)
{
	to_rrip(queue)->next_tend = jiffies;
	queue->hits = rrip_policy.stats.counts + PGW_COUNTER_hits;
	pgw_rrip_init(to_cache(queue), pgw_tunable(mode), pgw_tunable(bits));
	if (rrip_is_guarded())
		pgw_rrip_require_guard(to_cache(queue));
	/* The papers' modes estimate nothing, and without act they only stand aside. */
	if (rrip_is_guarded() || !pgw_tunable(act)) {
		to_cache(queue)->guard.may_lead = pgw_tunable(act);
		to_cache(queue)->guard.estimate.aside = true;
		queue->estimate = &to_cache(queue)->guard.estimate;
	}
	rrip_refresh(to_rrip(queue));
	rrip_publish(queue);
}

static void rrip_exit(struct pgw_queue *queue)
{
	duel_free(to_cache(queue)->duel);
	history_free(&to_cache(queue)->ring.history);
}

static void rrip_insert(struct pgw_queue *queue, struct pgw_page *page, u64 key)
{
	rrip_count(pages, pgw_page_weight(page));
	if (!page->unread)
		rrip_count(inserted, pgw_page_weight(page));
	if (pgw_rrip_insert(to_cache(queue), page, key, queue->arrival))
		rrip_count(rule_changes, 1);
	rrip_publish(queue);
	rrip_check_memory(to_rrip(queue), page);
}

static void rrip_remove(struct pgw_queue *queue, struct pgw_page *page)
{
	rrip_count(pages, -pgw_page_weight(page));
	pgw_rrip_remove(to_cache(queue), page);
	rrip_check_memory(to_rrip(queue), page);
}

static void rrip_evicted(struct pgw_queue *queue, struct pgw_page *page,
			 u64 key)
{
	if (page->unread)
		rrip_count(evicted_unread, pgw_page_weight(page));
	else
		rrip_count(evicted, pgw_page_weight(page));
	to_rrip(queue)->evicting = true;
	pgw_rrip_evicted(to_cache(queue), page, key);
}

static struct pgw_page *rrip_victim(struct pgw_queue *queue,
				    unsigned int *budget)
{
	struct pgw_page *victim = pgw_rrip_victim(to_cache(queue), budget);

	rrip_publish(queue);
	return victim;
}

static void rrip_defer(struct pgw_queue *queue, struct pgw_page *page)
{
	pgw_rrip_defer(to_cache(queue), page);
}

static struct pgw_page *rrip_any(struct pgw_queue *queue)
{
	return pgw_rrip_any(to_cache(queue));
}

static bool rrip_hit(struct pgw_queue *queue, struct pgw_page *page)
{
	rrip_count(hits, 1);
	return pgw_rrip_hit(to_cache(queue), page);
}

static void rrip_sample(struct pgw_queue *queue, struct pgw_page *page, u64 key)
{
	if (pgw_rrip_sample(to_cache(queue), page, key))
		rrip_count(rule_changes, 1);
}

static void rrip_split(struct pgw_queue *queue, struct pgw_page *before, struct pgw_page *piece,
		       u64 key)
{
	piece->rrip.alone = false;
	piece->rrip.sample_level = pgw_sample_level(key, 1);
	list_add(&piece->link, &before->link);
}

static void rrip_attend(struct pgw_queue *queue, u64 uses)
{
	rrip_refresh(to_rrip(queue));
	pgw_rrip_charge(to_cache(queue), uses);
	rrip_review_memory(to_rrip(queue));
}

static const struct pgw_queue_ops rrip_queue_ops = {
	.room = PGW_ROOM_WEIGHING,
	.size = sizeof(struct rrip_queue),
	.init = rrip_init,
	.exit = rrip_exit,
	.tend = rrip_tend,
	.insert = rrip_insert,
	.remove = rrip_remove,
	.evicted = rrip_evicted,
	.victim = rrip_victim,
	.defer = rrip_defer,
	.any = rrip_any,
	.hit = rrip_hit,
	.sample = rrip_sample,
	.split = rrip_split,
	.attend = rrip_attend,
};

static unsigned long rrip_needs(void)
{
	bool recycles = rrip_is_guarded() && pgw_tunable(act) && pgw_tunable(recycle);
	unsigned long pages = rrip_is_guarded() ? PGW_NEED_PAGES_ON_DEMAND : PGW_NEED_PAGES;

	if (pgw_tunable(swap))
		pages = PGW_NEED_PAGES | PGW_NEED_SWAP_PAGES;
	return pages | (recycles ? PGW_NEED_RECYCLING : 0);
}

static struct pgw_policy rrip_policy = {
	.name = "rrip",
	.needs = rrip_needs,
	.queue = &rrip_queue_ops,
	.stats = PGW_STATS(rrip_counters),
};

PGW_POLICY_MODULE(rrip_policy);
MODULE_DESCRIPTION("Pagewright: RRIP page-cache replacement");
