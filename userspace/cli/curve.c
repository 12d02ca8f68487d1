// SPDX-License-Identifier: GPL-2.0
/* Miss-ratio curves: a table, a picture and a sentence of advice. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "cli/cli.h"
#include "cli/curve.h"
#include "sim/sizes.h"

/* A ratio of disk cost from which on the advice is to leave the policies off. */
#define WORTHWHILE 0.95

/* The plot's area, in pixels. */
enum { LEFT = 64, RIGHT = 640, TOP = 48, BOTTOM = 400, WIDTH = 780, HEIGHT = 456 };

/* Silent for the first second. In a log, a line every ten. NULL ends it. */
void pgw_show_progress(const char *what, double amount, const char *unit)
{
	static double next;
	static bool shown;
	bool terminal = isatty(STDERR_FILENO);

	if (!next)
		next = pgw_seconds() + (terminal ? 1 : 10);
	if (!what && shown && terminal)
		fputs("\r\033[K", stderr);
	if (!what || pgw_seconds() < next)
		return;
	fprintf(stderr, terminal ? "\r%s: %.0f%s\033[K" : "%s: %.0f%s\n", what, amount, unit);
	next = pgw_seconds() + (terminal ? 0.2 : 10);
	shown = true;
}

static size_t runs_done, runs;

static void on_progress(double share)
{
	pgw_show_progress("simulating", 100 * ((double)runs_done + share) / (double)runs, "%");
}

/* From the sample to the whole trace. */
static void scale_up(struct pgw_sim_result *result, const struct pgw_trace *trace)
{
	u64 *counts[] = {
		&result->misses, &result->pages_read, &result->requests, &result->prefetched,
		&result->prefetch_used,
	};

	/* A hot page is in the sample or not by chance, and that changes only the hits. */
	for (size_t i = 0; i < ARRAY_SIZE(counts); i++)
		*counts[i] <<= trace->sample_level;
	result->misses = min(result->misses, trace->all_references);
	result->hits = trace->all_references - result->misses;
}

void pgw_curves_choose_sizes(struct pgw_curves *curves, const struct pgw_trace *trace)
{
	u64 *sizes = curves->sizes;
	size_t at = 0;

	curves->nr_sizes = pgw_sizes_that_matter(trace, sizes, PGW_CURVE_SIZES - 1);
	for (size_t i = 0; i < curves->nr_sizes; i++)
		sizes[i] <<= trace->sample_level;
	curves->own_size = trace->cache_pages;
	while (at < curves->nr_sizes && sizes[at] < curves->own_size)
		at++;
	if (!curves->own_size || (at < curves->nr_sizes && sizes[at] == curves->own_size))
		return;
	memmove(sizes + at + 1, sizes + at, (curves->nr_sizes++ - at) * sizeof(*sizes));
	sizes[at] = curves->own_size;
}

void pgw_curves_run(struct pgw_curves *curves, const struct pgw_trace *trace,
		    struct pgw_sim_config config)
{
	config.progress = on_progress;
	runs = curves->nr_policies * curves->nr_sizes;
	for (runs_done = 0; runs_done < runs; runs_done++) {
		size_t policy = runs_done / curves->nr_sizes, size = runs_done % curves->nr_sizes;

		config.policy = curves->policies[policy];
		config.pages = max(curves->sizes[size] >> trace->sample_level, 1UL);
		on_progress(0);
		curves->results[policy][size] = pgw_sim_run(&config, trace);
		scale_up(&curves->results[policy][size], trace);
	}
	pgw_show_progress(NULL, 0, NULL);
}

static double miss_ratio(const struct pgw_sim_result *result)
{
	return (double)result->misses / (double)(result->hits + result->misses);
}

static const char *size_text(u64 pages)
{
	static char text[32];
	double size = (double)pages * PGW_PAGE_SIZE / 1024;
	int unit = 0;

	for (; size >= 1000 && unit < 3; unit++)
		size /= 1024;
	snprintf(text, sizeof(text), "%.3g %ciB", size, "KMGT"[unit]);
	return text;
}

static const struct pgw_sim_result *curve_of(const struct pgw_curves *curves, const char *name)
{
	for (size_t policy = 0; policy < curves->nr_policies; policy++)
		if (!strcmp(curves->policies[policy]->name, name))
			return curves->results[policy];
	return NULL;
}

static double cost_of(const struct pgw_sim_result *result, const struct pgw_sim_config *config)
{
	return (double)result->requests + (double)result->pages_read / pgw_sim_price(config);
}

/* The disk cost of rrip+w2r against stock's, or NAN unless both were run. */
static double cost_ratio(const struct pgw_curves *curves, size_t size, const struct pgw_sim_config *config)
{
	const struct pgw_sim_result *stock = curve_of(curves, "stock");
	const struct pgw_sim_result *ours = curve_of(curves, "rrip+w2r");

	return stock && ours ? cost_of(&ours[size], config) / cost_of(&stock[size], config) : NAN;
}

