// SPDX-License-Identifier: GPL-2.0
/* What the kernel would read at a miss or a mark, after mm/readahead.c and mm/filemap.c. */
#include "sim/ondemand.h"

/* get_init_ra_size() */
static u64 first_size(u64 nr, u64 most)
{
	u64 size = BIT(fls64(nr - 1));

	if (size > most / 4)
		return most;
	return size * (size > most / 32 ? 2 : 4);
}

/* get_next_ra_size() */
static u64 next_size(u64 size, u64 most)
{
	return min(size * (size < most / 16 ? 4 : 2), most);
}

/* The last @ahead pages of the window begin with the mark. */
static void window(struct pgw_ondemand *state, u64 first, u64 size, u64 ahead,
		   struct pgw_plan *plan)
{
	state->end = first + size;
	state->mark = state->end - ahead;
	state->size = size;
	pgw_plan_one(plan, first, state->end, state->mark);
}

/* page_cache_async_ra() */
static void plan_at_mark(struct pgw_ondemand *state, const struct pgw_read *read, u64 nr,
			 struct pgw_plan *plan)
{
	u64 most = max(read->device_window, nr), first = state->end, size;

	if (read->index == state->mark && state->size) {
		size = max_t(u64, state->size, next_size(state->size, most));
	} else {
		first = read->index + 1 + read->span(read, read->index + 1, 1, true, most);
		if (first - read->index > most)
			return;
		size = next_size(first - read->index + nr, most);
	}
	window(state, first, size, size, plan);
}

/* page_cache_sync_ra() */
static void plan_at_miss(struct pgw_ondemand *state, const struct pgw_read *read, u64 nr,
			 struct pgw_plan *plan)
{
	u64 most = max(read->device_window, nr), size, trail;

	if (!read->index || read->follows || nr > read->device_window) {
		size = first_size(nr, most);
		window(state, read->index, size, size > nr ? size - nr : size / 2, plan);
		return;
	}
	trail = read->span(read, read->index - 1, -1, true, min(most, read->index));
	if (trail <= nr)
		pgw_plan_one(plan, read->index, read->index + nr, PGW_NO_MARK);
	else
		window(state, read->index, min(trail + nr, most), 1, plan);
}

/* do_sync_mmap_readahead() */
static void plan_at_fault(struct pgw_ondemand *state, const struct pgw_read *read,
			  struct pgw_plan *plan)
{
	u64 size = read->device_window;

	state->mmap_miss += read->faults_count && state->mmap_miss < 10 * PGW_MANY_MISSES;
	if (state->mmap_miss > PGW_MANY_MISSES)
		pgw_plan_one(plan, read->index, read->index + 1, PGW_NO_MARK);
	else
		window(state, read->index - min(read->index, size / 2), size, size / 4, plan);
}

void pgw_ondemand_plan(struct pgw_ondemand *state, const struct pgw_read *read,
		       struct pgw_plan *plan)
{
	u64 nr = read->mapped ? read->device_window : read->nr;

	*plan = (struct pgw_plan){};
	if (read->cause == PGW_READ_MARK)
		plan_at_mark(state, read, nr, plan);
	else if (read->mapped && !read->sequential)
		plan_at_fault(state, read, plan);
	else
		plan_at_miss(state, read, nr, plan);
}
