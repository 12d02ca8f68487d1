/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PGW_SIM_SIZES_H
#define PGW_SIM_SIZES_H

#include "sim/trace.h"

/* Up to @most sizes of cache at which policies can differ, rising. Returns how many. */
size_t pgw_sizes_that_matter(const struct pgw_trace *trace, u64 *sizes, size_t most);

/* Marks the @sizes at which a sample's miss ratio may be off by more than so many points. */
#define PGW_SAMPLE_POINTS 3
void pgw_sizes_doubt(const struct pgw_trace *trace, const u64 *sizes, size_t nr, bool *doubtful);

#endif /* PGW_SIM_SIZES_H */
