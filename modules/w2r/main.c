// SPDX-License-Identifier: GPL-2.0
/* pagewright_w2r.ko: a Waiting Room for each domain, a lookahead for each file. */
#include "w2r.h"

PGW_COUNTER_TABLE(w2r_counters, W2R_COUNTERS);

static struct pgw_policy w2r_policy;

static unsigned long w2r_needs(void)
{
	if (pgw_w2r_is_guarded() || !pgw_w2r_acts())
		return PGW_NEED_PAGES_ON_DEMAND | PGW_NEED_INODES | PGW_NEED_READAHEAD;
	return PGW_NEED_PAGES | PGW_NEED_INODES | PGW_NEED_READAHEAD |
	       (pgw_w2r_mode() == PGW_W2R_ADAPTIVE ? 0 : PGW_NEED_READ_DONE);
}

static int w2r_start(void)
{
	pgw_w2r_stats = w2r_policy.stats;
	return pgw_w2r_plans_start();
}

static struct pgw_policy w2r_policy = {
	.name = "w2r",
	.needs = w2r_needs,
	.start = w2r_start,
	.stop = pgw_w2r_plans_stop,
	.queue = &pgw_w2r_queue_ops,
	.prefetch = &pgw_w2r_prefetch_ops,
	.inodes = &pgw_w2r_files,
	.stats = PGW_STATS(w2r_counters),
};

PGW_POLICY_MODULE(w2r_policy);
MODULE_DESCRIPTION("Pagewright: SA-W2R prefetch");
