/* SPDX-License-Identifier: GPL-2.0 */
/* Whether two ways to run a service differ, from pairs of periods. */
#ifndef PGW_LIB_COMPARE_H
#define PGW_LIB_COMPARE_H

#include "lib/util.h"

/* In percent. A verdict rests on more than one interval, and must seldom be false. */
#define PGW_CONFIDENCE 99

/* Of the figure when on, over the figure when off. */
struct pgw_ratio {
	double value, low, high;	/* all NAN if a figure was, or with under two pairs */
};

struct pgw_ratio pgw_compare(const double *off, const double *on, size_t nr);

#endif /* PGW_LIB_COMPARE_H */
