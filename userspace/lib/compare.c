// SPDX-License-Identifier: GPL-2.0
#include <math.h>

#include "lib/compare.h"

/* The 99.5th percentile of Student's t. Beyond the table it is within 0.02. */
static double student(size_t freedom)
{
	static const double table[] = { 63.657, 9.925, 5.841, 4.604, 4.032, 3.707, 3.499, 3.355, 3.250 };

	return freedom <= ARRAY_SIZE(table) ? table[freedom - 1] : 2.576 + 5 / ((double)freedom - 1.55);
}

/* A paired t-test on the logarithms, so that a load which drifts slowly cancels out. */
struct pgw_ratio pgw_compare(const double *off, const double *on, size_t nr)
{
	double mean = 0, squares = 0, half;

	if (nr < 2)
		return (struct pgw_ratio){ NAN, NAN, NAN };
	for (size_t i = 0; i < nr; i++)
		mean += log(on[i] / off[i]) / (double)nr;
	for (size_t i = 0; i < nr; i++)
		squares += pow(log(on[i] / off[i]) - mean, 2);
	half = student(nr - 1) * sqrt(squares / (double)(nr - 1) / (double)nr);
	return (struct pgw_ratio){ exp(mean), exp(mean - half), exp(mean + half) };
}
