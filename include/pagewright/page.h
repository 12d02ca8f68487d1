/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _PAGEWRIGHT_PAGE_H
#define _PAGEWRIGHT_PAGE_H

#include <pagewright/portable.h>

/* Values of a page's @ptes, which only the core writes. */
enum pgw_ptes {
	PGW_PTES_NONE,		/* it has not been seen mapped */
	PGW_PTES_QUIET,		/* it has, and no young bit is outstanding */
	PGW_PTES_YOUNG,		/* a young bit was cleared since reclaim last asked */
	PGW_PTES_NEW,		/* x86 makes a new PTE young, used again or not */
	PGW_PTES_AWAITED,	/* it was queued as used, and its reader has yet to mark it */
	PGW_PTES_RUN = BIT(6),		/* plus the offset of the page that is due next */
	PGW_PTES_RETURNING = BIT(7),	/* beside the first four: on its way back to the LRU */
};

/**
 * struct pgw_page - what Pagewright remembers about one folio
 * @link: place in the queue of the policy that holds the folio
 * @domain: id of the holding domain, or 0 when the folio is not tracked
 * @order: the folio's order when it was queued, or that of a run; see pgw_queue_ops.split
 * @room: which of the domain's rooms holds it
 * @unread: read from disk, and not used yet
 * @clustered: code, a huge mapping, or read for a plan that said so; see struct pgw_plan
 * @written: it entered the cache by a write
 * @ptes: which uses the core expects of it; see pgw_page_is_mapped()
 * @rrip: state while the replacement policy holds the folio
 * @arrival: position in the Waiting Room's sequence of arrivals
 * @own: the same four bytes as one word, for any other policy to use as it likes
 *
 * The domain's lock covers every field but @ptes, @own, @rrip.used_at and
 * @rrip.reuse. A hit writes those with no lock, so each has its bytes to
 * itself, and a lost race costs one prediction.
 */
struct pgw_page {
	struct list_head link;
	u16 domain;
	u8 order:4;
	u8 room:1;
	u8 unread:1;
	u8 clustered:1;
	u8 written:1;
	u8 ptes;
	union {
		struct {
			u16 used_at;
			u8 reuse;
			u8 queue:2;
			u8 alone:1;
			u8 sample_level:5;
		} rrip;
		u32 arrival;
		u32 own;
	};
};

/* What the core knows of a page as it is queued; see struct pgw_queue. */
enum pgw_arrival {
	PGW_ARRIVED_ALONE = BIT(0),	/* the page before it in its file is not cached */
	PGW_ARRIVED_SCATTERED = BIT(1),	/* one of the few before is not, nor one of those after */
	PGW_ADOPTED = BIT(2),		/* it was cached already, and this is no use of it */
	PGW_ADOPTED_REUSED = BIT(3),	/* and the kernel had seen it used more than once */
};

/* How many pages "the few" are. */
#define PGW_SCATTERED_PAGES 4

#define PGW_MAX_SAMPLE_LEVEL 31

/*
 * A sample of level n has one page in 2^n. Returns the highest level that has one of the @nr
 * pages from @key on. Consecutive pages of a file have consecutive keys, and multiplying by the
 * golden ratio spreads those evenly, so any range gets its fair share.
 */
static inline unsigned int pgw_sample_level(u64 key, unsigned long nr)
{
	u64 least = ~0ULL;

	for (; nr; nr--, key++)
		least = min_t(u64, least, key * 0x9e3779b97f4a7c15ULL);
	return min(64 - fls64(least), PGW_MAX_SAMPLE_LEVEL);
}

/* In the order of the columns of the SA-W2R paper's Table 1. */
enum pgw_whereabouts {
	PGW_IN_WEIGHING_ROOM,
	PGW_IN_WAITING_ROOM,
	PGW_ON_DISK,
};

static inline unsigned long pgw_page_weight(const struct pgw_page *page)
{
	return 1UL << page->order;
}

/* Whether it has been seen in a page table. */
static inline bool pgw_page_is_mapped(const struct pgw_page *page)
{
	u8 state = READ_ONCE(page->ptes) & ~PGW_PTES_RETURNING;

	return state >= PGW_PTES_QUIET && state <= PGW_PTES_NEW;
}

/* @rrip.used_at and @rrip.reuse as one number, which is never PGW_NO_STAMP. */
#define PGW_STAMP(used_at, reuse) ((u32)(used_at) | (u32)(reuse) << 16)
#define PGW_NO_STAMP (~0U)

static inline u32 pgw_page_stamp(const struct pgw_page *page)
{
	return READ_ONCE(page->arrival) & PGW_STAMP(0xffff, 0xff);
}

static inline struct pgw_page *pgw_page_first(struct list_head *queue)
{
	return list_first_entry_or_null(queue, struct pgw_page, link);
}

#endif /* _PAGEWRIGHT_PAGE_H */
