/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _PGW_W2R_GUARD_H
#define _PGW_W2R_GUARD_H

#include <pagewright/estimate.h>

#include "rival.h"
#include "room.h"

/**
 * struct pgw_w2r_guard - decides whether w2r or the kernel reads ahead, in one cache
 * @estimate: the result
 * @balance: what w2r may still lose, in parts of a request
 * @price: of a request, at the latest plan
 * @burst: the most requests in one plan, lately
 * @clock: pages that the kernel would have read
 *
 * The caller serialises every call.
 */
struct pgw_w2r_guard {
	struct pgw_estimate estimate;
	s64 balance;
	u32 price;
	u32 burst;
	u64 clock;
};

void pgw_w2r_guard_init(struct pgw_w2r_guard *guard);
bool pgw_w2r_guard_allows(struct pgw_w2r_guard *guard, const struct pgw_waiting_room *room,
			  const struct pgw_read *read, u32 price);
void pgw_w2r_guard_settle(struct pgw_w2r_guard *guard, const struct pgw_waiting_room *room,
			  struct pgw_reads stock, struct pgw_reads ours);

/* Whether pgw_w2r_guard_allows() would say yes, and change nothing. Needs no lock. */
static inline bool pgw_w2r_guard_is_settled(const struct pgw_w2r_guard *guard, u32 price)
{
	return !READ_ONCE(guard->estimate.aside) && READ_ONCE(guard->balance) >= 0 &&
	       READ_ONCE(guard->price) == price;
}

#endif /* _PGW_W2R_GUARD_H */
