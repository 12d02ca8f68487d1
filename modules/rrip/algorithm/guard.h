/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _PGW_RRIP_GUARD_H
#define _PGW_RRIP_GUARD_H

#include <pagewright/estimate.h>
#include <pagewright/page.h>
#include <pagewright/price.h>

/* Which caches missed at one use of a sampled page. */
enum pgw_missed {
	PGW_MISSED_LRU = BIT(0),	/* the miniature that behaves like LRU */
	PGW_MISSED_SCAN = BIT(1),	/* the one whose rule is for scans */
	PGW_MISSED_LOOP = BIT(2),	/* the one whose rule is for loops */
	PGW_MISSED_BEST = BIT(3),	/* the one that is best now */
	PGW_MISSED_REAL = BIT(4),
};

/**
 * struct pgw_guard - decides whether rrip or the kernel picks the victims
 * @estimate: the result
 * @price: of a read. Its owner keeps this current, and the next two.
 * @readahead: the pages that one request of a stream has; at least 1
 * @may_lead: if not, @estimate says what a lead would save
 * @kernel: how the kernel's order has fared, by which of the first three miniatures missed
 * @kernel.uses: recent ones
 * @kernel.misses: among those
 * @writes: likewise, how much the cgroup has written under the kernel's order
 * @writes.uses: recent ones, of all pages
 * @writes.pages: made dirty meanwhile
 * @uses: of all pages, since pgw_guard_wrote() was last called
 * @balance: in nanoseconds for the sample. While rrip watches it is the evidence for
 *	leading, and while it leads, what it may still lose.
 * @caution: the evidence that a lead needs doubles this many times
 * @settling: sampled misses until the real cache can be judged for itself
 * @term: sampled misses until the kernel is measured again
 * @terms: that have run out in a row
 * @requests: the estimate's, in fractions
 * @pages: likewise
 *
 * The caller serialises every call.
 */
struct pgw_guard {
	struct pgw_estimate estimate;
	struct pgw_price price;
	u32 readahead;
	bool may_lead;
	struct {
		u16 uses;
		u16 misses;
	} kernel[PGW_MISSED_BEST];
	struct {
		u64 uses;
		u64 pages;
	} writes;
	u64 uses;
	s64 balance;
	unsigned int caution;
	unsigned int settling;
	unsigned int term;
	unsigned int terms;
	s64 requests;
	s64 pages;
};

void pgw_guard_init(struct pgw_guard *guard);
void pgw_guard_restart(struct pgw_guard *guard);
u32 pgw_guard_miss_ns(const struct pgw_guard *guard, const struct pgw_page *page);
void pgw_guard_score(struct pgw_guard *guard, const struct pgw_page *page, unsigned int missed,
		     unsigned int level);
void pgw_guard_wrote(struct pgw_guard *guard, u64 pages, unsigned int level);
void pgw_guard_charge(struct pgw_guard *guard, u64 uses, unsigned int level);

#endif /* _PGW_RRIP_GUARD_H */
