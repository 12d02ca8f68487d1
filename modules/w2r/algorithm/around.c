// SPDX-License-Identifier: GPL-2.0
/*
 * Reads around a miss that belongs to no run, while that pays. It pays where
 * misses lie close together and memory holds what they bring in. The kernel
 * does it for every fault and for no read().
 */
#include "around.h"

/* Misses are close if they fall in the same or the next cell of this many pages, */
#define CELL_PAGES PGW_PAGES(64)
/* with fewer misses between them than would fill memory with blocks of this many. */
#define BLOCK_PAGES PGW_PAGES(128)

/*
 * Faults must be this many times closer in time. Then uniform faults on a part of a
 * file that just fits have a closeness of 30%. On a larger part, most of each block
 * would be evicted unused. Where requests are cheap, it takes a smaller part to pay.
 */
#define FAULT_HASTE 4

#define MIN_SLOTS 1024
#define MAX_SLOTS BIT(22)

/* Shares are moving averages, over about this many misses. */
#define WHOLE 4096
#define SHARE(percent) (WHOLE * (percent) / 100)
#define CLOSENESS_MISSES 48
#define FIT_MISSES 16

/*
 * A mapping starts out as under the kernel, and some 30 lone faults end that.
 * A read() names its own length, so it takes more to overrule it.
 */
#define INITIAL_CLOSENESS SHARE(60)
#define FAULT_CLOSENESS(price) (SHARE(29) + SHARE(20) / (price))
#define READ_CLOSENESS SHARE(80)
#define CROWDED SHARE(90)
#define FAULTS_FIT SHARE(50)
#define READS_FIT SHARE(75)

/* A hole in a mapping that is shorter than this is read whole. */
#define FAULT_HOLE PGW_PAGES(512)

#define MIN_CHARGE PGW_PAGES(32)
#define OWED_PER_BLOCK 2
#define MAX_OWED 16

/* A power of two, with room for the misses that can be close at one time. */
u32 pgw_miss_log_slots(u64 memory_pages)
{
	return clamp_t(u64, BIT(fls64(memory_pages / BLOCK_PAGES)), MIN_SLOTS, MAX_SLOTS);
}

void pgw_around_init(struct pgw_around *around, u64 id)
{
	*around = (struct pgw_around){ .salt = pgw_mix64(id), .closeness = INITIAL_CLOSENESS };
}

bool pgw_around_crowded(const struct pgw_around *around)
{
	return around->closeness >= CROWDED;
}

/* Whether there was a miss near @index lately. With @missed, this is one too. */
static bool log_look(const struct pgw_around *around, const struct pgw_miss_log *log, u32 clock,
		     u32 horizon, u64 index, bool missed)
{
	u64 cell = index / CELL_PAGES;
	/* Cells that share a slot get clocks far apart, so entries need no tag. */
	u64 hash = pgw_mix64(around->salt + (cell >> (fls64(log->nr) - 1)));
	u32 now = clock + (hash >> 32), slot = cell + hash, i;
	bool close = false;

	for (i = slot - 1; i != slot + 2; i++)
		close |= now - READ_ONCE(log->slots[i & (log->nr - 1)]) <= horizon;
	if (missed)
		WRITE_ONCE(log->slots[slot & (log->nr - 1)], now);
	return close;
}

static void average(u16 *share, bool happened, int misses)
{
	u16 old = READ_ONCE(*share);

	WRITE_ONCE(*share, old + happened * (WHOLE / misses) - old / misses);
}

/*
 * Blocks around evicted pages can push each other out for ever, with misses that
 * look close throughout. So they get one cacheful of credit, and more only when
 * misses are very close without their help: then the pages in use fit.
 */
static void earn_credit(struct pgw_around *around, const struct pgw_read *read, bool close)
{
	u16 fits = read->mapped ? FAULTS_FIT : READS_FIT;

	average(&around->fit, close, FIT_MISSES);
	if (around->fit >= fits) {
		around->credit = read->memory_pages;
		around->fit = fits / 3 * 2;
	}
}

