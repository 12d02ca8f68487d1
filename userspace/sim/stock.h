/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PGW_SIM_STOCK_H
#define PGW_SIM_STOCK_H

#include <pagewright/estimate.h>
#include <pagewright/page.h>

#include "rrip/algorithm/history.h"

#define PGW_STOCK_GENERATIONS 4
#define PGW_STOCK_TIERS 4

/* The pages that a read may have and still count as short. */
#define PGW_STOCK_SHORT_READ 4

/**
 * struct pgw_stock - a model of the kernel's replacement, for single pages
 * @lists: the inactive and the active list, or the generations; oldest page first
 * @nr: pages on each
 * @history: stands for the shadow entries; its owner provides the memory
 * @order: which replacement
 * @age: of the two lists: evictions and activations so far
 * @age_shift: bits of @age that @history leaves out
 * @trim: evictions during which the active list still pays for a refault
 * @trim_debt: what it owes so far, in pages times the inactive list's length
 * @min_seq: MGLRU's oldest generation
 * @max_seq: and its youngest
 * @tiers: for each, recent refaults, and pages that were evicted or protected
 *
 * A page's @rrip.queue is its list, @rrip.reuse counts its uses, and @rrip.used_at
 * holds its flags. The caller serialises every call.
 */
struct pgw_stock {
	struct list_head lists[PGW_STOCK_GENERATIONS];
	unsigned long nr[PGW_STOCK_GENERATIONS];
	struct pgw_history history;
	enum pgw_stock_order order;
	u64 age;
	unsigned int age_shift;
	unsigned int trim;
	unsigned long trim_debt;
	u16 min_seq;
	u16 max_seq;
	struct {
		u64 refaulted;
		u64 total;
	} tiers[PGW_STOCK_TIERS];
};

void pgw_stock_init(struct pgw_stock *stock, enum pgw_stock_order order, u64 most_pages);
void pgw_stock_insert(struct pgw_stock *stock, struct pgw_page *page, u64 key);
void pgw_stock_used_at_once(struct pgw_stock *stock, struct pgw_page *page);
bool pgw_stock_reused(const struct pgw_stock *stock, const struct pgw_page *page);
struct list_head *pgw_stock_list(struct pgw_stock *stock, unsigned int nth);
void pgw_stock_use(struct pgw_stock *stock, struct pgw_page *page, bool mapped);
void pgw_stock_remove(struct pgw_stock *stock, struct pgw_page *page);
struct pgw_page *pgw_stock_victim(struct pgw_stock *stock);
void pgw_stock_evict(struct pgw_stock *stock, struct pgw_page *page, u64 key);

static inline unsigned long pgw_stock_size(const struct pgw_stock *stock)
{
	return stock->nr[0] + stock->nr[1] + stock->nr[2] + stock->nr[3];
}

#endif /* PGW_SIM_STOCK_H */
