/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _PGW_RRIP_RING_H
#define _PGW_RRIP_RING_H

#include <pagewright/page.h>

#include "history.h"

#define PGW_RRIP_MAX_BITS 4
#define PGW_RING_BUCKETS BIT(PGW_RRIP_MAX_BITS)

/* rrip.reuse holds the epoch at which the RRPV was 0, above a hit count. */
#define PGW_REUSE_HIT_BITS 2
#define PGW_REUSE_MAX_HITS ((1U << PGW_REUSE_HIT_BITS) - 1)

/* Values of rrip.queue. */
enum pgw_rrip_queue {
	PGW_QUEUE_RING,
	PGW_QUEUE_WINDOW,
	PGW_QUEUE_UNREAD,
	PGW_QUEUE_PASSING,
};

/* Where a new page goes. */
enum pgw_insertion {
	PGW_INSERT_LONG,	/* RRPV max - 1: SRRIP */
	PGW_INSERT_BIMODAL,	/* RRPV max, but one in 32 long: BRRIP */
	PGW_INSERT_NEAR,	/* RRPV 0, which behaves like LRU */
	PGW_INSERT_WINDOW,	/* on probation, unless history vouches for it */
	PGW_INSERT_CLOSED,	/* the same, but only for a very quick return */
	PGW_INSERT_FIFO,	/* always on probation, even if it is clustered */
};

/**
 * struct pgw_rule - an insertion rule
 * @insertion: where a new page goes
 * @window: share of the cache for pages on probation, in 256ths
 */
struct pgw_rule {
	u8 insertion;
	u8 window;
};

/**
 * struct pgw_ring - pages ordered by re-reference prediction value (RRPV)
 * @buckets: one FIFO for each RRPV, indexed by epoch
 * @window: pages on probation, oldest first
 * @passing: pages that may use spare room and go first, oldest first
 * @history: evicted pages, for PGW_INSERT_WINDOW
 * @rule: the insertion rule in force
 * @nr_ring: pages in @buckets
 * @nr_window: pages in @window
 * @nr_passing: pages in @passing
 * @window_low: the least that @nr_window has been lately
 * @spill: pages that may move from @window to @buckets, as there is room
 * @vacant: pages that may still skip probation, as the kernel may have evicted them
 * @backlog: evicted pages that PGW_INSERT_FIFO may still take for a late reader's
 * @tick_pages: pages inserted since @tick last moved
 * @group: the last pages to come, as far as they came in their file's order
 * @group.next_key: of the page that would continue them
 * @group.pages: how many they are, up to the most that a group has
 * @group.favoured: they skip probation
 * @group.in_vacancy: and do so on account of @vacant
 * @group.scattered: they are being adopted as scattered
 * @tick: a clock that moves 64 times while the cache turns over once
 * @epoch: how many times every RRPV has been incremented
 * @max: the distant RRPV
 * @trickle: insertions since the bimodal rule last inserted long
 */
struct pgw_ring {
	struct list_head buckets[PGW_RING_BUCKETS];
	struct list_head window;
	struct list_head passing;
	struct pgw_history history;
	struct pgw_rule rule;
	unsigned long nr_ring;
	unsigned long nr_window;
	unsigned long nr_passing;
	unsigned long window_low;
	unsigned long spill;
	unsigned long vacant;
	unsigned long backlog;
	unsigned long tick_pages;
	struct {
		u64 next_key;
		u32 pages;
		bool favoured;
		bool in_vacancy;
		bool scattered;
	} group;
	u16 tick;
	u8 epoch;
	u8 max;
	u8 trickle;
};

void pgw_ring_init(struct pgw_ring *ring, unsigned int bits,
		   const struct pgw_rule *rule);
void pgw_ring_set_rule(struct pgw_ring *ring, const struct pgw_rule *rule);
void pgw_ring_insert(struct pgw_ring *ring, struct pgw_page *page, u64 key, unsigned int arrival);
void pgw_ring_remove(struct pgw_ring *ring, struct pgw_page *page);
void pgw_ring_adopt(struct pgw_ring *ring, struct pgw_page *page, u64 key, unsigned int arrival);
void pgw_ring_defer(struct pgw_ring *ring, struct pgw_page *page);
struct pgw_page *pgw_ring_victim(struct pgw_ring *ring, unsigned int *budget);
struct pgw_page *pgw_ring_any(struct pgw_ring *ring);
unsigned int pgw_ring_rrpv(const struct pgw_ring *ring,
			   const struct pgw_page *page);

static inline unsigned long pgw_ring_size(const struct pgw_ring *ring)
{
	return ring->nr_ring + ring->nr_window + ring->nr_passing;
}

/* The stamp of a page that pgw_ring_hit() would leave as it is. */
static inline u32 pgw_ring_settled(const struct pgw_ring *ring)
{
	return PGW_STAMP(ring->tick,
			 (u8)(ring->epoch << PGW_REUSE_HIT_BITS | PGW_REUSE_MAX_HITS));
}

/*
 * Set the page's RRPV to 0. Needs no lock: the page stays in its old bucket
 * until the search for a victim meets it. Returns whether anything changed;
 * while nothing misses, a hot page's record is not written at all.
 */
static inline bool pgw_ring_hit(const struct pgw_ring *ring,
				struct pgw_page *page)
{
	u8 old = READ_ONCE(page->rrip.reuse);
	u8 hits = old & PGW_REUSE_MAX_HITS;
	u16 tick = READ_ONCE(ring->tick);
	bool lately = READ_ONCE(page->rrip.used_at) == tick;
	/* A writer's follower may take a large folio in several pieces. */
	bool counts = hits < PGW_REUSE_MAX_HITS && !(lately && page->written && page->order);
	u8 reuse = READ_ONCE(ring->epoch) << PGW_REUSE_HIT_BITS | (hits + counts);

	if (reuse == old && lately)
		return false;
	WRITE_ONCE(page->rrip.reuse, reuse);
	WRITE_ONCE(page->rrip.used_at, tick);
	return true;
}

#endif /* _PGW_RRIP_RING_H */
