// SPDX-License-Identifier: GPL-2.0
/*
 * What a trial found. A service that gets faster may read as much in a second as before,
 * so figures are for a unit of work. Its CPU time in user mode stands for that, as the
 * policies add nothing to it. Where there is too little of that, its calls of read() do.
 */
#include <math.h>

#include "cli/trial.h"
#include "lib/compare.h"

/* User time is sampled at ticks. The busiest period should have many, and must have some. */
#define TICK_MICROSECONDS 4000.0
#define MANY_TICKS 250
#define SOME_TICKS 10

/* In every period, for reads to stand for work. */
#define LEAST_BYTES_ASKED (256 << 10)

/* A service that runs or waits for more of the time than this does what work it can. */
#define SATURATED 0.5

enum { REQUESTS, MIB, COST, IO_WAIT, MEMORY_WAIT, CPU, TIME, NR_FIGURES };

static const struct {
	const char *key, *name;
	double least;	/* added to both sides, so that next to nothing equals nothing */
} figures[NR_FIGURES] = {
	{ "requests", "disk requests", 1 },
	{ "read_mib", "MiB read", 0.01 },
	{ "disk_cost", "disk cost", 1 },
	{ "io_wait_s", "waiting for I/O, s", 0.001 },
	{ "memory_wait_s", "waiting for memory, s", 0.001 },
	{ "cpu_s", "CPU time, s", 0.001 },
	{ "time_s", "CPU and waiting, s", 0.001 },
};

enum measure { BY_SECOND, BY_USER_CPU, BY_BYTES_ASKED };

static const char *const units[] = { "second", "second of user CPU time", "100 MiB that it asked for" };
static const char *const verdicts[] = { "too close to call", "helps", "hurts" };

struct findings {
	enum measure measure;
	bool unsettled;		/* a busy cache did not turn over in time */
	double values[NR_FIGURES][2][PGW_TRIAL_MAX_ROUNDS];
	double means[NR_FIGURES][2];
	struct pgw_ratio ratios[NR_FIGURES];
	enum pgw_verdict verdict;
};

static double figure_of(const struct pgw_trial *trial, const double *items, int figure)
{
	const double values[NR_FIGURES] = {
		[REQUESTS] = items[PGW_READS],
		[MIB] = items[PGW_READ_BYTES] / (1 << 20),
		[COST] = items[PGW_READS] + items[PGW_READ_BYTES] / trial->request_bytes,
		[IO_WAIT] = items[PGW_IO_STALL] / 1e6,
		[MEMORY_WAIT] = items[PGW_MEMORY_STALL] / 1e6,
		[CPU] = items[PGW_CPU] / 1e6,
		[TIME] = (items[PGW_CPU] + fmax(items[PGW_IO_STALL], 0)) / 1e6,
	};

	return values[figure];
}

static enum measure choose_measure(const struct pgw_trial *trial)
{
	double ticks = 0, asked = INFINITY;

	for (size_t step = 0; step < 2 * trial->rounds; step++) {
		const struct pgw_period *period = &trial->periods[step / 2][step % 2];

		ticks = fmax(ticks, period->items[PGW_USER_CPU] / TICK_MICROSECONDS);
		asked = fmin(asked, period->bytes_asked);
	}
	if (ticks < MANY_TICKS && asked >= LEAST_BYTES_ASKED)
		return BY_BYTES_ASKED;
	return ticks >= SOME_TICKS ? BY_USER_CPU : BY_SECOND;
}

static double work_of(const struct pgw_period *period, enum measure measure)
{
	if (measure == BY_BYTES_ASKED)
		return period->bytes_asked / (100 << 20);
	return measure == BY_SECOND ? period->seconds :
	       fmax(period->items[PGW_USER_CPU], TICK_MICROSECONDS / 2) / 1e6;
}

static void find_figure(const struct pgw_trial *trial, struct findings *found, int figure)
{
	double padded[2][PGW_TRIAL_MAX_ROUNDS];

	for (size_t step = 0; step < 2 * trial->rounds; step++) {
		const struct pgw_period *period = &trial->periods[step / 2][step % 2];
		double work = work_of(period, found->measure);
		double value = figure_of(trial, period->items, figure);

		found->values[figure][step % 2][step / 2] = value / work;
		found->means[figure][step % 2] += value / work / (double)trial->rounds;
		padded[step % 2][step / 2] = value / work + figures[figure].least;
	}
	found->ratios[figure] = pgw_compare(padded[0], padded[1], trial->rounds);
}

static const struct findings *find(const struct pgw_trial *trial)
{
	static struct findings found;

	found = (struct findings){ .measure = choose_measure(trial) };
	for (size_t step = 0; step < 2 * trial->rounds; step++) {
		const struct pgw_period *period = &trial->periods[step / 2][step % 2];

		found.unsettled |= !period->turned_over && period->items[PGW_READS] > period->seconds;
	}
	for (int figure = 0; figure < NR_FIGURES; figure++)
		find_figure(trial, &found, figure);
	found.verdict = pgw_judge(found.ratios[COST], found.ratios[TIME]);
	/* Its figures for each second would then fall as it got slower. */
	if (found.measure == BY_SECOND && fmax(found.means[TIME][0], found.means[TIME][1]) > SATURATED)
		found.verdict = PGW_TOO_CLOSE;
	return &found;
}

