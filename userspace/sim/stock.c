// SPDX-License-Identifier: GPL-2.0
/*
 * What the kernel would evict from one list of file pages, after mm/vmscan.c and
 * mm/workingset.c. It knows nothing of dirty pages, zones or anonymous memory.
 */
#include "sim/stock.h"

enum { INACTIVE, ACTIVE };

/* A page's flags. They and its uses fit in the low bits of its entry in the history. */
#define USES_MASK 7
#define WORKINGSET 8
#define YOUNG 16
#define SEQ_SHIFT 4
#define SEQ_MASK (0xffff >> SEQ_SHIFT)

/* MGLRU counts this many uses, and protects a page that has them all. */
#define MAX_USES 5

/* SWAP_CLUSTER_MAX and MIN_LRU_BATCH */
#define RECLAIM_BATCH 32
#define LRU_GEN_BATCH 64

#define PAGES_PER_GIB_SHIFT 18

void pgw_stock_init(struct pgw_stock *stock, enum pgw_stock_order order, u64 most_pages)
{
	unsigned int i;

	*stock = (struct pgw_stock){
		.order = order,
		.age_shift = max(fls64(most_pages), 10) - 10,
		.max_seq = PGW_STOCK_GENERATIONS - 1,
	};
	for (i = 0; i < PGW_STOCK_GENERATIONS; i++)
		INIT_LIST_HEAD(&stock->lists[i]);
}

static void stock_add(struct pgw_stock *stock, struct pgw_page *page, unsigned int list)
{
	list %= PGW_STOCK_GENERATIONS;
	page->rrip.queue = list;
	stock->nr[list]++;
	list_add_tail(&page->link, &stock->lists[list]);
}

void pgw_stock_remove(struct pgw_stock *stock, struct pgw_page *page)
{
	stock->nr[page->rrip.queue]--;
	list_del(&page->link);
}

static void stock_move(struct pgw_stock *stock, struct pgw_page *page, unsigned int list)
{
	pgw_stock_remove(stock, page);
	stock_add(stock, page, list);
}

static bool test_clear_young(struct pgw_page *page)
{
	bool young = page->rrip.used_at & YOUNG;

	page->rrip.used_at &= ~YOUNG;
	return young;
}

static u16 lists_clock(const struct pgw_stock *stock)
{
	return stock->age >> stock->age_shift;
}

static void lists_activate(struct pgw_stock *stock, struct pgw_page *page)
{
	stock_move(stock, page, ACTIVE);
	page->rrip.reuse = 0;
	stock->age++;
}

/* workingset_refault(), after which shrink_node() lets the active list be scanned too. */
static void lists_refault(struct pgw_stock *stock, struct pgw_page *page, u16 evicted_at)
{
	u16 distance = lists_clock(stock) - evicted_at;

	if (distance > stock->nr[ACTIVE] >> stock->age_shift)
		return;
	lists_activate(stock, page);
	stock->trim = RECLAIM_BATCH;
}

/* inactive_is_low(): the ratio is the root of ten times the size in GiB. */
static bool lists_inactive_is_low(const struct pgw_stock *stock)
{
	u64 gib = (u64)pgw_stock_size(stock) >> PAGES_PER_GIB_SHIFT;
	u64 ratio;

	if (!gib || !stock->nr[INACTIVE])
		return stock->nr[INACTIVE] < stock->nr[ACTIVE];
	ratio = stock->nr[ACTIVE] / stock->nr[INACTIVE];
	return ratio * ratio >= 10 * gib;
}

/* shrink_active_list(), which keeps only code that is in use. */
static void lists_deactivate(struct pgw_stock *stock)
{
	struct pgw_page *page = pgw_page_first(&stock->lists[ACTIVE]);

	stock_move(stock, page, test_clear_young(page) && page->clustered ? ACTIVE : INACTIVE);
}

/* get_scan_count() has the two lists scanned in proportion to their lengths. */
static void lists_balance(struct pgw_stock *stock)
{
	if (!stock->trim && !lists_inactive_is_low(stock))
		return;
	stock->trim -= !!stock->trim;
	stock->trim_debt += stock->nr[ACTIVE];
	while (stock->nr[ACTIVE] && stock->trim_debt >= stock->nr[INACTIVE]) {
		stock->trim_debt -= stock->nr[INACTIVE];
		lists_deactivate(stock);
	}
	if (!stock->nr[ACTIVE])
		stock->trim_debt = 0;
}

