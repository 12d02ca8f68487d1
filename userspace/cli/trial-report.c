// SPDX-License-Identifier: GPL-2.0
/* What a trial found, as a table, as JSON and as a picture. */
#include <math.h>
#include <stdlib.h>

#include "cli/trial.h"

static const struct {
	const char *key, *name;
} figures[PGW_TRIAL_FIGURES] = {
	{ "requests", "disk requests" },
	{ "read_mib", "MiB read" },
	{ "disk_cost", "disk cost" },
	{ "io_wait_s", "waiting for I/O, s" },
	{ "memory_wait_s", "waiting for memory, s" },
	{ "cpu_s", "CPU time, s" },
	{ "time_s", "CPU and waiting, s" },
	{ "elapsed_s", "time elapsed, s" },
	{ "latency", "your latency" },
};

/* A count may be of very small things, so its figures are for a thousand. */
static const char *const units[PGW_MEASURES] = {
	"1,000 units of work", "100 MiB that it asked for", "second of user CPU time", "second",
};

static const char *const verdicts[] = { "too close to call", "helps", "hurts", "not settled" };

static double scale_of(const struct pgw_findings *found, int figure)
{
	return found->measure == PGW_BY_COUNT && figure != PGW_FIGURE_LATENCY ? 1000 : 1;
}

/* The periods in the order in which they ran. */
static bool is_on(const struct pgw_trial *trial, size_t step)
{
	return (trial->on_first[step / 2] + step) % 2;
}

static bool hurts_any(const struct pgw_trial *trial)
{
	for (size_t i = 0; i < trial->nr_services; i++)
		if (pgw_judge(&trial->services[i].rounds).verdict == PGW_HURTS)
			return true;
	return false;
}

/* To be freed. */
static char *next_step(const struct pgw_trial *trial, const struct pgw_rounds *rounds,
		       const struct pgw_findings *found)
{
	const char *count = found->needs_count ? " Name its work with --work or --latency too." : "";
	const struct pgw_ratio *time = &found->ratios[PGW_FIGURE_TIME];
	char policies[64], *end = policies;

	for (size_t i = 0; i < trial->nr_policies; i++)
		end += sprintf(end, " %s", trial->policies[i]);
	if (found->verdict == PGW_HURTS)
		return pgw_format("Leave them off%s.", trial->nr_policies > 1 ? ", or try one policy at a time" : "");
	if (found->verdict == PGW_HELPS && hurts_any(trial))
		return pgw_format("Another service loses. Try a --scope without that one.");
	if (found->verdict == PGW_HELPS)
		return pgw_format("Run 'pagewright enable --also%s%s', and put that in /etc/pagewright.conf to keep it.",
				  trial->scope_options, policies);
	if (found->verdict == PGW_NOT_SETTLED)
		return pgw_format("The cache did not turn over in time, which hides a difference. Run it again with --period %.0fm.%s",
				  ceil(fmax(found->needed_period, 2 * trial->period) / 60), count);
	if (found->needs_count)
		return pgw_format("The kernel's figures do not show how much work the service did. Run it again with --work or --latency.");
	if (rounds->nr - found->idle_rounds < 2)
		return pgw_format("The service was idle. Run it again while it is busy.");
	if (time->low > 0.95 && time->high < 1.05)
		return pgw_format("It makes under 5%% of difference to the service's time. Leave them off.");
	return pgw_format("Run it again with --rounds %zu, or under a steadier load.",
			  min_t(size_t, 3 * rounds->nr, PGW_TRIAL_MAX_ROUNDS));
}

