// SPDX-License-Identifier: GPL-2.0
/*
 * A policy helps if a unit of the service's work takes less time. Disk cost is only reported.
 *
 * A service that is always busy shows a gain as more work in a second. One that keeps up with
 * its clients does the same work either way, and shows it as less time spent running or waiting.
 *
 * Only the user can say what work is. Without that there are three stand-ins, each of which
 * some services defeat: bytes asked of read() miss a mapping, user CPU time grows with a poller
 * and falls with better placement, and plain seconds need a steady demand. So each gives a
 * verdict of its own, and there is one only if at least two apply and they all agree.
 */
#include <math.h>

#include "lib/verdict.h"

/* A smaller gain is no reason to change a machine, however sure. A loss counts sooner. */
#define LEAST_GAIN 1.05
#define LEAST_LOSS 1.02

/* A busy service's time is judged only once its pace is known to be this close to unchanged. */
#define SAME_PACE 1.05

/* Shares of a period. A service is busy above the first, and idle below the second. */
#define BUSY 0.5
#define IDLE 0.002

/* A cache that makes its service wait less than this share has nothing to settle. */
#define WAITS 0.02

/* In every period, for a stand-in to apply. User time is sampled in ticks of up to 10 ms. */
#define LEAST_BYTES_ASKED (256 << 10)
#define LEAST_USER_MICROSECONDS 20000

/* Added for each second, so that next to nothing equals nothing. */
static const double floors[PGW_TRIAL_FIGURES] = {
	[PGW_FIGURE_REQUESTS] = 0.1, [PGW_FIGURE_MIB] = 0.001, [PGW_FIGURE_COST] = 0.1,
	[PGW_FIGURE_IO_WAIT ... PGW_FIGURE_TIME] = IDLE / 2, [PGW_FIGURE_LATENCY] = 1e-12,
};

/* The rounds that count. */
struct sample {
	const struct pgw_period *periods[PGW_TRIAL_MAX_ROUNDS][2];
	size_t nr;
	double request_bytes;
	bool busy;	/* also if that is not known */
};

double pgw_period_total(const struct pgw_period *period, double request_bytes, enum pgw_trial_figure figure)
{
	const double *items = period->items;
	/* A refault counts as both kinds of wait. Without PSI the wait is unknown, and not 0. */
	double wait = fmax(items[PGW_IO_STALL], items[PGW_MEMORY_STALL]);
	const double totals[PGW_TRIAL_FIGURES] = {
		[PGW_FIGURE_REQUESTS] = items[PGW_READS],
		[PGW_FIGURE_MIB] = items[PGW_READ_BYTES] / (1 << 20),
		[PGW_FIGURE_COST] = items[PGW_READS] + items[PGW_READ_BYTES] / request_bytes,
		[PGW_FIGURE_IO_WAIT] = items[PGW_IO_STALL] / 1e6,
		[PGW_FIGURE_MEMORY_WAIT] = items[PGW_MEMORY_STALL] / 1e6,
		[PGW_FIGURE_CPU] = items[PGW_CPU] / 1e6,
		[PGW_FIGURE_TIME] = (items[PGW_CPU] + wait) / 1e6,
		[PGW_FIGURE_ELAPSED] = period->seconds,
		[PGW_FIGURE_LATENCY] = period->latency,
	};

	return totals[figure];
}

double pgw_period_work(const struct pgw_period *period, enum pgw_measure measure)
{
	const double works[PGW_MEASURES] = {
		/* A period that is busy and gets nothing done is the worst result, and must count. */
		[PGW_BY_COUNT] = period->work ?: 0.5,
		[PGW_BY_BYTES_ASKED] = period->bytes_asked / (100 << 20),
		[PGW_BY_USER_CPU] = period->items[PGW_USER_CPU] / 1e6,
		[PGW_BY_SECOND] = period->seconds,
	};

	return works[measure];
}

static double share_of(const struct pgw_period *period, enum pgw_trial_figure figure)
{
	return pgw_period_total(period, 1, figure) / period->seconds;
}

static bool is_idle(const struct pgw_period *period)
{
	if (!isnan(period->work))
		return !period->work && !(share_of(period, PGW_FIGURE_TIME) > BUSY);
	return isnan(period->latency) && share_of(period, PGW_FIGURE_REQUESTS) < 1 &&
	       fmax(share_of(period, PGW_FIGURE_TIME), share_of(period, PGW_FIGURE_CPU)) < IDLE;
}

static void take_sample(struct sample *sample, const struct pgw_rounds *rounds)
{
	double busy[2] = {};

	*sample = (struct sample){ .request_bytes = rounds->request_bytes };
	for (size_t round = 0; round < rounds->nr; round++) {
		const struct pgw_period *pair = rounds->periods[round];

		if (is_idle(&pair[0]) || is_idle(&pair[1]))
			continue;
		for (int on = 0; on < 2; on++) {
			sample->periods[sample->nr][on] = &pair[on];
			busy[on] += share_of(&pair[on], PGW_FIGURE_TIME);
		}
		sample->nr++;
	}
	sample->busy = !(fmax(busy[0], busy[1]) < BUSY * (double)sample->nr);
}

static struct pgw_ratio ratio_of(const struct sample *sample, enum pgw_trial_figure figure,
				 enum pgw_measure measure, double *means)
{
	double values[2][PGW_TRIAL_MAX_ROUNDS];