/* folio_check_references(): a mapped page must be found young twice, and code once. */
static struct pgw_page *lists_victim(struct pgw_stock *stock)
{
	struct pgw_page *page;

	for (;;) {
		lists_balance(stock);
		page = pgw_page_first(&stock->lists[INACTIVE]);
		if (!test_clear_young(page))
			return page;
		if (page->rrip.reuse || page->clustered) {
			lists_activate(stock, page);
		} else {
			page->rrip.reuse = 1;
			stock_move(stock, page, INACTIVE);
		}
	}
}

static bool gen_is_7(const struct pgw_stock *stock)
{
	return stock->order == PGW_STOCK_MGLRU_7;
}

/* The list of the generation that reclaim takes from. */
static unsigned int gen_oldest(const struct pgw_stock *stock)
{
	return stock->min_seq % PGW_STOCK_GENERATIONS;
}

static unsigned int gen_count(const struct pgw_stock *stock)
{
	return (u16)(stock->max_seq - stock->min_seq) + 1;
}

static unsigned int gen_state(const struct pgw_page *page)
{
	return page->rrip.reuse | (page->rrip.used_at & WORKINGSET);
}

/* lru_tier_from_refs() */
static unsigned int gen_tier(unsigned int state)
{
	if (state & WORKINGSET)
		return PGW_STOCK_TIERS - 1;
	return fls64(max(state & USES_MASK, 1U) - 1);
}

/* lru_gen_refault(), and the generation from lru_gen_add_folio(). */
static u16 gen_arrive(struct pgw_stock *stock, struct pgw_page *page, bool known, u16 shadow)
{
	if (known && !((stock->min_seq - (shadow >> SEQ_SHIFT)) & SEQ_MASK)) {
		stock->tiers[gen_tier(shadow)].refaulted++;
		page->rrip.used_at = shadow & WORKINGSET;
		if (!gen_is_7(stock) && (shadow & USES_MASK) >= MAX_USES - 1)
			page->rrip.reuse = MAX_USES;
	}
	if (page->ptes && (!gen_is_7(stock) || page->rrip.used_at))
		return stock->max_seq;
	if (gen_is_7(stock))
		return stock->min_seq + (page->rrip.used_at || page->ptes);
	return stock->min_seq + (gen_count(stock) == PGW_STOCK_GENERATIONS);
}

/* get_tier_idx(): the first tier that refaults so much more than the lowest that it is kept. */
static unsigned int gen_protected_tier(const struct pgw_stock *stock)
{
	u64 low_gain = gen_is_7(stock) ? 2 : 1;
	unsigned int tier;

	for (tier = 1; tier < PGW_STOCK_TIERS; tier++)
		if (stock->tiers[tier].refaulted >= LRU_GEN_BATCH &&
		    stock->tiers[tier].refaulted * (stock->tiers[0].total + LRU_GEN_BATCH) * low_gain >
		    (stock->tiers[0].refaulted + 1) * stock->tiers[tier].total * (low_gain + 1))
			break;
	return tier;
}

/* try_to_inc_min_seq() and should_run_aging() */
static void gen_advance(struct pgw_stock *stock)
{
	unsigned int tier;

	while (!stock->nr[gen_oldest(stock)] && pgw_stock_size(stock)) {
		for (tier = 0; tier < PGW_STOCK_TIERS; tier++) {
			stock->tiers[tier].refaulted /= 2;
			stock->tiers[tier].total /= 2;
		}
		stock->min_seq++;
		if (gen_is_7(stock) || gen_count(stock) == 2)
			stock->max_seq++;
		if (gen_count(stock) == 3 &&
		    4 * stock->nr[gen_oldest(stock)] < pgw_stock_size(stock))
			stock->max_seq++;
	}
}

