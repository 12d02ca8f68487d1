// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>
#include <stdlib.h>
#include <strings.h>

#include "lib/schema.h"
#include "rrip/algorithm/cache.h"
#include "srm/algorithm/colours.h"
#include "w2r/algorithm/lookahead.h"

#define __PGW_TUNABLE(_name, _def, _restart, _help, _range, ...)	\
	{ .name = #_name, .help = (_help), .range = (_range), .def = (_def), \
	  .restart = (_restart), __VA_ARGS__ },

static const struct pgw_tunable_info rrip[] = {
	PGW_COMMON_TUNABLES
#include "rrip/tunables.h"
	{}
}, w2r[] = {
	PGW_COMMON_TUNABLES
#include "w2r/tunables.h"
	{}
}, srm[] = {
	PGW_COMMON_TUNABLES
#include "srm/tunables.h"
	{}
}, mfc[] = {
	PGW_COMMON_TUNABLES
#include "mfc/tunables.h"
	{}
}, kloc[] = {
	PGW_COMMON_TUNABLES
#include "kloc/tunables.h"
	{}
}, bpf[] = {
	PGW_COMMON_TUNABLES
#include "bpf/tunables.h"
	{}
};

const struct pgw_policy_info pgw_policies[PGW_NR_POLICIES] = {
	{ "rrip", "keeps the pages that will be used again", rrip },
	{ "w2r", "prefetches only what gets used", w2r },
	{ "srm", "keeps file scans out of most of the CPU's cache", srm },
	{ "mfc", "runs each read where the data is cached", mfc },
	{ "kloc", "keeps busy files in fast memory", kloc },
	{ "bpf", "lets BPF programs choose what is evicted and prefetched", bpf },
};

static int fold(char c)
{
	return c == '-' ? '_' : tolower((unsigned char)c);
}

bool pgw_name_equal(const char *typed, const char *name)
{
	while (*name && fold(*typed) == fold(*name))
		typed++, name++;
	return !*typed && !*name;
}

/* Levenshtein's, over at most the first PGW_NAME_MAX letters. */
static size_t edit_distance(const char *typed, const char *name)
{
	size_t row[PGW_NAME_MAX + 1], len = strnlen(name, PGW_NAME_MAX);

	for (size_t j = 0; j <= len; j++)
		row[j] = j;
	for (size_t i = 0; typed[i] && i < PGW_NAME_MAX; i++) {
		size_t diagonal = row[0]++;

		for (size_t j = 1; j <= len; j++) {
			size_t replace = diagonal + (fold(typed[i]) != fold(name[j - 1]));

			diagonal = row[j];
			row[j] = min(replace, min(row[j], row[j - 1]) + 1);
		}
	}
	return row[len];
}

struct guess {
	const char *name;
	size_t distance;
};

static void consider(struct guess *best, const char *typed, const char *name)
{
	size_t distance = *typed && strcasestr(name, typed) ? 1 : edit_distance(typed, name);

	if (distance <= 2 + strlen(name) / 8 && (!best->name || distance < best->distance))
		*best = (struct guess){ name, distance };
}

const struct pgw_policy_info *pgw_policy_lookup(const char *name, struct pgw_error *error)
{
	struct guess best = {};

	for (size_t i = 0; i < PGW_NR_POLICIES; i++) {
		if (pgw_name_equal(name, pgw_policies[i].name))
			return &pgw_policies[i];
		consider(&best, name, pgw_policies[i].name);
	}
	if (best.name)
		pgw_fail(error, "unknown policy '%.40s'; did you mean '%s'?", name, best.name);
	else
		pgw_fail(error, "unknown policy '%.40s'; there are rrip, w2r, srm, mfc, kloc and bpf", name);
	return NULL;
}

const struct pgw_tunable_info *pgw_tunable_lookup(const struct pgw_tunable_info *tunables,
						  const char *owner, const char *name,
						  struct pgw_error *error)
{
	struct guess best = {};

	for (; tunables->name; tunables++) {
		if (pgw_name_equal(name, tunables->name))
			return tunables;
		consider(&best, name, tunables->name);
	}
	if (best.name)
		pgw_fail(error, "%s has no setting '%.40s'; did you mean '%s'?", owner, name, best.name);
	else
		pgw_fail(error, "%s has no setting '%.40s'", owner, name);
	return NULL;
}

/* The position of @word among the '|'-separated @choices, or -1. */
static int choice_find(const char *choices, const char *word, char **spelling)
{
	for (int position = 0; *choices; position++) {
		int len = (int)strcspn(choices, "|");
		char *choice = pgw_format("%.*s", len, choices);

		if (pgw_name_equal(word, choice)) {
			*spelling = choice;
			return position;
		}
		free(choice);
		choices += len + !!choices[len];
	}
	return -1;
}

