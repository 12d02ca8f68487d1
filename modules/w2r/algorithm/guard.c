// SPDX-License-Identifier: GPL-2.0
/*
 * Keeps w2r from doing worse than the kernel's readahead. It has an account, which gains
 * what the kernel would have read and pays for what w2r reads. When that is empty w2r
 * stands aside, and saves up a small share of the kernel's reads for another try. So on
 * any pattern it loses at most that share and one stake, as far as the model is right.
 */
#include "guard.h"

#define PARTS 4096
#define TRY_SHARE 64

/* In requests: enough to learn a file's runs and strides. */
#define STAKE (32 * PARTS)

/* Old gains may pay for this many stakes, and for reading this share of the cache. */
#define MOST_STAKES 8
#define MOST_CACHE_SHARE 8

void pgw_w2r_guard_init(struct pgw_w2r_guard *guard)
{
	*guard = (struct pgw_w2r_guard){ .balance = STAKE, .price = PGW_ROTATIONAL_REQUEST_PAGES };
}

static s64 cost(const struct pgw_w2r_guard *guard, s64 requests, s64 pages)
{
	return requests * PARTS + pages * (PARTS / guard->price);
}

/* Whether w2r may plan @read. */
bool pgw_w2r_guard_allows(struct pgw_w2r_guard *guard, const struct pgw_waiting_room *room,
			  const struct pgw_read *read, u32 price)
{
	bool aside = guard->estimate.aside;

	guard->price = price;
	if (aside) {
		guard->balance += cost(guard, 1, read->cause == PGW_READ_MARK ?
					       read->device_window : read->nr) / TRY_SHARE;
		aside = guard->balance < STAKE;
	} else {
		/* Two batches of a stream or a stride are paid for before the kernel's reads. */
		aside = guard->balance + cost(guard, 2 * guard->burst, pgw_room_expected(room)) < 0;
	}
	WRITE_ONCE(guard->estimate.aside, aside);
	return !aside;
}

/* Enter what each side reads for one event. */
void pgw_w2r_guard_settle(struct pgw_w2r_guard *guard, const struct pgw_waiting_room *room,
			  struct pgw_reads stock, struct pgw_reads ours)
{
	s64 most = MOST_STAKES * STAKE + cost(guard, 0, 2 * room->max_size / MOST_CACHE_SHARE);
	s64 requests = (s64)stock.requests - ours.requests, pages = (s64)stock.pages - ours.pages;

	if (ours.requests)
		guard->burst = max(ours.requests, guard->burst - !!guard->burst);
	WRITE_ONCE(guard->clock, guard->clock + stock.pages);
	guard->balance = min(guard->balance + cost(guard, requests, pages), most);
	pgw_estimate_add(&guard->estimate, requests, pages);
}
