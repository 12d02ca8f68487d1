// SPDX-License-Identifier: GPL-2.0
/*
 * RRIP in constant amortised time.
 *
 * A page stores the epoch at which its RRPV was 0, so "increment every RRPV"
 * is one increment of the ring's epoch. It waits in that epoch's bucket, and
 * the distant pages are the bucket that is @max epochs old. A hit only
 * rewrites the epoch; the search moves the page later, so each move is paid
 * for by a hit.
 */
#include "ring.h"

#define EPOCH_MASK (0xff >> PGW_REUSE_HIT_BITS)
#define TICKS_PER_TURNOVER 64
#define REVIEW_TICKS 8
#define VACANCY_REVIEWS 256
#define BIMODAL_PERIOD 32

/* Covers the clock's rounding, which must not let a loop displace itself. */
#define ADMIT_MARGIN_TICKS 2

/*
 * A closed ring still takes a page that comes back this soon, as hardly any does in shuffled
 * passes. Else a hot page that was missing when the ring closed would miss for ever.
 */
#define CLOSED_TICKS (TICKS_PER_TURNOVER / 8)

/* The most pages that share the first one's fate; see ring_joins_group(). */
#define GROUP_PAGES PGW_PAGES(64)

/* Moves that one insertion may spend. It runs with interrupts off. */
#define INSERT_BUDGET 16
#define SPILL_BUDGET 128

void pgw_ring_init(struct pgw_ring *ring, unsigned int bits,
		   const struct pgw_rule *rule)
{
	unsigned int i;

	*ring = (struct pgw_ring){ .rule = *rule, .max = BIT(bits) - 1 };
	for (i = 0; i < PGW_RING_BUCKETS; i++)
		INIT_LIST_HEAD(&ring->buckets[i]);
	INIT_LIST_HEAD(&ring->window);
	INIT_LIST_HEAD(&ring->passing);
}

unsigned int pgw_ring_rrpv(const struct pgw_ring *ring,
			   const struct pgw_page *page)
{
	unsigned int epoch = READ_ONCE(page->rrip.reuse) >> PGW_REUSE_HIT_BITS;

	/* A hit that raced with ageing can leave an epoch beyond the last. */
	return min_t(unsigned int, (ring->epoch - epoch) & EPOCH_MASK,
		     ring->max);
}

static unsigned int page_hits(const struct pgw_page *page)
{
	return READ_ONCE(page->rrip.reuse) & PGW_REUSE_MAX_HITS;
}

static u16 page_idle(const struct pgw_ring *ring, const struct pgw_page *page)
{
	return ring->tick - READ_ONCE(page->rrip.used_at);
}

static struct list_head *ring_bucket(struct pgw_ring *ring, unsigned int rrpv)
{
	return &ring->buckets[(ring->epoch - rrpv) % PGW_RING_BUCKETS];
}

static void ring_add(struct pgw_ring *ring, struct pgw_page *page,
		     unsigned int rrpv, unsigned int hits)
{
	WRITE_ONCE(page->rrip.reuse,
		   (ring->epoch - rrpv) << PGW_REUSE_HIT_BITS | hits);
	page->rrip.queue = PGW_QUEUE_RING;
	ring->nr_ring += pgw_page_weight(page);
	list_add_tail(&page->link, ring_bucket(ring, rrpv));
}

static void window_add(struct pgw_ring *ring, struct pgw_page *page)
{
	page->rrip.queue = PGW_QUEUE_WINDOW;
	ring->nr_window += pgw_page_weight(page);
	list_add_tail(&page->link, &ring->window);
}

static void passing_add(struct pgw_ring *ring, struct pgw_page *page)
{
	page->rrip.queue = PGW_QUEUE_PASSING;
	ring->nr_passing += pgw_page_weight(page);
	list_add_tail(&page->link, &ring->passing);
}

void pgw_ring_remove(struct pgw_ring *ring, struct pgw_page *page)
{
	list_del(&page->link);
	if (page->rrip.queue == PGW_QUEUE_WINDOW)
		ring->nr_window -= pgw_page_weight(page);
	else if (page->rrip.queue == PGW_QUEUE_PASSING)
		ring->nr_passing -= pgw_page_weight(page);
	else
		ring->nr_ring -= pgw_page_weight(page);
	ring->window_low = min(ring->window_low, ring->nr_window);
}

