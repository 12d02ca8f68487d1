/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _PGW_W2R_STRIDE_H
#define _PGW_W2R_STRIDE_H

#include "around.h"

/**
 * struct pgw_stride - reads at a fixed distance, forwards or backwards
 * @last: where the latest read that began no run was
 * @step: from the one before to that
 * @repeats: how many times in a row the step was the same
 * @depth: reads after @last that have been prefetched
 */
struct pgw_stride {
	u64 last;
	s64 step;
	u32 repeats;
	u32 depth;
};

bool pgw_stride_plan(struct pgw_stride *stride, const struct pgw_read *read,
		     const struct pgw_outlook *outlook, struct pgw_plan *plan);

#endif /* _PGW_W2R_STRIDE_H */
