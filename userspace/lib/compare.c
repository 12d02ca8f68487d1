// SPDX-License-Identifier: GPL-2.0
#include <math.h>

#include "lib/compare.h"

/* A smaller difference is no reason to change a machine, however sure. */
#define MARGIN 1.02

/* The 97.5th percentile of Student's t. Beyond the table it is within 0.01. */
static double student(size_t freedom)
{
	static const double table[] = { 12.706, 4.303, 3.182, 2.776, 2.571, 2.447, 2.365, 2.306, 2.262 };

	return freedom && freedom <= ARRAY_SIZE(table) ? table[freedom - 1] : 1.96 + 2.6 / (double)freedom;
}

/*
 * A paired t-test on the logarithms, so that a load which drifts slowly cancels out. The
 * figures are positive, and there are at least two pairs.
 */
struct pgw_ratio pgw_compare(const double *off, const double *on, size_t nr)
{
	double mean = 0, squares = 0, half;

	for (size_t i = 0; i < nr; i++)
		mean += log(on[i] / off[i]) / (double)nr;
	for (size_t i = 0; i < nr; i++)
		squares += pow(log(on[i] / off[i]) - mean, 2);
	half = student(nr - 1) * sqrt(squares / (double)(nr - 1) / (double)nr);
	return (struct pgw_ratio){ exp(mean), exp(mean - half), exp(mean + half) };
}

/* Time decides where it can: fewer reads are no gain if the work takes longer. */
enum pgw_verdict pgw_judge(struct pgw_ratio disk_cost, struct pgw_ratio time)
{
	if (time.low > MARGIN)
		return PGW_HURTS;
	if (time.high < 1 / MARGIN || disk_cost.high < 1 / MARGIN)
		return PGW_HELPS;
	return disk_cost.low > MARGIN ? PGW_HURTS : PGW_TOO_CLOSE;
}