static void ring_move(struct pgw_ring *ring, struct pgw_page *page,
		      unsigned int rrpv, unsigned int hits)
{
	pgw_ring_remove(ring, page);
	ring_add(ring, page, rrpv, hits);
}

static bool ring_has_probation(const struct pgw_ring *ring)
{
	return ring->rule.insertion >= PGW_INSERT_WINDOW;
}

/*
 * The first distant page, ageing the ring until there is one. A ring with
 * probation also weighs frequency: each counted hit buys a page one more round.
 */
static struct pgw_page *ring_distant(struct pgw_ring *ring,
				     unsigned int *budget)
{
	while (ring->nr_ring && *budget) {
		struct pgw_page *page;
		unsigned int rrpv, hits;

		page = pgw_page_first(ring_bucket(ring, ring->max));
		if (!page) {
			WRITE_ONCE(ring->epoch, ring->epoch + 1);
			continue;
		}
		rrpv = pgw_ring_rrpv(ring, page);
		hits = page_hits(page);
		if (rrpv < ring->max)
			list_move_tail(&page->link, ring_bucket(ring, rrpv));
		else if (hits && ring_has_probation(ring))
			ring_move(ring, page, ring->max - 1, hits - 1);
		else
			return page;
		--*budget;
	}
	return NULL;
}

/*
 * Would a page that was last used at @used_at have served better than the
 * ring's next victim? In a loop larger than the cache it never would, so the
 * part of the loop that is cached stays cached.
 */
static bool ring_admits(struct pgw_ring *ring, u16 used_at)
{
	unsigned int budget = INSERT_BUDGET;
	u16 distance = ring->tick - used_at;
	struct pgw_page *victim;

	if (ring->rule.insertion == PGW_INSERT_CLOSED && distance >= CLOSED_TICKS)
		return false;
	victim = ring_distant(ring, &budget);
	return victim && page_idle(ring, victim) > distance + ADMIT_MARGIN_TICKS;
}

/*
 * The kernel may have evicted much of a hot set before the ring took over, and the history
 * knows nothing of that. So for each page of a scan that was adopted, a scattered one is let in.
 */
static bool ring_has_vacancy(struct pgw_ring *ring, const struct pgw_page *page,
			     unsigned int arrival)
{
	return (arrival & PGW_ARRIVED_SCATTERED) && !page->written &&
	       ring->vacant >= pgw_page_weight(page);
}

/*
 * Whether @page continues the pages before it, as those of one record do. A record that is cached
 * in part takes as many requests as one that is not cached at all, or more. But the history forgets
 * single pages, and the ends of a record look unlike its middle. So the first decides for all.
 * What goes on for longer is a stream, which the history keeps whole by itself.
 */
static bool ring_joins_group(struct pgw_ring *ring, const struct pgw_page *page, u64 key)
{
	u32 before = key == ring->group.next_key ? ring->group.pages : 0;

	ring->group.pages = min_t(u32, before + pgw_page_weight(page), GROUP_PAGES);
	ring->group.next_key = key + pgw_page_weight(page);
	return before && before < GROUP_PAGES;
}

/* Whether a new page skips probation. If the history has @known it, it was last used at @used_at. */
static bool ring_lets_in(struct pgw_ring *ring, const struct pgw_page *page, u64 key,
			 unsigned int arrival, bool known, u16 used_at)
{
	if (!ring_joins_group(ring, page, key)) {
		ring->group.in_vacancy = ring_has_vacancy(ring, page, arrival);
		ring->group.favoured = ring->group.in_vacancy || (known && ring_admits(ring, used_at));
	}
	if (ring->group.in_vacancy)
		ring->vacant -= min(ring->vacant, pgw_page_weight(page));
	return ring->group.favoured;
}

static unsigned long window_target(const struct pgw_ring *ring)
{
	return pgw_ring_size(ring) * ring->rule.window / 256;
}

/*
 * Batches of reclaim and of prefetch make the window swing. What it holds
 * beyond its target even at the bottom of a swing is room that the ring can
 * have for good. Lending the ring any more would churn it like a FIFO.
 */
static void window_review(struct pgw_ring *ring)
{
	ring->vacant -= DIV_ROUND_UP(ring->vacant, VACANCY_REVIEWS);
	ring->spill = ring->window_low - min(ring->window_low, window_target(ring));
	ring->window_low = ring->nr_window;
}

