/* SPDX-License-Identifier: GPL-2.0 */
/* Whether two ways to run a service differ, from pairs of periods. */
#ifndef PGW_LIB_COMPARE_H
#define PGW_LIB_COMPARE_H

#include "lib/util.h"

/* Of the figure when on, over the figure when off. The interval is of 95%. */
struct pgw_ratio {
	double value, low, high;	/* all NAN if a figure was */
};

enum pgw_verdict { PGW_TOO_CLOSE, PGW_HELPS, PGW_HURTS };

struct pgw_ratio pgw_compare(const double *off, const double *on, size_t nr);
enum pgw_verdict pgw_judge(struct pgw_ratio disk_cost, struct pgw_ratio time);

#endif /* PGW_LIB_COMPARE_H */