static const struct {
	const char *unit, *suffix;
	u64 scale;
} times[] = {
	{ "ms", "ms", 1 }, { "ms", "s", 1000 }, { "ms", "min", 60000 },
	{ "ns", "ns", 1 }, { "ns", "us", 1000 }, { "ns", "ms", 1000000 },
	{ "s", "s", 1 }, { "s", "min", 60 }, { "percent", "%", 1 },
}, sizes[] = {
	{ "pages", NULL, PGW_PAGE_SIZE }, { "KiB", NULL, 1 << 10 }, { "MiB", NULL, 1 << 20 },
	{ "MiB/s", NULL, 1 << 20 },
};

/* A plain number is in the tunable's unit. With a suffix, it must come out whole. */
static bool parse_quantity(const char *unit, const char *text, u64 *value)
{
	size_t digits = strspn(text, "0123456789");
	const char *suffix = text + digits + strspn(text + digits, " \t");

	if (!digits || digits > 12)
		return false;
	*value = strtoull(text, NULL, 10);
	if (!*suffix || !strcasecmp(suffix, unit))
		return true;

	for (size_t i = 0; i < ARRAY_SIZE(times); i++) {
		if (!strcmp(unit, times[i].unit) && !strcasecmp(suffix, times[i].suffix)) {
			*value *= times[i].scale;
			return true;
		}
	}
	for (size_t i = 0; i < ARRAY_SIZE(sizes); i++) {
		if (!strcmp(unit, sizes[i].unit) && pgw_parse_bytes(text, value) &&
		    *value % sizes[i].scale == 0) {
			*value /= sizes[i].scale;
			return true;
		}
	}
	return false;
}

/* A list such as "0,2-3", as sysfs prints them. */
bool pgw_parse_list(const char *text, bool *members, size_t nr)
{
	memset(members, 0, nr);
	while (*(text += strspn(text, ", \t\n"))) {
		char *end;
		u64 first = strtoull(text, &end, 10), last = first;

		if (!isdigit((unsigned char)*text))
			return false;
		if (*end == '-' && isdigit((unsigned char)end[1]))
			last = strtoull(end + 1, &end, 10);
		if (last < first || last >= nr)
			return false;
		memset(members + first, 1, last - first + 1);
		text = end;
	}
	return true;
}

char *pgw_value_normalise(const struct pgw_tunable_info *tunable, const char *typed,
			  struct pgw_error *error)
{
	char *spelling = NULL;
	bool nodes[32];
	u64 number;
	int found;

	switch (tunable->type) {
	case PGW_TYPE_UINT:
		if (parse_quantity(tunable->unit, typed, &number) && number >= tunable->min &&
		    number <= tunable->max)
			return pgw_format("%lu", number);
		pgw_fail(error, "%s: '%.40s' is not a whole number of %s from %u to %u",
			 tunable->name, typed, tunable->unit, tunable->min, tunable->max);
		return NULL;
	case PGW_TYPE_BOOL:
		found = choice_find(PGW_BOOL_WORDS, typed, &spelling);
		free(spelling);
		if (found >= 0)
			return pgw_format("%d", found & 1);
		pgw_fail(error, "%s: '%.40s' is not yes or no", tunable->name, typed);
		return NULL;
	case PGW_TYPE_CHOICE:
		if (choice_find(tunable->choices, typed, &spelling) < 0)
			pgw_fail(error, "%s: '%.40s' is not one of %s", tunable->name, typed,
				 tunable->choices);
		return spelling;
	case PGW_TYPE_NODES:
		if (!strcasecmp(typed, "auto"))
			return pgw_format("auto");
		if (pgw_parse_list(typed, nodes, ARRAY_SIZE(nodes)))
			break;
		pgw_fail(error, "%s: '%.40s' is not auto or a list of nodes from 0 to 31",
			 tunable->name, typed);
		return NULL;
	default:
		break;
	}
	if (strlen(typed) <= PGW_VALUE_MAX)
		return pgw_format("%s", typed);
	pgw_fail(error, "%s: longer than %d bytes", tunable->name, PGW_VALUE_MAX);
	return NULL;
}

char *pgw_value_default(const struct pgw_tunable_info *tunable)
{
	switch (tunable->type) {
	case PGW_TYPE_CHOICE:
		return pgw_format("%.*s", (int)strcspn(tunable->choices, "|"), tunable->choices);
	case PGW_TYPE_CGROUPS:
		return pgw_format("%s", "");
	case PGW_TYPE_NODES:
		return pgw_format("auto");
	default:
		return pgw_format("%u", tunable->def);
	}
}
