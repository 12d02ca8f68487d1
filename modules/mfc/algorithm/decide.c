// SPDX-License-Identifier: GPL-2.0
/* mfc_access() of Boyd-Wickizer, Morris and Kaashoek, and its cost model. */
#include "decide.h"

/* What a thread must load again after it moves, by the paper's estimate. */
#define WORKING_SET_BYTES 4096

/* A second copy saves migrations only, so it yields to most first copies. */
#define REPLICA_DISCOUNT 4

#define MAX_NS (1U << 30)

static u64 dram_ns(const struct pgw_mfc_costs *costs, u64 bytes)
{
	return bytes * 1000 / costs->dram_mb_per_s;
}

static u64 saving_ns(const struct pgw_mfc_costs *costs, u64 bytes)
{
	u64 dram = dram_ns(costs, bytes), cache = bytes * 1000 / costs->cache_mb_per_s;

	return dram - min(dram, cache);
}

static u64 migration_ns(const struct pgw_mfc_costs *costs)
{
	return costs->migration_ns + dram_ns(costs, WORKING_SET_BYTES);
}

/* The least that is quicker to read from another cache than from memory. */
u64 pgw_mfc_min_bytes(const struct pgw_mfc_costs *costs)
{
	u64 per_mib = saving_ns(costs, BIT(20));

	return per_mib ? (migration_ns(costs) << 20) / per_mib : ~0ULL;
}

/* Equations 1 and 2, for one level. @misses are those of one quantum. */
u64 pgw_mfc_available(u64 capacity, u64 assigned, u64 misses, u64 lines)
{
	u64 used = misses >= lines ? capacity : assigned;

	return capacity - min(capacity, used);
}

/* Lines 45-47, done when the item is next looked at. */
void pgw_mfc_age(struct pgw_mfc_item *item, u16 epoch)
{
	unsigned int halvings = min_t(u16, epoch - item->epoch, 31);

	item->uses >>= halvings;
	item->spent_ns >>= halvings;
	item->debt_ns >>= halvings;
	item->epoch = epoch;
}

/* What evicting one copy would lose, in uses. */
unsigned int pgw_mfc_worth(const struct pgw_mfc_item *item)
{
	unsigned int copies = 0;
	u64 holders;

	for (holders = item->holders; holders; holders &= holders - 1)
		copies++;
	return copies > 1 ? item->uses / (copies * REPLICA_DISCOUNT) : item->uses;
}

static struct pgw_mfc_decision decision(enum pgw_mfc_branch branch,
					unsigned int cache, bool assign)
{
	return (struct pgw_mfc_decision){ branch, cache, assign };
}

static struct pgw_mfc_decision place(const struct pgw_mfc_item *item,
				     const struct pgw_mfc_view *view, bool may_move)
{
	unsigned int roomiest = view->here, weakest = view->here, cache;
	unsigned int least = view->lfu(view, view->here);
	u64 most = 0;

	for (cache = 0; may_move && cache < view->nr_caches; cache++) {
		u64 available = view->available(view, cache);
		unsigned int lfu = view->lfu(view, cache);
		bool roomier = available >= item->bytes && available > most;
		bool weaker = lfu < least && lfu < item->uses;

		if (cache == view->here || !(roomier || weaker) ||
		    !view->reachable(view, cache))
			continue;
		if (roomier) {
			roomiest = cache;
			most = available;
		}
		if (weaker) {
			weakest = cache;
			least = lfu;
		}
	}
	if (most)
		return decision(PGW_MFC_SPARE_ELSEWHERE, roomiest, true);
	if (least < item->uses)
		return decision(PGW_MFC_REPLACE, weakest, true);
	return decision(PGW_MFC_NON_CACHING, view->here, false);
}

/* The item is held, but not here. */
static struct pgw_mfc_decision follow(const struct pgw_mfc_item *item,
				      const struct pgw_mfc_view *view,
				      bool spare, bool may_move)
{
	unsigned int lfu = view->lfu(view, view->here), cache;
	bool popular = lfu != PGW_NO_LFU && item->uses > 2 * lfu;
	u64 load_ns = dram_ns(&view->costs, item->bytes);

	/* The paper's "frequent user": moving has cost as much as a copy would. */
	if (spare && item->spent_ns > load_ns)
		return decision(PGW_MFC_SPARE_HERE, view->here, true);
	if (item->debt_ns > load_ns)
		return decision(PGW_MFC_GIVE_UP, view->here, spare || popular);
	if (!may_move)
		return decision(PGW_MFC_STAY, view->here, false);

	for (cache = 0; cache < view->nr_caches; cache++)
		if ((item->holders & BIT(cache)) && view->reachable(view, cache))
			return decision(PGW_MFC_MIGRATE, cache, false);

	/* The paper would queue behind a busy holder. We never make a task wait. */
	if (spare || (view->alone && popular))
		return decision(PGW_MFC_REPLICATE, view->here, true);
	return decision(PGW_MFC_STAY, view->here, false);
}

/* @item has been aged, and its uses include this one. */
struct pgw_mfc_decision pgw_mfc_decide(const struct pgw_mfc_item *item,
				       const struct pgw_mfc_view *view)
{
	u64 min_bytes = pgw_mfc_min_bytes(&view->costs);
	bool may_move = view->expected_bytes >= min_bytes, spare;

	if (item->bytes < min_bytes)
		return decision(PGW_MFC_SMALL, view->here, false);
	if (item->holders & BIT(view->here))
		return decision(PGW_MFC_LOCAL, view->here, false);

	spare = view->available(view, view->here) >= item->bytes;
	if (item->holders)
		return follow(item, view, spare, may_move);
	if (spare)
		return decision(PGW_MFC_SPARE_HERE, view->here, true);
	return place(item, view, may_move);
}

/* Book a read of @bytes from a cache that holds the item. */
void pgw_mfc_settle(struct pgw_mfc_item *item, const struct pgw_mfc_costs *costs,
		    bool migrated, u32 bytes)
{
	u64 cost = migrated ? migration_ns(costs) : 0;
	u64 debt = item->debt_ns + cost, saved = saving_ns(costs, bytes);

	item->spent_ns = min_t(u64, item->spent_ns + cost, MAX_NS);
	item->debt_ns = min_t(u64, debt - min(debt, saved), MAX_NS);
}
