/* SPDX-License-Identifier: GPL-2.0 */
/* From the periods of a trial to what they say of one service. */
#ifndef PGW_LIB_VERDICT_H
#define PGW_LIB_VERDICT_H

#include "lib/cgroups.h"
#include "lib/compare.h"

#define PGW_TRIAL_MAX_ROUNDS 100

/* Of the cache, read in before a period is measured. A policy needs the second to learn. */
#define PGW_TRIAL_TURNOVERS 2

/* The measured part of one period. */
struct pgw_period {
	double seconds;
	double items[PGW_ACCOUNT_ITEMS];
	double bytes_asked;
	double work, latency;	/* from the user's commands, or NAN */
	double cache_bytes;
	bool turned_over;	/* the cache did so before the measuring began */
};

struct pgw_rounds {
	size_t nr;
	struct pgw_period periods[PGW_TRIAL_MAX_ROUNDS][2];	/* off and on */
	double request_bytes;	/* whose transfer costs as much as a request */
};

/* All but the last are for one unit of work. */
enum pgw_trial_figure {
	PGW_FIGURE_REQUESTS,
	PGW_FIGURE_MIB,
	PGW_FIGURE_COST,
	PGW_FIGURE_IO_WAIT,
	PGW_FIGURE_MEMORY_WAIT,
	PGW_FIGURE_CPU,
	PGW_FIGURE_TIME,	/* running or waiting */
	PGW_FIGURE_ELAPSED,
	PGW_FIGURE_LATENCY,
	PGW_TRIAL_FIGURES,
};

/* What work is counted in. All but the first are stand-ins. */
enum pgw_measure { PGW_BY_COUNT, PGW_BY_BYTES_ASKED, PGW_BY_USER_CPU, PGW_BY_SECOND, PGW_MEASURES };

enum pgw_verdict { PGW_TOO_CLOSE, PGW_HELPS, PGW_HURTS, PGW_NOT_SETTLED };

/**
 * struct pgw_findings - the result
 * @verdict: by time alone
 * @measure: of the figures
 * @needs_count: the stand-ins for work disagree, or are too few
 * @idle_rounds: left out, since one of their periods had nothing to do
 * @needed_period: in seconds, if the cache did not turn over in time; else 0
 * @means: off and on
 * @ratios: on over off
 */
struct pgw_findings {
	enum pgw_verdict verdict;
	enum pgw_measure measure;
	bool needs_count;
	size_t idle_rounds;
	double needed_period;
	double means[PGW_TRIAL_FIGURES][2];
	struct pgw_ratio ratios[PGW_TRIAL_FIGURES];
};

double pgw_period_total(const struct pgw_period *period, double request_bytes, enum pgw_trial_figure figure);
double pgw_period_work(const struct pgw_period *period, enum pgw_measure measure);
struct pgw_findings pgw_judge(const struct pgw_rounds *rounds);

#endif /* PGW_LIB_VERDICT_H */