static json_object *periods_json(const struct pgw_trial *trial)
{
	json_object *list = json_object_new_array();

	for (size_t step = 0; step < 2 * trial->rounds; step++) {
		bool on = (step + 1) / 2 % 2;
		const struct pgw_period *period = &trial->periods[step / 2][on];
		json_object *entry = json_object_new_object();

		json_object_object_add(entry, "on", json_object_new_boolean(on));
		json_object_object_add(entry, "turned_over", json_object_new_boolean(period->turned_over));
		pgw_json_real(entry, "seconds", period->seconds);
		pgw_json_real(entry, "asked_mib", period->bytes_asked / (1 << 20));
		pgw_json_real(entry, "user_cpu_s", period->items[PGW_USER_CPU] / 1e6);
		for (int figure = 0; figure < NR_FIGURES; figure++)
			pgw_json_real(entry, figures[figure].key, figure_of(trial, period->items, figure));
		json_object_array_add(list, entry);
	}
	return list;
}

static void print_json(const struct pgw_trial *trial, const struct findings *found)
{
	json_object *top = json_object_new_object(), *all = json_object_new_object();

	for (int figure = 0; figure < NR_FIGURES; figure++) {
		json_object *entry = json_object_new_object();

		pgw_json_real(entry, "off", found->means[figure][0]);
		pgw_json_real(entry, "on", found->means[figure][1]);
		pgw_json_real(entry, "ratio", found->ratios[figure].value);
		pgw_json_real(entry, "low", found->ratios[figure].low);
		pgw_json_real(entry, "high", found->ratios[figure].high);
		json_object_object_add(all, figures[figure].key, entry);
	}
	pgw_json_string(top, "cgroup", trial->cgroup);
	pgw_json_string(top, "verdict", verdicts[found->verdict]);
	pgw_json_string(top, "per", units[found->measure]);
	pgw_json_number(top, "rounds", trial->rounds);
	pgw_json_real(top, "request_kib", trial->request_bytes / 1024);
	json_object_object_add(top, "figures", all);
	json_object_object_add(top, "periods", periods_json(trial));
	pgw_json_print(top);
}

void pgw_trial_print(const struct pgw_trial *trial, bool json)
{
	const struct findings *found = find(trial);

	if (found->unsettled)
		warnx("the cache did not turn over in every period, which hides differences; try a longer --duration");
	if (json) {
		print_json(trial, found);
		return;
	}
	printf("%s, for each %s (measured)\n\n%-22s %10s %10s %7s  %s\n", trial->cgroup,
	       units[found->measure], "", "off", "on", "change", "95% interval");
	for (int figure = 0; figure < NR_FIGURES; figure++) {
		const struct pgw_ratio *ratio = &found->ratios[figure];

		if (!isnan(ratio->value))
			printf("%-22s %10.2f %10.2f %+6.0f%%  %+.0f%% to %+.0f%%\n", figures[figure].name,
			       found->means[figure][0], found->means[figure][1], 100 * (ratio->value - 1),
			       100 * (ratio->low - 1), 100 * (ratio->high - 1));
	}
	printf("\nVerdict: %s.\n", verdicts[found->verdict]);
}

enum { WIDTH = 720, MARGIN = 24, PANEL = 170, BARS = 110 };

/* One bar for each period, in the order in which they ran. */
static void draw_panel(FILE *out, const struct pgw_trial *trial, const struct findings *found,
		       int figure, int top)
{
	const struct pgw_ratio *ratio = &found->ratios[figure];
	double most = 0, pitch = (WIDTH - 2.0 * MARGIN) / 2 / (double)trial->rounds;

	for (size_t step = 0; step < 2 * trial->rounds; step++)
		most = fmax(most, found->values[figure][step % 2][step / 2]);
	fprintf(out, "<text x='%d' y='%d'>%s for each %s, from 0 to %.3g: %+.0f%% (%+.0f%% to %+.0f%%)</text>\n",
		MARGIN, top, figures[figure].name, units[found->measure], most, 100 * (ratio->value - 1),
		100 * (ratio->low - 1), 100 * (ratio->high - 1));
	for (size_t step = 0; step < 2 * trial->rounds; step++) {
		bool on = (step + 1) / 2 % 2;
		double height = most > 0 ? BARS * found->values[figure][on][step / 2] / most : 0;
		double x = MARGIN + pitch * (double)step;

		fprintf(out, "<rect x='%.1f' y='%.1f' width='%.1f' height='%.1f' fill='%s'/>"
			"<text x='%.1f' y='%d' text-anchor='middle'>%s</text>\n",
			x, top + 12 + BARS - height, 0.8 * pitch, height, on ? "#0072b2" : "#999999",
			x + 0.4 * pitch, top + 28 + BARS, pitch < 24 ? "" : on ? "on" : "off");
	}
}

void pgw_trial_draw(const struct pgw_trial *trial, FILE *out)
{
	const struct findings *found = find(trial);

	fprintf(out, "<svg xmlns='http://www.w3.org/2000/svg' width='%d' height='%d' font-family='sans-serif' font-size='13'>\n"
		"<rect width='100%%' height='100%%' fill='white'/>\n<text x='%d' y='28' font-size='16'>",
		WIDTH, 50 + 2 * PANEL, MARGIN);
	for (const char *c = trial->cgroup; *c; c++)
		fprintf(out, strchr("<>&", *c) ? "&#%d;" : "%c", *c);
	fprintf(out, ": %s (measured)</text>\n", verdicts[found->verdict]);
	draw_panel(out, trial, found, COST, 60);
	draw_panel(out, trial, found, TIME, 60 + PANEL);
	fputs("</svg>\n", out);
}
