// SPDX-License-Identifier: GPL-2.0
/*
 * Keeps w2r from doing worse than the kernel's readahead, without any model of that.
 *
 * The two take turns. In its short turns the kernel reads ahead as it always does, and we
 * count its requests, its pages, and the uses that those pages get then or later. That gives
 * the kernel's cost for one use. In w2r's turns an account gains that much for each use, and
 * pays for what w2r reads. If it runs out, either w2r is losing or the workload has changed,
 * and another turn of the kernel's shows which. Each loss in a row doubles the kernel's turn,
 * and each turn without one lengthens w2r's. So whichever side is worse ends up with a 64th
 * of the reads.
 */
#include "guard.h"

/* A request, in fixed point. */
#define ONE 4096

/* Enough requests to learn a file's runs and strides, or to measure the kernel. */
#define STAKE (32 * ONE)

/* In stakes: w2r's first turn, and either side's longest. */
#define FIRST_TURN 8
#define LONGEST_TURN 64

/* Old gains may pay for this many stakes. */
#define MOST_STAKES 8

/* A tie must not drift into a loss, so w2r gains this share more than the kernel would cost. */
#define TIE_SHARE 64

/*
 * A fault on a prefetched page maps 15 more, whose uses never show. Reading 32 pages around a
 * fault pays on a rotational disk if one in 16 is used, and a fault then hides about one use.
 */
#define USES_PER_FAULT 2

void pgw_w2r_guard_init(struct pgw_w2r_guard *guard)
{
	*guard = (struct pgw_w2r_guard){
		.balance = STAKE,
		.turn = FIRST_TURN * STAKE,
		.price = PGW_ROTATIONAL_REQUEST_PAGES,
	};
}

/* Both are in fixed point, and so is the result. */
static s64 cost(const struct pgw_w2r_guard *guard, s64 requests, s64 pages)
{
	return requests + pages / guard->price;
}

/* @doublings of @stakes, up to the longest turn. */
static s64 turn_of(unsigned int stakes, unsigned int doublings)
{
	return (s64)min(stakes << min(doublings, 8U), (unsigned int)LONGEST_TURN) * STAKE;
}

static void begin_kernels_turn(struct pgw_w2r_guard *guard, struct pgw_waiting_room *room, bool lost)
{
	/* After a loss, the old measurement may be of another workload. */
	guard->kernel.requests = lost ? 0 : guard->kernel.requests / 2;
	guard->kernel.pages = lost ? 0 : guard->kernel.pages / 2;
	guard->kernel.used = lost ? 0 : guard->kernel.used / 2;
	guard->turns = lost ? 0 : guard->turns + 1;
	guard->losses = lost ? guard->losses + 1 : 0;
	pgw_room_set_turn(room, true);
	WRITE_ONCE(guard->turn, turn_of(1, guard->losses - lost));
	WRITE_ONCE(guard->estimate.aside, true);
}

static void begin_our_turn(struct pgw_w2r_guard *guard, struct pgw_waiting_room *room)
{
	pgw_room_set_turn(room, false);
	WRITE_ONCE(guard->balance, max_t(s64, guard->balance, STAKE));
	WRITE_ONCE(guard->turn, turn_of(FIRST_TURN, 2 * guard->turns));
	WRITE_ONCE(guard->estimate.aside, false);
}

/* Whether w2r may plan the next read, at whose disk a request costs @price pages. */
bool pgw_w2r_guard_allows(struct pgw_w2r_guard *guard, struct pgw_waiting_room *room, u32 price)
{
	bool lost;

	WRITE_ONCE(guard->price, price);
	if (guard->estimate.aside) {
		if (guard->turn <= 0)
			begin_our_turn(guard, room);
		return !guard->estimate.aside;
	}
	/* Two batches of a stream or a stride are paid for before their uses come. */
	lost = guard->balance + cost(guard, 2LL * guard->burst * ONE,
				     (s64)pgw_room_expected(room) * ONE) < 0;
	if (lost || guard->turn <= 0)
		begin_kernels_turn(guard, room, lost);
	return !guard->estimate.aside;
}

static void guard_publish(struct pgw_w2r_guard *guard, s64 requests, s64 pages)
{
	guard->requests += requests;
	guard->pages += pages;
	WRITE_ONCE(guard->estimate.requests, guard->requests / ONE);
	WRITE_ONCE(guard->estimate.pages, guard->pages / ONE);
}

/* Enter what w2r has read and what of that was used, against the kernel's cost for such uses. */
static void guard_settle(struct pgw_w2r_guard *guard, struct pgw_reading ours)
{
	const struct pgw_reading *kernel = &guard->kernel;
	s64 requests, pages, gain;

	if (!kernel->used)
		return;
	requests = (s64)ours.used * ONE * kernel->requests / kernel->used;
	pages = (s64)ours.used * ONE * kernel->pages / kernel->used;
	gain = cost(guard, requests, pages) / TIE_SHARE;
	requests -= (s64)ours.requests * ONE;
	pages -= (s64)ours.pages * ONE;
	gain += cost(guard, requests, pages);
	WRITE_ONCE(guard->balance, min_t(s64, guard->balance + gain, MOST_STAKES * STAKE));
	guard_publish(guard, requests, pages);
}

/* The side in charge has made a @reading. */
void pgw_w2r_guard_read(struct pgw_w2r_guard *guard, struct pgw_reading reading)
{
	WRITE_ONCE(guard->turn,
		   guard->turn - cost(guard, (s64)reading.requests * ONE, (s64)reading.pages * ONE));
	if (guard->estimate.aside) {
		guard->kernel.requests += reading.requests;
		guard->kernel.pages += reading.pages;
		guard->kernel.used += reading.used;
		return;
	}
	if (reading.requests)
		guard->burst = max(reading.requests, guard->burst - !!guard->burst);
	guard_settle(guard, reading);
}

/* A page in the room has its first use, which counts for the side that read it. */
void pgw_w2r_guard_used(struct pgw_w2r_guard *guard, const struct pgw_waiting_room *room,
			const struct pgw_page *page, bool by_fault)
{
	u32 uses = by_fault ? USES_PER_FAULT : pgw_page_weight(page);

	if (pgw_room_is_control(room, page))
		guard->kernel.used += uses;
	else
		guard_settle(guard, (struct pgw_reading){ .used = uses });
}

/*
 * A stream has gone through @pages whose uses were not seen. They are read either way, so all
 * that is saved is requests: @ours have this many pages each, and the @kernels this many.
 */
void pgw_w2r_guard_streamed(struct pgw_w2r_guard *guard, u64 pages, u64 ours, u64 kernels)
{
	if (ours > kernels)
		guard_publish(guard, pages * ONE / kernels - pages * ONE / ours, 0);
}