	for (int on = 0; on < 2; on++) {
		double totals = 0, works = 0;

		for (size_t round = 0; round < sample->nr; round++) {
			const struct pgw_period *period = sample->periods[round][on];
			double total = pgw_period_total(period, sample->request_bytes, figure);
			double work = figure == PGW_FIGURE_LATENCY ? 1 : pgw_period_work(period, measure);

			values[on][round] = (total + floors[figure] * period->seconds) / work;
			totals += total;
			works += work;
		}
		if (means)
			means[on] = works ? totals / works : NAN;
	}
	return pgw_compare(values[0], values[1], sample->nr);
}

/* Of a figure that should fall. */
static enum pgw_verdict verdict_of(struct pgw_ratio ratio)
{
	return ratio.low > LEAST_LOSS ? PGW_HURTS : ratio.high < 1 / LEAST_GAIN ? PGW_HELPS : PGW_TOO_CLOSE;
}

static enum pgw_verdict verdict_by(const struct sample *sample, enum pgw_measure measure)
{
	struct pgw_ratio elapsed = ratio_of(sample, PGW_FIGURE_ELAPSED, measure, NULL);
	enum pgw_verdict by_time = verdict_of(ratio_of(sample, PGW_FIGURE_TIME, measure, NULL));

	if (verdict_of(elapsed))
		return verdict_of(elapsed);
	/* Another thread may wait less while the one that matters gets slower. */
	if (sample->busy && (by_time == PGW_HELPS ? elapsed.high > SAME_PACE : elapsed.low < 1 / SAME_PACE))
		return PGW_TOO_CLOSE;
	return by_time;
}

static bool applies(const struct sample *sample, enum pgw_measure measure)
{
	for (size_t step = 0; step < 2 * sample->nr; step++) {
		const struct pgw_period *period = sample->periods[step / 2][step % 2];

		if (measure == PGW_BY_COUNT ? isnan(period->work) :
		    measure == PGW_BY_BYTES_ASKED ? period->bytes_asked < LEAST_BYTES_ASKED :
		    measure == PGW_BY_USER_CPU ? period->items[PGW_USER_CPU] < LEAST_USER_MICROSECONDS :
		    sample->busy)
			return false;
	}
	return sample->nr;
}

static void judge_by_stand_ins(const struct sample *sample, struct pgw_findings *found)
{
	unsigned int verdicts = 0, nr = 0;

	for (enum pgw_measure measure = PGW_BY_COUNT + 1; measure < PGW_MEASURES; measure++) {
		if (!applies(sample, measure))
			continue;
		found->verdict = verdict_by(sample, measure);
		verdicts |= BIT(found->verdict);
		nr++;
	}
	found->needs_count = sample->nr >= 2 && (nr < 2 || verdicts != BIT(found->verdict));
	if (found->needs_count)
		found->verdict = PGW_TOO_CLOSE;
}

/* A period is twice its wait for the cache. Returns 0 unless many were too short. */
static double needed_period(const struct sample *sample)
{
	double cache = 0, bytes = 0, seconds = 0;
	size_t unsettled = 0;

	for (size_t step = 0; step < 2 * sample->nr; step++) {
		const struct pgw_period *period = sample->periods[step / 2][step % 2];

		if (period->turned_over || share_of(period, PGW_FIGURE_IO_WAIT) < WAITS ||
		    share_of(period, PGW_FIGURE_REQUESTS) < 1)
			continue;
		unsettled++;
		cache = fmax(cache, period->cache_bytes);
		bytes += period->items[PGW_READ_BYTES];
		seconds += period->seconds;
	}
	return bytes && unsettled >= sample->nr ? 2 * PGW_TRIAL_TURNOVERS * cache * seconds / bytes : 0;
}

struct pgw_findings pgw_judge(const struct pgw_rounds *rounds)
{
	struct pgw_findings found = {};
	struct sample sample;

	take_sample(&sample, rounds);
	found.idle_rounds = rounds->nr - sample.nr;
	while (found.measure < PGW_BY_SECOND && !applies(&sample, found.measure))
		found.measure++;
	for (int figure = 0; figure < PGW_TRIAL_FIGURES; figure++)
		found.ratios[figure] = ratio_of(&sample, figure, found.measure, found.means[figure]);

	if (found.measure == PGW_BY_COUNT)
		found.verdict = verdict_by(&sample, PGW_BY_COUNT);
	else if (isnan(found.ratios[PGW_FIGURE_LATENCY].value))
		judge_by_stand_ins(&sample, &found);
	/* A latency outranks the rest, but does not excuse less work. */
	if (!isnan(found.ratios[PGW_FIGURE_LATENCY].value) &&
	    !(found.measure == PGW_BY_COUNT && verdict_of(found.ratios[PGW_FIGURE_ELAPSED])))
		found.verdict = verdict_of(found.ratios[PGW_FIGURE_LATENCY]);
	else if (verdict_of(found.ratios[PGW_FIGURE_LATENCY]) == PGW_HURTS)
		found.verdict = PGW_HURTS;

	found.needed_period = needed_period(&sample);
	if (found.needed_period && found.verdict == PGW_TOO_CLOSE)
		found.verdict = PGW_NOT_SETTLED;
	return found;
}
