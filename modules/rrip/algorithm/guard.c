// SPDX-License-Identifier: GPL-2.0
/*
 * Keeps rrip from doing worse than the kernel. The real cache's misses on the duel's
 * sample are always compared with those of a miniature of the side that is not in charge:
 * the kernel's order while rrip leads, and the duel's best rule while it stands aside.
 * So what no model foresees, such as the cost of a change of rule, counts too.
 */
#include <pagewright/read.h>

#include "guard.h"

/* Runs are measured in lengths of the kernel's default readahead. */
#define WINDOW 32
#define FOLLOWERS_PER_HALVING 4096

/* Requests are counted in parts, and a miss that is a whole request costs as many. */
#define PARTS 1024

/*
 * In such misses; a sample has about 200 pages. The kernel's mistakes show only when the
 * pages come back, long after it has made many more, so the first is evidence enough.
 * rrip may then lose 4% of a cacheful to settle in, and at most a third from past gains.
 */
#define EVIDENCE PARTS
#define STAKE (8 * PARTS)
#define MOST_BALANCE (64 * PARTS)
#define MAX_CAUTION 5
#define SHELTERED_PER_MISS 4

/* To be ahead is to save more than this share. */
#define LEAD_SHARE 64

static const u8 prices[PGW_GUARD_PRICES] = {
	PGW_ROTATIONAL_REQUEST_PAGES, PGW_FLASH_REQUEST_PAGES,
};

/* @guard is zeroed. */
void pgw_guard_init(struct pgw_guard *guard, enum pgw_stock_order order,
		    struct pgw_estimate *estimate)
{
	pgw_stock_init(&guard->stock, order, PGW_SHADOW_PAGES);
	guard->stock.history = (struct pgw_history){ guard->history, ARRAY_SIZE(guard->history) };
	pgw_slots_init(&guard->slots);
	guard->estimate = estimate;
}

static u16 *run_of(struct pgw_guard *guard, u64 key, u16 *tag)
{
	u32 hash = key * 0x9e3779b97f4a7c15ULL >> 32;

	*tag = (u16)hash / WINDOW * WINDOW;
	return &guard->runs[hash >> (32 - PGW_GUARD_RUNS_ORDER)];
}

/* Report every first use. Returns whether its miss would take a request of its own. */
bool pgw_guard_begins_run(struct pgw_guard *guard, u64 key, unsigned long nr)
{
	u16 tag, *run = run_of(guard, key, &tag);
	unsigned long length = *run ^ tag;
	bool begins = length >= WINDOW;

	length = (begins ? 0 : length) + nr;
	/* The pages of one read come one after the other. */
	guard->short_run = length <= PGW_STOCK_SHORT_READ && (begins || guard->short_run);
	*run = 0;
	run = run_of(guard, key + nr, &tag);
	*run = tag | length % WINDOW;

	guard->followers += nr - begins;
	guard->windows += length / WINDOW;
	if (guard->followers > FOLLOWERS_PER_HALVING) {
		guard->followers /= 2;
		guard->windows /= 2;
	}
	return begins;
}

static void guard_forget(struct pgw_guard *guard, struct pgw_page *page)
{
	pgw_stock_remove(&guard->stock, page);
	pgw_slots_release(&guard->slots, page);
}

void pgw_guard_set_level(struct pgw_guard *guard, unsigned int level)
{
	struct pgw_page *page = NULL;

	while (level > guard->stock.level &&
	       (page = pgw_slots_next_below(&guard->slots, page, level)))
		guard_forget(guard, page);
	guard->stock.level = level;
}

/*
 * The model's capacity follows the real cache, so it is full also while that is still growing.
 * The kernel ages only in reclaim. To age sooner would end the shelter of pages that the kernel
 * keeps, and credit rrip with their hits.
 */
static void guard_make_room(struct pgw_guard *guard, const struct pgw_sample *sample)
{
	struct pgw_stock *stock = &guard->stock;

	if (!sample->evicting && pgw_stock_sheltered(stock)) {
		if (pgw_stock_size(stock) == PGW_SHADOW_PAGES)
			guard_forget(guard, pgw_stock_oldest(stock));
		return;
	}
	while (pgw_stock_size(stock) >= sample->whole_capacity) {
		struct pgw_page *page = pgw_stock_victim(stock);

		pgw_stock_evict(stock, page, pgw_slots_id(&guard->slots, page));
		pgw_slots_release(&guard->slots, page);
	}
}

/* The sample's page in the model. If that @missed, it is brought in. */
static struct pgw_page *guard_fetch(struct pgw_guard *guard, const struct pgw_sample *sample,
				    bool *missed)
{
	struct pgw_page *page = pgw_slots_find(&guard->slots, sample->id);

	*missed = !page;
	if (page)
		return page;
	guard_make_room(guard, sample);
	page = pgw_slots_take(&guard->slots, sample);
	pgw_stock_insert(&guard->stock, page, sample->id);
	return page;
}

