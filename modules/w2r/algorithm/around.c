// SPDX-License-Identifier: GPL-2.0
/*
 * Reads around a miss that belongs to no run, while that pays. It pays where
 * misses lie close together and memory holds what they bring in. The kernel
 * does it for every fault and for no read().
 */
#include "around.h"

/* Misses are close if they fall in the same or the next cell of this many pages, */
#define CELL_PAGES 16
/* with fewer misses between them than would fill memory with blocks of this many. */
#define BLOCK_PAGES 32

#define MIN_SLOTS 512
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
#define FAULT_CLOSENESS SHARE(30)
#define READ_CLOSENESS SHARE(80)
#define CROWDED SHARE(90)
#define FITS SHARE(75)

/* A hole in the cache that is shorter than this is read whole. */
#define FAULT_HOLE 128
#define READ_HOLE 12

#define MIN_CHARGE 8
#define OWED_PER_BLOCK 2
#define MAX_OWED 16

/* A power of two, with room for the misses that can be close at one time. */
u32 pgw_miss_log_slots(u64 memory_pages)
{
	return BIT(fls64(clamp_t(u64, memory_pages / BLOCK_PAGES, MIN_SLOTS, MAX_SLOTS)));
}

void pgw_around_init(struct pgw_around *around, u64 id)
{
	*around = (struct pgw_around){ .salt = pgw_mix64(id), .closeness = INITIAL_CLOSENESS };
}

bool pgw_around_crowded(const struct pgw_around *around)
{
	return around->closeness >= CROWDED;
}

/* Returns whether the miss is close to an earlier one. */
static bool log_miss(const struct pgw_around *around, const struct pgw_read *read,
		     const struct pgw_outlook *outlook)
{
	const struct pgw_miss_log *log = outlook->log;
	u64 cell = read->index / CELL_PAGES;
	/* Cells that share a slot get clocks far apart, so entries need no tag. */
	u64 hash = pgw_mix64(around->salt + (cell >> (fls64(log->nr) - 1)));
	u32 now = outlook->clock + (hash >> 32), slot = cell + hash, i;
	bool close = false;

	for (i = slot - 1; i != slot + 2; i++)
		close |= now - READ_ONCE(log->slots[i & (log->nr - 1)]) <=
			 read->memory_pages / BLOCK_PAGES;
	WRITE_ONCE(log->slots[slot & (log->nr - 1)], now);
	return close;
}

static void average(u16 *share, bool happened, int misses)
{
	*share += happened * (WHOLE / misses) - *share / misses;
}

/*
 * Blocks around evicted pages can push each other out for ever, with misses that
 * look close throughout. So they get one cacheful of credit, and more only when
 * misses are very close without their help: then the pages in use fit.
 */
static void earn_credit(struct pgw_around *around, const struct pgw_read *read, bool close)
{
	average(&around->fit, close, FIT_MISSES);
	if (around->fit >= FITS) {
		around->credit = read->memory_pages;
		around->fit = WHOLE / 2;
	}
}

static void block_plan(struct pgw_around *around, u64 first, u64 nr, struct pgw_plan *plan)
{
	around->first = first;
	around->nr = nr;
	pgw_plan_one(plan, first, first + nr, PGW_NO_MARK);
}

/* For a miss that belongs to no run. Returns whether it made a plan. */
bool pgw_around_plan(struct pgw_around *around, const struct pgw_read *read,
		     const struct pgw_outlook *outlook, struct pgw_plan *plan)
{
	u64 most = min_t(u64, outlook->allowance, read->mapped ? FAULT_HOLE : READ_HOLE);
	bool close = log_miss(around, read, outlook);
	u64 before, after;

	average(&around->closeness, close, CLOSENESS_MISSES);
	if (!around->credit)
		earn_credit(around, read, close);
	if (around->closeness < (read->mapped ? FAULT_CLOSENESS : READ_CLOSENESS) ||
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
 * A prefetched page of no stream had its first use. That stands for the close
 * miss which its block saved, unless it is only the latest miss's run going on.
 */
void pgw_around_used(struct pgw_around *around, u64 index)
{
	if (!around->owed || index - around->first < around->nr)
		return;
	around->owed--;
	average(&around->closeness, true, CLOSENESS_MISSES);
}
