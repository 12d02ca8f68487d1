/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _PGW_W2R_GUARD_H
#define _PGW_W2R_GUARD_H

#include <pagewright/estimate.h>
#include <pagewright/price.h>

#include "room.h"

/**
 * struct pgw_w2r_guard - decides whether w2r or the kernel reads ahead, in one cache
 * @estimate: the result
 * @kernel: what the kernel's readahead has lately read, and how much of it was used
 * @balance: what w2r may still lose, in fractions of a request
 * @turn: what the side in charge may read before its turn ends; likewise
 * @turns: of w2r's that have ended in a row without a loss
 * @losses: that have ended one in a row
 * @price: the pages whose transfer costs as much as a request, at the latest plan
 * @burst: the most requests in one plan, lately
 * @requests: the estimate's, in fractions
 * @pages: likewise
 *
 * The caller serialises every call.
 */
struct pgw_w2r_guard {
	struct pgw_estimate estimate;
	struct pgw_reading kernel;
	s64 balance;
	s64 turn;
	unsigned int turns;
	unsigned int losses;
	u32 price;
	u32 burst;
	s64 requests;
	s64 pages;
};

void pgw_w2r_guard_init(struct pgw_w2r_guard *guard);
bool pgw_w2r_guard_allows(struct pgw_w2r_guard *guard, struct pgw_waiting_room *room, u32 price);
void pgw_w2r_guard_read(struct pgw_w2r_guard *guard, struct pgw_reading reading);
void pgw_w2r_guard_used(struct pgw_w2r_guard *guard, const struct pgw_waiting_room *room,
			const struct pgw_page *page, bool by_fault);
void pgw_w2r_guard_streamed(struct pgw_w2r_guard *guard, u64 pages, u64 ours, u64 kernels);

/* Whether pgw_w2r_guard_allows() would say yes, and change nothing. Needs no lock. */
static inline bool pgw_w2r_guard_is_settled(const struct pgw_w2r_guard *guard, u32 price)
{
	return !READ_ONCE(guard->estimate.aside) && READ_ONCE(guard->balance) >= 0 &&
	       READ_ONCE(guard->turn) > 0 && READ_ONCE(guard->price) == price;
}

#endif /* _PGW_W2R_GUARD_H */