/* sort_folio(). Returns whether the page goes to a later generation. */
static bool gen_protect(struct pgw_stock *stock, struct pgw_page *page)
{
	unsigned int tier = gen_tier(gen_state(page));
	bool all_uses = page->rrip.reuse == MAX_USES;

	if (test_clear_young(page)) {
		stock_move(stock, page, stock->max_seq);
		return true;
	}
	if (!all_uses && tier < gen_protected_tier(stock))
		return false;
	if (!all_uses || !gen_is_7(stock))
		stock->tiers[tier].total++;
	page->rrip.reuse = 0;
	stock_move(stock, page, stock->min_seq + 1);
	if (!gen_is_7(stock)) {
		/* It is the first there to be looked at again. */
		list_del(&page->link);
		list_add(&page->link, &stock->lists[page->rrip.queue]);
	}
	return true;
}

/* Halving ends every tier's protection, so this ends. */
static struct pgw_page *gen_victim(struct pgw_stock *stock)
{
	struct pgw_page *page;

	do {
		gen_advance(stock);
		page = pgw_page_first(&stock->lists[gen_oldest(stock)]);
	} while (gen_protect(stock, page));
	return page;
}

/* A page enters the cache, by a fault if it has @ptes. That is no use of it yet. */
void pgw_stock_insert(struct pgw_stock *stock, struct pgw_page *page, u64 key)
{
	u16 shadow = 0;
	bool known = pgw_history_take(&stock->history, key, &shadow);

	page->rrip.reuse = 0;
	page->rrip.used_at = 0;
	if (stock->order != PGW_STOCK_LISTS) {
		stock_add(stock, page, gen_arrive(stock, page, known, shadow));
		return;
	}
	stock_add(stock, page, INACTIVE);
	if (known)
		lists_refault(stock, page, shadow);
}

/*
 * A page of a short read is used before it leaves the CPU's batch. Linux 7 then puts it in
 * a later generation than readahead, where no scan reaches it.
 */
void pgw_stock_used_at_once(struct pgw_stock *stock, struct pgw_page *page)
{
	if (gen_is_7(stock) && page->rrip.queue == gen_oldest(stock))
		stock_move(stock, page, stock->min_seq + 1);
}

/* Whether the kernel has seen the page used more than once. */
bool pgw_stock_reused(const struct pgw_stock *stock, const struct pgw_page *page)
{
	if (stock->order == PGW_STOCK_LISTS)
		return page->rrip.queue == ACTIVE;
	return page->rrip.reuse > 1 || (page->rrip.used_at & WORKINGSET);
}

/* The @nth list in the order in which reclaim would come to them. */
struct list_head *pgw_stock_list(struct pgw_stock *stock, unsigned int nth)
{
	return &stock->lists[(nth + (stock->order == PGW_STOCK_LISTS ? 0 : gen_oldest(stock))) %
			     PGW_STOCK_GENERATIONS];
}

/* folio_mark_accessed(), or a touch of a mapping. */
void pgw_stock_use(struct pgw_stock *stock, struct pgw_page *page, bool mapped)
{
	if (mapped) {
		page->rrip.used_at |= YOUNG;
	} else if (stock->order != PGW_STOCK_LISTS) {
		page->rrip.reuse += page->rrip.reuse < MAX_USES;
		if (page->rrip.reuse == MAX_USES && gen_is_7(stock))
			page->rrip.used_at |= WORKINGSET;
	} else if (page->rrip.reuse && page->rrip.queue == INACTIVE) {
		lists_activate(stock, page);
	} else {
		page->rrip.reuse = 1;
	}
}

/* The page to evict from a cache that is not empty. */
struct pgw_page *pgw_stock_victim(struct pgw_stock *stock)
{
	return stock->order == PGW_STOCK_LISTS ? lists_victim(stock) : gen_victim(stock);
}

/* workingset_eviction() */
void pgw_stock_evict(struct pgw_stock *stock, struct pgw_page *page, u64 key)
{
	pgw_stock_remove(stock, page);
	if (stock->order == PGW_STOCK_LISTS) {
		stock->age++;
		pgw_history_put(&stock->history, key, lists_clock(stock));
		return;
	}
	stock->tiers[gen_tier(gen_state(page))].total++;
	pgw_history_put(&stock->history, key, stock->min_seq << SEQ_SHIFT | gen_state(page));
	gen_advance(stock);
}
