/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _PGW_W2R_AROUND_H
#define _PGW_W2R_AROUND_H

#include <pagewright/read.h>

/**
 * struct pgw_miss_log - when each part of each file last had a scattered miss
 * @slots: zeroed by the owner. Files share them without a lock, and an entry
 *	that is lost or mistaken costs one prediction.
 * @nr: from pgw_miss_log_slots()
 */
struct pgw_miss_log {
	u32 *slots;
	u32 nr;
};

/**
 * struct pgw_outlook - what a plan needs to know of the reader's cache
 * @allowance: the most pages to read at once; at least 1
 * @clock: counts that cache's misses
 * @thrashing: most of its prefetches are being evicted unused
 * @sparse_use: much of it holds pages that were read around misses, and have not been used
 * @log: shared by all caches
 * @price: pages whose transfer costs as much as one request; at least 1
 */
struct pgw_outlook {
	u64 allowance;
	u32 clock;
	bool thrashing;
	bool sparse_use;
	const struct pgw_miss_log *log;
	u32 price;
};

/* The longest gap that is cheaper to read than to make another request after. */
static inline u32 pgw_bridged_gap(const struct pgw_outlook *outlook)
{
	return (outlook->price - 1) * 3 / 4;
}

/**
 * struct pgw_around - how closely one file's scattered misses lie
 * @salt: tells its entries in the log from other files'
 * @credit: pages that may still be read around misses of evicted pages
 * @log: as at the latest miss, and so are @clock and @horizon
 * @clock: of the reader's cache
 * @horizon: a miss is close to one of this many before it
 * @first: the start of the block that was last read around a miss
 * @nr: its length
 * @closeness: the share of recent misses that had another nearby
 * @fit: the same over fewer misses, and only those that found no @credit
 * @owed: how many uses of pages in such blocks may still count as close misses
 *
 * The caller serialises every call but pgw_around_passes().
 */
struct pgw_around {
	u64 salt;
	u64 credit;
	const struct pgw_miss_log *log;
	u32 clock;
	u32 horizon;
	u64 first;
	u32 nr;
	u16 closeness;
	u16 fit;
	u16 owed;
};

u32 pgw_miss_log_slots(u64 memory_pages);
void pgw_around_init(struct pgw_around *around, u64 id);
bool pgw_around_crowded(const struct pgw_around *around);
bool pgw_around_passes(struct pgw_around *around, const struct pgw_read *read,
		       const struct pgw_miss_log *log, u32 clock);
bool pgw_around_plan(struct pgw_around *around, const struct pgw_read *read,
		     const struct pgw_outlook *outlook, struct pgw_plan *plan);
bool pgw_around_sweep(struct pgw_around *around, const struct pgw_read *read,
		      u64 allowance, struct pgw_plan *plan);
void pgw_around_used(struct pgw_around *around, u64 index);

#endif /* _PGW_W2R_AROUND_H */