void pgw_curves_print(const struct pgw_curves *curves, const struct pgw_sim_config *config)
{
	bool costs = !isnan(cost_ratio(curves, 0, config));

	printf("Miss ratio by size of cache (modelled)\n\n%10s", "cache");
	for (size_t policy = 0; policy < curves->nr_policies; policy++)
		printf(" %8s", curves->policies[policy]->name);
	if (costs)
		printf(" %9s", "disk cost");
	for (size_t size = 0; size < curves->nr_sizes; size++) {
		printf("\n%10s", size_text(curves->sizes[size]));
		for (size_t policy = 0; policy < curves->nr_policies; policy++)
			printf(" %7.1f%%", 100 * miss_ratio(&curves->results[policy][size]));
		if (costs)
			printf(" %9.2f", cost_ratio(curves, size, config));
		printf("%s%s", curves->sizes[size] == curves->own_size ? "  as recorded" : "",
		       curves->doubtful[size] ? "  rough" : "");
	}
	puts(costs ? "\n\nDisk cost is that of rrip+w2r, where the stock kernel's is 1." : "");
}

/* To be freed; NULL unless the curves of stock and of rrip+w2r were run. */
char *pgw_curves_advice(const struct pgw_curves *curves, const struct pgw_sim_config *config)
{
	double least = WORTHWHILE;
	size_t best = curves->nr_sizes;

	if (isnan(cost_ratio(curves, 0, config)))
		return NULL;
	for (size_t size = 0; size < curves->nr_sizes; size++) {
		double ratio = cost_ratio(curves, size, config);
		const char *rough = curves->doubtful[size] ? "roughly " : "";

		if (curves->sizes[size] == curves->own_size && ratio >= WORTHWHILE)
			return pgw_format("With the %s of cache that the service had, rrip+w2r saves %sunder 5%% of the stock kernel's disk cost. Leave it off.",
					  size_text(curves->own_size), rough);
		if (curves->sizes[size] == curves->own_size)
			return pgw_format("With the %s of cache that the service had, rrip+w2r saves %s%.0f%% of the stock kernel's disk cost. Confirm it with 'pagewright trial'.",
					  size_text(curves->own_size), rough, 100 * (1 - ratio));
		if (ratio < least) {
			least = ratio;
			best = size;
		}
	}
	if (best == curves->nr_sizes)
		return pgw_format("rrip+w2r saves under 5%% of the stock kernel's disk cost at every size. Leave it off.");
	return pgw_format("rrip+w2r saves most with %s of cache: %s%.0f%% of the stock kernel's disk cost. The trace does not say how much the service has; find that size in the table.",
			  size_text(curves->sizes[best]), curves->doubtful[best] ? "roughly " : "",
			  100 * (1 - least));
}

/* The scale is logarithmic. */
static double x_of(const struct pgw_curves *curves, u64 pages)
{
	double first = (double)curves->sizes[0], last = (double)curves->sizes[curves->nr_sizes - 1];

	return LEFT + (RIGHT - LEFT) * log((double)pages / first) / log(fmax(last / first, 2));
}

static double y_of(double ratio)
{
	return BOTTOM - (BOTTOM - TOP) * ratio;
}

static void draw_axes(FILE *out, const struct pgw_curves *curves)
{
	fprintf(out, "<rect width='100%%' height='100%%' fill='white'/>\n"
		"<text x='%d' y='28' font-size='16'>Miss ratio by size of cache (modelled)</text>\n", LEFT);
	for (int step = 0; step <= 4; step++) {
		u64 pages = curves->sizes[(curves->nr_sizes - 1) * step / 4];

		fprintf(out, "<path d='M%d %.1fH%d' stroke='#ddd'/>"
			"<text x='%d' y='%.1f' text-anchor='end'>%d%%</text>"
			"<text x='%.1f' y='%d' text-anchor='middle'>%s</text>\n",
			LEFT, y_of(step / 4.0), RIGHT, LEFT - 8, y_of(step / 4.0) + 4, 25 * step,
			x_of(curves, pages), BOTTOM + 22, size_text(pages));
	}
}

void pgw_curves_draw(const struct pgw_curves *curves, const char *path)
{
	/* Okabe and Ito's, which readers with colour blindness can tell apart. */
	static const char *const colours[] = {
		"#000000", "#e69f00", "#56b4e9", "#d55e00", "#009e73", "#cc79a7", "#0072b2", "#999999",
		"#f0e442", "#000000",
	};
	FILE *out = fopen(path, "w");

	if (!out)
		err(1, "%s", path);
	fprintf(out, "<svg xmlns='http://www.w3.org/2000/svg' width='%d' height='%d' font-family='sans-serif' font-size='13'>\n",
		WIDTH, HEIGHT);
	draw_axes(out, curves);
	for (size_t policy = 0; policy < curves->nr_policies; policy++) {
		int y = TOP + 8 + 22 * (int)policy;

		fprintf(out, "<path fill='none' stroke='%s' stroke-width='2' stroke-dasharray='%s' d='M%d %dh24",
			colours[policy % ARRAY_SIZE(colours)],
			curves->policies[policy]->order == PGW_SIM_OPT ? "5 4" : "none", RIGHT + 16, y);
		for (size_t size = 0; size < curves->nr_sizes; size++)
			fprintf(out, "%c%.1f %.1f", size ? 'L' : 'M', x_of(curves, curves->sizes[size]),
				y_of(miss_ratio(&curves->results[policy][size])));
		fprintf(out, "'/><text x='%d' y='%d'>%s</text>\n", RIGHT + 48, y + 4,
			curves->policies[policy]->name);
	}
	fputs("</svg>\n", out);
	if (fclose(out))
		err(1, "%s", path);
}