static json_object *periods_json(const struct pgw_trial *trial, const struct pgw_rounds *rounds)
{
	json_object *list = json_object_new_array();

	for (size_t step = 0; step < 2 * rounds->nr; step++) {
		const struct pgw_period *period = &rounds->periods[step / 2][is_on(trial, step)];
		json_object *entry = json_object_new_object();

		json_object_object_add(entry, "on", json_object_new_boolean(is_on(trial, step)));
		json_object_object_add(entry, "turned_over", json_object_new_boolean(period->turned_over));
		pgw_json_real(entry, "seconds", period->seconds);
		pgw_json_real(entry, "work", period->work);
		pgw_json_real(entry, "asked_mib", period->bytes_asked / (1 << 20));
		pgw_json_real(entry, "user_cpu_s", period->items[PGW_USER_CPU] / 1e6);
		for (int figure = 0; figure < PGW_TRIAL_FIGURES; figure++)
			pgw_json_real(entry, figures[figure].key,
				      pgw_period_total(period, rounds->request_bytes, figure));
		json_object_array_add(list, entry);
	}
	return list;
}

static json_object *service_json(const struct pgw_trial *trial, const struct pgw_service *service)
{
	json_object *top = json_object_new_object(), *all = json_object_new_object();
	struct pgw_findings found = pgw_judge(&service->rounds);
	char *next = next_step(trial, &service->rounds, &found);

	for (int figure = 0; figure < PGW_TRIAL_FIGURES; figure++) {
		json_object *entry = json_object_new_object();

		pgw_json_real(entry, "off", scale_of(&found, figure) * found.means[figure][0]);
		pgw_json_real(entry, "on", scale_of(&found, figure) * found.means[figure][1]);
		pgw_json_real(entry, "ratio", found.ratios[figure].value);
		pgw_json_real(entry, "low", found.ratios[figure].low);
		pgw_json_real(entry, "high", found.ratios[figure].high);
		json_object_object_add(all, figures[figure].key, entry);
	}
	pgw_json_string(top, "cgroup", service->cgroup);
	pgw_json_string(top, "verdict", verdicts[found.verdict]);
	pgw_json_string(top, "next", next);
	json_object_object_add(top, "needs_work", json_object_new_boolean(found.needs_count));
	pgw_json_real(top, "needed_period_s", found.needed_period ?: NAN);
	pgw_json_string(top, "per", units[found.measure]);
	pgw_json_number(top, "confidence_percent", PGW_CONFIDENCE);
	pgw_json_number(top, "rounds", service->rounds.nr);
	pgw_json_number(top, "idle_rounds", found.idle_rounds);
	pgw_json_real(top, "request_kib", service->rounds.request_bytes / 1024);
	json_object_object_add(top, "figures", all);
	json_object_object_add(top, "periods", periods_json(trial, &service->rounds));
	free(next);
	return top;
}

/* Two rounds can give an interval of any width. */
static double percent(double ratio)
{
	return fmin(100 * (ratio - 1), 9999);
}

static void print_service(const struct pgw_trial *trial, const struct pgw_service *service)
{
	struct pgw_findings found = pgw_judge(&service->rounds);
	char *next = next_step(trial, &service->rounds, &found);

	printf("%s, for each %s (measured)\n\n%-22s %10s %10s %7s  %d%% interval\n", service->cgroup,
	       units[found.measure], "", "off", "on", "change", PGW_CONFIDENCE);
	for (int figure = 0; figure < PGW_TRIAL_FIGURES; figure++) {
		const struct pgw_ratio *ratio = &found.ratios[figure];
		double scale = scale_of(&found, figure);

		if (isnan(ratio->value) || (figure == PGW_FIGURE_ELAPSED && found.measure == PGW_BY_SECOND))
			continue;
		printf("%-22s %10.4g %10.4g %+6.0f%%  %+.0f%% to %+.0f%%\n", figures[figure].name,
		       scale * found.means[figure][0], scale * found.means[figure][1], percent(ratio->value),
		       percent(ratio->low), percent(ratio->high));
	}
	if (found.idle_rounds)
		printf("\n%zu of %zu rounds had an idle period, and are left out.\n", found.idle_rounds,
		       service->rounds.nr);
	if (found.needed_period && found.verdict != PGW_NOT_SETTLED)
		printf("\nThe cache did not turn over in time, so the full effect needs --period %.0fm.\n",
		       ceil(found.needed_period / 60));
	printf("\nVerdict: %s.\n%s\n", verdicts[found.verdict], next);
	free(next);
}

