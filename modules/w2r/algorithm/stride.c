// SPDX-License-Identifier: GPL-2.0
/*
 * Recognises reads at equal distances, and prefetches those to come.
 *
 * Three reads at one distance are seldom chance. Each that follows as predicted earns one more
 * to be read ahead, so a stride that ends wastes no more than it has saved. A gap that costs
 * less to read than another request is read too.
 */
#include "stride.h"

#define MAX_DEPTH 64

/* Whether @read is the next of three or more at equal distances. */
static bool stride_continues(struct pgw_stride *stride, const struct pgw_read *read)
{
	s64 step = read->index - stride->last;
	u32 steps;

	/* Reads that we prefetched passed unseen. */
	for (steps = 1; steps <= stride->depth + 1; steps++) {
		if (step && step == stride->step * steps) {
			stride->last = read->index;
			stride->depth = read->cause == PGW_READ_MISS ? 0 :
					stride->depth - min(steps, stride->depth);
			stride->repeats = min_t(u32, stride->repeats + 1, MAX_DEPTH);
			return stride->repeats >= 2;
		}
	}
	if (read->cause == PGW_READ_MISS)
		*stride = (struct pgw_stride){ .last = read->index, .step = step };
	return false;
}

/* Make one range of the plan's ranges and their gaps, which are @distance apart. */
static void bridge_gaps(struct pgw_plan *plan, u64 distance)
{
	u64 reach = (plan->times - 1) * distance;

	if (plan->step < 0) {
		if ((s64)plan->first < 0)
			return;
		reach = min(reach, plan->first);
		plan->first -= reach;
	}
	plan->nr += reach;
	plan->times = 1;
}

/*
 * For a miss or a mark that belongs to no stream. Returns false, with @plan
 * untouched, unless it continues a stride.
 */
bool pgw_stride_plan(struct pgw_stride *stride, const struct pgw_read *read,
		     const struct pgw_outlook *outlook, struct pgw_plan *plan)
{
	bool missing = read->cause == PGW_READ_MISS, bridged;
	u64 allowance = outlook->allowance, distance, more;

	if (!stride_continues(stride, read))
		return false;
	distance = stride->step < 0 ? -stride->step : stride->step;
	bridged = distance <= read->nr + pgw_bridged_gap(outlook);

	/* Scans that advance side by side look like a stride across their heads. */
	if (missing && !bridged && read->span(read, read->index - 1, -1, true, 1))
		return false;

	more = allowance / (bridged ? distance : read->nr);
	if (!more && bridged) {
		bridged = false;
		more = allowance / read->nr;
	}
	more = clamp_t(u64, more, 1, min_t(u32, stride->repeats, MAX_DEPTH));
	*plan = (struct pgw_plan){
		.first = stride->last +
			 (missing ? 0 : (stride->depth + 1) * stride->step),
		.nr = read->nr,
		.step = stride->step,
		.times = more + missing,
		.mark = stride->last + (stride->depth + 1) * stride->step,
	};
	if (bridged)
		bridge_gaps(plan, distance);
	stride->depth += more;
	stride->repeats += more;
	return true;
}