/*
 * The ring keeps what it gets for long, which suits a loop over old data. New data
 * is read once by each who follows its writer, and then no more. So it may use
 * spare room, but in order of arrival.
 */
static void window_release(struct pgw_ring *ring, struct pgw_page *page)
{
	pgw_ring_remove(ring, page);
	if (page->written)
		passing_add(ring, page);
	else
		ring_add(ring, page, ring->max - 1, page_hits(page));
}

/*
 * Far above its target, the window need not wait: the cache is growing. It gives
 * up twice the pages that have just @arrived, however they are cut into folios. What is due
 * goes in long stretches: a few pages between evictions would leave files cached in shreds.
 */
static void window_spill(struct pgw_ring *ring, unsigned long arrived)
{
	unsigned long limit = window_target(ring) + pgw_ring_size(ring) / 8;
	long pages = max(2 * arrived, pgw_ring_size(ring) / TICKS_PER_TURNOVER);
	int moves = SPILL_BUDGET;

	while (pages > 0 && moves-- && (ring->spill || ring->nr_window > limit)) {
		struct pgw_page *page = pgw_page_first(&ring->window);

		if (!page)
			break;
		pages -= pgw_page_weight(page);
		ring->spill -= min(ring->spill, pgw_page_weight(page));
		window_release(ring, page);
	}
}

static void ring_insert_bimodal(struct pgw_ring *ring, struct pgw_page *page)
{
	if (++ring->trickle % BIMODAL_PERIOD == 0) {
		ring_add(ring, page, ring->max - 1, 0);
		return;
	}
	/* Newest first, or the distant bucket would thrash like a FIFO. */
	ring_add(ring, page, ring->max, 0);
	list_del(&page->link);
	list_add(&page->link, ring_bucket(ring, ring->max));
}

/*
 * The rule before has evicted what a late reader needs. If those pages came back for a
 * whole turn, they would push out what it needs next, and it would never catch up.
 */
static void ring_insert_fifo(struct pgw_ring *ring, struct pgw_page *page, bool known)
{
	if (known && ring->backlog) {
		ring->backlog -= min(ring->backlog, pgw_page_weight(page));
		passing_add(ring, page);
	} else {
		window_add(ring, page);
	}
}

void pgw_ring_set_rule(struct pgw_ring *ring, const struct pgw_rule *rule)
{
	ring->rule = *rule;
	ring->backlog = 2 * pgw_ring_size(ring);
}

static void ring_advance(struct pgw_ring *ring, unsigned long pages)
{
	ring->tick_pages += pages;
	if (ring->tick_pages * TICKS_PER_TURNOVER < pgw_ring_size(ring))
		return;
	ring->tick_pages = 0;
	WRITE_ONCE(ring->tick, ring->tick + 1);
	if (ring->tick % REVIEW_TICKS == 0)
		window_review(ring);
}

/* Queue a page on its first use. @arrival is of enum pgw_arrival. */
void pgw_ring_insert(struct pgw_ring *ring, struct pgw_page *page, u64 key, unsigned int arrival)
{
	u16 used_at = 0;
	bool known = pgw_history_take(&ring->history, key, &used_at);

	ring_advance(ring, pgw_page_weight(page));
	WRITE_ONCE(page->rrip.used_at, ring->tick);
	WRITE_ONCE(page->rrip.reuse, 0);

	switch (ring->rule.insertion) {
	case PGW_INSERT_LONG:
		ring_add(ring, page, ring->max - 1, 0);
		break;
	case PGW_INSERT_BIMODAL:
		ring_insert_bimodal(ring, page);
		break;
	case PGW_INSERT_NEAR:
		ring_add(ring, page, 0, 0);
		break;
	case PGW_INSERT_FIFO:
		ring_insert_fifo(ring, page, known);
		break;
	default:
		/* Probation would end before a young bit could speak for a clustered page. */
		if (page->clustered || ring_lets_in(ring, page, key, arrival, known, used_at))
			ring_add(ring, page, 0, 0);
		else
			window_add(ring, page);
		window_spill(ring, pgw_page_weight(page));
	}
}