/* Readahead has brought the page in. Returns whether the kernel would have had it still. */
bool pgw_guard_arrival(struct pgw_guard *guard, const struct pgw_sample *sample)
{
	bool missed;

	guard_fetch(guard, sample, &missed)->unread = true;
	return !missed;
}

/*
 * Returns whether the kernel's order would have missed. A first use, which the real cache
 * takes for a miss, is one to both if they were compared at the page's arrival.
 */
bool pgw_guard_reference(struct pgw_guard *guard, const struct pgw_sample *sample, bool first)
{
	bool missed;
	struct pgw_page *page = guard_fetch(guard, sample, &missed);

	if (first ? guard->short_run && !sample->real->written : missed && sample->real->rrip.alone)
		pgw_stock_used_at_once(&guard->stock, page);
	missed |= first && page->unread;
	page->unread = false;
	pgw_stock_use(&guard->stock, page, pgw_page_is_mapped(sample->real));
	return missed;
}

/* The parts of a request that a miss takes, for each page of @page's folio. */
static s32 request_parts(const struct pgw_guard *guard, const struct pgw_page *page)
{
	u32 following = PARTS * WINDOW * guard->windows / max(guard->followers, 1U) /
			(guard->readahead ?: WINDOW);

	return min_t(u32, PARTS, following + (page->rrip.alone * PARTS >> page->order));
}

static void guard_switch(struct pgw_guard *guard, bool aside)
{
	unsigned int i;

	for (i = 0; i < PGW_GUARD_PRICES; i++)
		guard->balance[i] = aside ? 0 : STAKE;
	/* Until a lead has paid, the next must be surer. */
	guard->caution += !aside && guard->caution < MAX_CAUTION;
	WRITE_ONCE(guard->estimate->aside, aside);
}

/* The most evidence that a lead can need. */
static s32 evidence_limit(const struct pgw_guard *guard)
{
	return max_t(s32, EVIDENCE << guard->caution,
		     pgw_stock_sheltered(&guard->stock) * PARTS / SHELTERED_PER_MISS);
}

/*
 * A lead gives up those of the kernel's sheltered pages that the rule has not @kept, and
 * standing aside does not bring them back. Their hits may all lie in a later part of a loop,
 * so they count against the @evidence.
 */
static bool evidence_suffices(struct pgw_guard *guard, s32 evidence, struct pgw_slots *kept)
{
	struct pgw_page *page = NULL;

	if (evidence < EVIDENCE << guard->caution)
		return false;
	while (evidence >= 0 && (page = pgw_slots_next_below(&guard->slots, page, UINT_MAX)))
		if (pgw_stock_shelters(&guard->stock, page) &&
		    !pgw_slots_find(kept, pgw_slots_id(&guard->slots, page)))
			evidence -= PARTS / SHELTERED_PER_MISS;
	return evidence >= 0;
}

/*
 * Weigh a use of a sampled page, by who missed: the @real cache, the model of the @stock
 * kernel, and that of the leading @rule, which has @kept these pages. That may be NULL while
 * rrip leads. To lead, rrip must be ahead at either price.
 */
void pgw_guard_score(struct pgw_guard *guard, const struct pgw_page *page, bool real, bool stock,
		     bool rule, struct pgw_slots *kept)
{
	bool aside = guard->estimate->aside;
	s32 gain = aside ? real - rule : stock - real;
	s32 most = aside ? evidence_limit(guard) : MOST_BALANCE, least = most;
	s32 parts;
	unsigned int i;

	/* Nothing is read for a write. */
	if ((!real && !gain) || (real && page->written))
		return;
	/*
	 * A use through a mapping is learnt late, from a young bit. The model may have evicted
	 * the page since, where the kernel would have looked first.
	 */
	if (gain > 0 && !aside && pgw_page_is_mapped(page) && guard->late_hits++ % 2)
		return;
	parts = request_parts(guard, page);
	for (i = 0; i < PGW_GUARD_PRICES; i++) {
		s32 cost = (parts * prices[i] + PARTS) / (prices[i] + 1);
		s32 balance = guard->balance[i] + gain * cost - real * cost / LEAD_SHARE;

		guard->balance[i] = clamp(balance, 0, most);
		least = min(least, guard->balance[i]);
	}

	if (!aside) {
		s64 pages = gain * (s64)BIT(guard->stock.level);

		guard->crumbs += pages * parts;
		pgw_estimate_add(guard->estimate, guard->crumbs / PARTS, pages);
		guard->crumbs %= PARTS;
	}
	if (aside ? gain > 0 && evidence_suffices(guard, least, kept) : !least)
		guard_switch(guard, !aside);
	else if (!aside && least == most)
		guard->caution = 0;
}
