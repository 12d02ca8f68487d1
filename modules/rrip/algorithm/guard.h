/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _PGW_RRIP_GUARD_H
#define _PGW_RRIP_GUARD_H

#include "slots.h"
#include "stock.h"

#define PGW_GUARD_PRICES 2
#define PGW_GUARD_RUNS_ORDER 8

/**
 * struct pgw_guard - decides whether rrip or the kernel picks the victims
 * @stock: the kernel's order, on the duel's sample
 * @slots: its memory
 * @history: its shadow entries, which the kernel keeps for many cachefuls
 * @estimate: the result
 * @runs: for recent runs of consecutive first uses, a hash of the next key above the length
 * @short_run: whether the latest first use was of a short read
 * @followers: recent first uses that went on with a run
 * @windows: those among them that began another 32 pages of it
 * @readahead: the pages that a request of a long run has; its owner keeps it current
 * @balance: at the price of a rotational disk and of flash. While rrip stands aside it is
 *	the evidence for taking over, and while it leads, what it may still lose.
 * @caution: the evidence that is needed doubles this many times
 * @late_hits: counts gains on mapped pages, of which every other is believed
 * @crumbs: parts of a request that @estimate has not had yet
 *
 * The caller serialises every call.
 */
struct pgw_guard {
	struct pgw_stock stock;
	struct pgw_slots slots;
	struct pgw_history_set history[2 * PGW_SHADOW_PAGES];
	struct pgw_estimate *estimate;
	u16 runs[BIT(PGW_GUARD_RUNS_ORDER)];
	bool short_run;
	u32 followers;
	u32 windows;
	u32 readahead;
	s32 balance[PGW_GUARD_PRICES];
	unsigned int caution;
	unsigned int late_hits;
	s64 crumbs;
};

void pgw_guard_init(struct pgw_guard *guard, enum pgw_stock_order order,
		    struct pgw_estimate *estimate);
bool pgw_guard_begins_run(struct pgw_guard *guard, u64 key, unsigned long nr);
void pgw_guard_set_level(struct pgw_guard *guard, unsigned int level);
bool pgw_guard_arrival(struct pgw_guard *guard, const struct pgw_sample *sample);
bool pgw_guard_reference(struct pgw_guard *guard, const struct pgw_sample *sample, bool first);
void pgw_guard_score(struct pgw_guard *guard, const struct pgw_page *page, bool real, bool stock,
		     bool rule, struct pgw_slots *kept);

#endif /* _PGW_RRIP_GUARD_H */