/* Queue a page that was cached already. Such pages come in the kernel's order, oldest first. */
void pgw_ring_adopt(struct pgw_ring *ring, struct pgw_page *page, u64 key, unsigned int arrival)
{
	bool reused = arrival & PGW_ADOPTED_REUSED, scattered;

	if (!ring_joins_group(ring, page, key))
		ring->group.scattered = arrival & PGW_ARRIVED_SCATTERED;
	scattered = ring->group.scattered;
	WRITE_ONCE(page->rrip.used_at, ring->tick);
	WRITE_ONCE(page->rrip.reuse, 0);
	if (!scattered)
		ring->vacant += pgw_page_weight(page);
	/* To a late reader, the kernel's order was one more rule that has just been replaced. */
	ring->backlog += 2 * pgw_page_weight(page);
	if (page->written && reused && !scattered) {
		/* A log's readers have been here, so it goes before what they have yet to reach. */
		passing_add(ring, page);
		list_del(&page->link);
		list_add(&page->link, &ring->passing);
	} else if (ring->rule.insertion == PGW_INSERT_FIFO) {
		window_add(ring, page);
	} else if (reused || scattered || !ring_has_probation(ring)) {
		ring_add(ring, page, ring->max - 1, reused + scattered);
	} else {
		window_add(ring, page);
		window_spill(ring, pgw_page_weight(page));
	}
}

/*
 * Move a victim behind its peers, in case it cannot be evicted. A few passing
 * pages that are dirty must not be the only ones on offer.
 *
 * A mapped victim stays only if it turns out to be young, which may be the first news of it
 * for a long time. It gets a whole round to be used again, as it would from the kernel. A
 * large one gets up to three more: its hits are seen as seldom, and a mistake costs far more.
 */
void pgw_ring_defer(struct pgw_ring *ring, struct pgw_page *page)
{
	if (page->rrip.queue == PGW_QUEUE_WINDOW) {
		list_move_tail(&page->link, &ring->window);
	} else if (page->rrip.queue == PGW_QUEUE_PASSING) {
		pgw_ring_remove(ring, page);
		window_add(ring, page);
	} else if (pgw_page_is_mapped(page)) {
		WRITE_ONCE(page->rrip.used_at, ring->tick);
		ring_move(ring, page, 0, max(page_hits(page), min(page->order / 3U, PGW_REUSE_MAX_HITS)));
	} else {
		ring_move(ring, page, ring->max - 1, page_hits(page));
	}
}

static struct pgw_page *passing_victim(struct pgw_ring *ring, unsigned int *budget)
{
	while (*budget && ring->nr_passing) {
		struct pgw_page *page = pgw_page_first(&ring->passing);

		/* Its reader may be only half way through it. */
		if (ring->rule.insertion == PGW_INSERT_FIFO)
			return page_idle(ring, page) ? page : NULL;
		/* Only a page that is read again and again is taken for hot. */
		if (ring_has_probation(ring) && page_hits(page) < PGW_REUSE_MAX_HITS)
			return page;
		ring_move(ring, page, ring->max - 1, page_hits(page));
		--*budget;
	}
	return NULL;
}

/**
 * pgw_ring_victim() - the page to evict next, which stays queued
 * @ring: the ring
 * @budget: pages that the search may move; decremented for each
 *
 * Return: NULL if the ring is empty or the budget ran out.
 */
struct pgw_page *pgw_ring_victim(struct pgw_ring *ring, unsigned int *budget)
{
	struct pgw_page *page = passing_victim(ring, budget);

	if (page)
		return page;
	while (*budget && ring->nr_window > window_target(ring)) {
		page = pgw_page_first(&ring->window);

		/*
		 * Hits on probation are taken for one burst of use, as when a
		 * backup reads a piece twice. To a rule with no probation, what
		 * an earlier rule left there is only the newest pages.
		 */
		if (ring_has_probation(ring))
			return page;
		ring_move(ring, page, min(1, ring->max - 1), 0);
		--*budget;
	}
	return ring->nr_ring || !*budget ? ring_distant(ring, budget) : pgw_ring_any(ring);
}

/* Some queued page, in constant time, for emptying the ring. */
struct pgw_page *pgw_ring_any(struct pgw_ring *ring)
{
	struct pgw_page *page = pgw_page_first(&ring->window) ?: pgw_page_first(&ring->passing);
	unsigned int i;

	for (i = 0; !page && i < PGW_RING_BUCKETS; i++)
		page = pgw_page_first(&ring->buckets[i]);
	return page;
}
