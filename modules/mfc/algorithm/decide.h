/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _PGW_MFC_DECIDE_H
#define _PGW_MFC_DECIDE_H

#include <pagewright/portable.h>

#define PGW_MAX_CACHES 64
#define PGW_NO_LFU UINT_MAX

struct pgw_mfc_costs {
	u32 migration_ns;
	u32 cache_mb_per_s;
	u32 dram_mb_per_s;
};

/**
 * struct pgw_mfc_item - a file, or one chunk of a large one
 * @holders: bit for each cache that it is assigned to
 * @bytes: its size
 * @spent_ns: on migrations to reach it
 * @debt_ns: what of that its reads have not saved again
 * @uses: reads, over all its copies
 * @epoch: when the three above were last halved
 */
struct pgw_mfc_item {
	u64 holders;
	u32 bytes;
	u32 spent_ns;
	u32 debt_ns;
	u16 uses;
	u16 epoch;
};

/**
 * struct pgw_mfc_view - the machine, as one reader sees it
 * @costs: the tunables
 * @nr_caches: how many cache domains there are
 * @here: the reader's
 * @alone: nobody else is waiting for the reader's CPU
 * @expected_bytes: how much of the item the reader is likely to read
 * @available: the free bytes of a cache
 * @lfu: the worth of a cache's least used item, or PGW_NO_LFU
 * @reachable: whether the reader may move to a cache, and find an idle CPU
 */
struct pgw_mfc_view {
	struct pgw_mfc_costs costs;
	unsigned int nr_caches;
	unsigned int here;
	bool alone;
	u32 expected_bytes;
	u64 (*available)(const struct pgw_mfc_view *view, unsigned int cache);
	unsigned int (*lfu)(const struct pgw_mfc_view *view, unsigned int cache);
	bool (*reachable)(const struct pgw_mfc_view *view, unsigned int cache);
};

/* The lines are those of the paper's Figure 2. */
enum pgw_mfc_branch {
	PGW_MFC_SMALL,		/* 3-4 */
	PGW_MFC_SPARE_HERE,	/* 6-10 */
	PGW_MFC_SPARE_ELSEWHERE, /* 12-16 */
	PGW_MFC_REPLACE,	/* 20-26 */
	PGW_MFC_NON_CACHING,	/* 27-29 */
	PGW_MFC_REPLICATE,	/* 32-40 */
	PGW_MFC_MIGRATE,	/* 42-43 */
	PGW_MFC_LOCAL,		/* 42-43, when the holder is here */
	PGW_MFC_STAY,		/* every holder is busy, and so are we */
	PGW_MFC_GIVE_UP,	/* section 4.5 */
};

/* Read on @cache. If @assign, evict from it until the item fits, and add it. */
struct pgw_mfc_decision {
	enum pgw_mfc_branch branch;
	unsigned int cache;
	bool assign;
};

u64 pgw_mfc_min_bytes(const struct pgw_mfc_costs *costs);
u64 pgw_mfc_available(u64 capacity, u64 assigned, u64 misses, u64 lines);
void pgw_mfc_age(struct pgw_mfc_item *item, u16 epoch);
unsigned int pgw_mfc_worth(const struct pgw_mfc_item *item);
struct pgw_mfc_decision pgw_mfc_decide(const struct pgw_mfc_item *item,
				       const struct pgw_mfc_view *view);
void pgw_mfc_settle(struct pgw_mfc_item *item, const struct pgw_mfc_costs *costs,
		    bool migrated, u32 bytes);

#endif /* _PGW_MFC_DECIDE_H */