static void block_plan(struct pgw_around *around, u64 first, u64 nr, struct pgw_plan *plan)
{
	around->first = first;
	around->nr = nr;
	pgw_plan_one(plan, first, first + nr, PGW_NO_MARK);
}

/*
 * In place of pgw_around_plan() for a read(), unless misses lie so close that it may soon
 * make a plan. Needs no lock: a lost race leaves one miss out of the average.
 */
bool pgw_around_passes(struct pgw_around *around, const struct pgw_read *read,
		       const struct pgw_miss_log *log, u32 clock)
{
	if (READ_ONCE(around->closeness) >= INITIAL_CLOSENESS)
		return false;
	average(&around->closeness,
		log_look(around, log, clock, read->memory_pages / BLOCK_PAGES, read->index, true),
		CLOSENESS_MISSES);
	return true;
}

/* For a miss that belongs to no run. Returns whether it made a plan. */
bool pgw_around_plan(struct pgw_around *around, const struct pgw_read *read,
		     const struct pgw_outlook *outlook, struct pgw_plan *plan)
{
	/* While large blocks lie unused, a fault too gets only what costs less than a request. */
	u64 most = min_t(u64, outlook->allowance, read->mapped && !outlook->sparse_use ?
			 FAULT_HOLE : pgw_bridged_gap(outlook) + 1);
	u64 before, after;
	bool close;

	around->log = outlook->log;
	around->clock = outlook->clock;
	around->horizon = read->memory_pages / BLOCK_PAGES / (read->mapped ? FAULT_HASTE : 1);
	close = log_look(around, around->log, around->clock, around->horizon, read->index, true);
	average(&around->closeness, close, CLOSENESS_MISSES);
	if (!around->credit)
		earn_credit(around, read, close);
	if (around->closeness < (read->mapped ? FAULT_CLOSENESS(outlook->price) : READ_CLOSENESS) ||
	    (read->refault && !around->credit))
		return false;

	before = read->span(read, read->index - 1, -1, false, min(most, read->index));
	after = read->span(read, read->index + read->nr, 1, false, most);
	if (read->refault)
		around->credit -= min(around->credit,
				      max_t(u64, min(before + after, most), MIN_CHARGE));
	if (before + after >= most) {
		if (!read->mapped)
			return false;
		/* Centred, unless a cached page is nearer on one side. */
		most = min_t(u64, most, BLOCK_PAGES) - 1;
		before = min(before, max(most / 2, most - min(most, after)));
		after = min(after, most - before);
	}
	if (!before && !after)
		return false;
	if (read->mapped)
		around->owed = min(around->owed + OWED_PER_BLOCK, MAX_OWED);
	block_plan(around, read->index - before, before + read->nr + after, plan);
	plan->clustered = read->mapped;
	return true;
}

/*
 * A block hides the steps of a scan that goes backwards or skips pages. All that
 * shows is a fault just beyond it, which gets twice the block in that direction.
 */
bool pgw_around_sweep(struct pgw_around *around, const struct pgw_read *read,
		      u64 allowance, struct pgw_plan *plan)
{
	u64 nr = min(2 * (u64)around->nr, allowance), end = around->first + around->nr;

	if (!read->mapped || !nr)
		return false;
	if (read->index < around->first &&
	    around->first - read->index <= min_t(u64, nr, CELL_PAGES)) {
		nr = min(nr, around->first);
		block_plan(around, around->first - nr, nr, plan);
		return true;
	}
	/* At the very end it is an ordinary stream, which its trail will show. */
	if (read->index > end && read->index - end < CELL_PAGES) {
		block_plan(around, read->index, nr, plan);
		return true;
	}
	return false;
}

/*
 * A prefetched page of no stream had its first use. That stands for the miss
 * which its block saved, unless it is only the latest miss's run going on.
 */
void pgw_around_used(struct pgw_around *around, u64 index)
{
	if (!around->owed || index - around->first < around->nr ||
	    !log_look(around, around->log, around->clock, around->horizon, index, false))
		return;
	around->owed--;
	average(&around->closeness, true, CLOSENESS_MISSES);
}
