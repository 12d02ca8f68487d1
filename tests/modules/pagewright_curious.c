// SPDX-License-Identifier: GPL-2.0
/* A prefetch policy that plans nothing, and counts what the core tells it of the cache. */
#include <pagewright/policy.h>
#include <pagewright/prefetch.h>

#define CURIOUS_COUNTERS(C) \
	C(absent, PGW_TOTAL, "pages", "From each miss to the next cached page, or the file's end")

PGW_COUNTER_IDS(CURIOUS_COUNTERS);
PGW_COUNTER_TABLE(counters, CURIOUS_COUNTERS);

static struct pgw_policy policy;

static bool curious_plan(const struct pgw_read *read, struct pgw_plan *plan)
{
	if (read->cause == PGW_READ_MISS)
		pgw_stats_add(&policy.stats, absent,
			      read->span(read, read->index, 1, false, read->file_pages - read->index));
	return false;
}

static unsigned long curious_needs(void)
{
	return PGW_NEED_READAHEAD;
}

static const struct pgw_prefetch_ops plans = { .plan = curious_plan };

static struct pgw_policy policy = {
	.name = "curious",
	.needs = curious_needs,
	.prefetch = &plans,
	.stats = PGW_STATS(counters),
};

PGW_POLICY_MODULE(policy);
MODULE_DESCRIPTION("Pagewright tests: a policy that only looks");