/* In JSON the first service stands at the top as well. */
void pgw_trial_print(const struct pgw_trial *trial, bool json)
{
	json_object *top, *list;

	for (size_t i = 0; !json && i < trial->nr_services; i++) {
		fputs(i ? "\n" : "", stdout);
		print_service(trial, &trial->services[i]);
	}
	if (!json)
		return;
	top = service_json(trial, trial->services);
	list = json_object_new_array();
	for (size_t i = 0; i < trial->nr_services; i++)
		json_object_array_add(list, service_json(trial, &trial->services[i]));
	json_object_object_add(top, "services", list);
	pgw_json_print(top);
}

enum { WIDTH = 720, MARGIN = 24, TITLE = 50, PANEL = 170, BARS = 110, SERVICE = TITLE + 2 * PANEL };

/* One bar for each period. */
static void draw_panel(FILE *out, const struct pgw_trial *trial, const struct pgw_rounds *rounds,
		       const struct pgw_findings *found, int figure, int top)
{
	double most = 0, pitch = (WIDTH - 2.0 * MARGIN) / 2 / (double)rounds->nr;
	double values[2 * PGW_TRIAL_MAX_ROUNDS];

	for (size_t step = 0; step < 2 * rounds->nr; step++) {
		const struct pgw_period *period = &rounds->periods[step / 2][is_on(trial, step)];
		double value = scale_of(found, figure) * pgw_period_total(period, rounds->request_bytes, figure) /
			       pgw_period_work(period, found->measure);

		values[step] = isfinite(value) && value > 0 ? value : 0;
		most = fmax(most, values[step]);
	}
	fprintf(out, "<text x='%d' y='%d'>%s for each %s, from 0 to %.3g", MARGIN, top, figures[figure].name,
		units[found->measure], most);
	if (!isnan(found->ratios[figure].value))
		fprintf(out, ": %+.0f%% (%+.0f%% to %+.0f%%)", percent(found->ratios[figure].value),
			percent(found->ratios[figure].low), percent(found->ratios[figure].high));
	fputs("</text>\n", out);
	for (size_t step = 0; step < 2 * rounds->nr; step++) {
		double height = most > 0 ? BARS * values[step] / most : 0, x = MARGIN + pitch * (double)step;
		bool on = is_on(trial, step);

		fprintf(out, "<rect x='%.1f' y='%.1f' width='%.1f' height='%.1f' fill='%s'/>"
			"<text x='%.1f' y='%d' text-anchor='middle'>%s</text>\n",
			x, top + 12 + BARS - height, 0.8 * pitch, height, on ? "#0072b2" : "#999999",
			x + 0.4 * pitch, top + 28 + BARS, pitch < 24 ? "" : on ? "on" : "off");
	}
}

void pgw_trial_draw(const struct pgw_trial *trial, FILE *out)
{
	fprintf(out, "<svg xmlns='http://www.w3.org/2000/svg' width='%d' height='%zu' font-family='sans-serif' font-size='13'>\n"
		"<rect width='100%%' height='100%%' fill='white'/>\n", WIDTH, SERVICE * trial->nr_services);
	for (size_t i = 0; i < trial->nr_services; i++) {
		const struct pgw_service *service = &trial->services[i];
		struct pgw_findings found = pgw_judge(&service->rounds);
		int top = SERVICE * (int)i;

		fprintf(out, "<text x='%d' y='%d' font-size='16'>", MARGIN, top + 28);
		for (const char *c = service->cgroup; *c; c++)
			fprintf(out, strchr("<>&", *c) ? "&#%d;" : "%c", *c);
		fprintf(out, ": %s (measured)</text>\n", verdicts[found.verdict]);
		draw_panel(out, trial, &service->rounds, &found, PGW_FIGURE_COST, top + TITLE + 10);
		draw_panel(out, trial, &service->rounds, &found, PGW_FIGURE_TIME, top + TITLE + 10 + PANEL);
	}
	fputs("</svg>\n", out);
}
