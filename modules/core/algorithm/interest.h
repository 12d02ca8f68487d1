/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Whether a policy has reason to be awake in one cache.
 *
 * No order of eviction can win unless evicted pages come back, and no prefetcher needs to see
 * uses unless it is guessing. So each refault, or each guess, is a sign that earns points. They
 * are spent on what speaks against being awake: evictions, so that at least one evicted page in
 * 32 must come back; the CPU time of the hooks, which may be a sixteenth of the disk time of
 * the signs; and time without any sign. A policy wakes at some points and sleeps at none, and
 * the distance between those keeps the hooks from coming and going.
 *
 * The points have no lock. A lost race loses one event.
 */
#ifndef _PGW_INTEREST_H
#define _PGW_INTEREST_H

#include <pagewright/price.h>

#define PGW_SIGN_POINTS 32UL
#define PGW_HOOKS_SHARE 16

/* Waking looks at every cached page, so a large cache needs more signs: one for this many. */
#define PGW_PAGES_PER_SIGN 256
#define PGW_LEAST_SIGNS 32

/**
 * struct pgw_interest - starts zeroed
 * @points: what the signs have earned
 * @cached: the cache's size in pages, where waking depends on that; its owner keeps it current
 */
struct pgw_interest {
	unsigned long points;
	unsigned long cached;
};

static inline unsigned long pgw_interest_threshold(const struct pgw_interest *interest)
{
	return PGW_SIGN_POINTS * (PGW_LEAST_SIGNS + READ_ONCE(interest->cached) / PGW_PAGES_PER_SIGN);
}

/* At the most, the points last for two cachefuls of evictions. */
static inline void pgw_interest_earn(struct pgw_interest *interest, unsigned long signs)
{
	unsigned long most = 16 * pgw_interest_threshold(interest);

	WRITE_ONCE(interest->points, min(READ_ONCE(interest->points) + signs * PGW_SIGN_POINTS, most));
}

/* An evicted page takes one. */
static inline void pgw_interest_spend(struct pgw_interest *interest, unsigned long points)
{
	unsigned long had = READ_ONCE(interest->points);

	if (had)
		WRITE_ONCE(interest->points, had - min(had, points));
}

/* The hooks have seen so many @uses of cached pages on its behalf. */
static inline void pgw_interest_charge(struct pgw_interest *interest, u64 uses,
				       struct pgw_price price)
{
	pgw_interest_spend(interest, uses * PGW_USE_NS * PGW_HOOKS_SHARE * PGW_SIGN_POINTS /
				     pgw_miss_ns(price, 1));
}

/* Some 40 of these, with no sign between them, take all. */
static inline void pgw_interest_fade(struct pgw_interest *interest)
{
	pgw_interest_spend(interest, READ_ONCE(interest->points) / 8 + PGW_SIGN_POINTS);
}

/* Whether the policy should be awake, given whether it is. */
static inline bool pgw_interest_holds(const struct pgw_interest *interest, bool awake)
{
	return READ_ONCE(interest->points) >= (awake ? 1 : pgw_interest_threshold(interest));
}

#endif /* _PGW_INTEREST_H */
