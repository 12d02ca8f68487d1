/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PGW_SIM_ONDEMAND_H
#define PGW_SIM_ONDEMAND_H

#include <pagewright/read.h>

/**
 * struct pgw_ondemand - what struct file_ra_state is to the kernel; it starts zeroed
 * @end: of the latest window
 * @mark: its marked page
 * @size: its length
 * @mmap_miss: faults that missed, less those that did not
 */
struct pgw_ondemand {
	u64 end;
	u64 mark;
	u32 size;
	u32 mmap_miss;
};

void pgw_ondemand_plan(struct pgw_ondemand *state, const struct pgw_read *read,
		       struct pgw_plan *plan);

/* A fault found its page cached. */
static inline void pgw_ondemand_fault_hit(struct pgw_ondemand *state)
{
	state->mmap_miss -= !!state->mmap_miss;
}

#endif /* PGW_SIM_ONDEMAND_H */
