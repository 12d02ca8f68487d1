// SPDX-License-Identifier: GPL-2.0
/* Replays a trace through the modules' own algorithms. */
#include <strings.h>

#include "sim/replay.h"

const struct pgw_sim_policy pgw_sim_policies[] = {
	{ "lru", "least recently used", PGW_SIM_LRU },
	{ "srrip", "rrip with mode=srrip", PGW_SIM_RRIP, PGW_RRIP_SRRIP },
	{ "brrip", "rrip with mode=brrip", PGW_SIM_RRIP, PGW_RRIP_BRRIP },
	{ "adaptive", "rrip in its default mode; also called rrip",
	  PGW_SIM_RRIP, PGW_RRIP_ADAPTIVE },
	{ "obl", "w2r with mode=obl, over LRU", .prefetch = PGW_SIM_W2R,
	  .w2r_mode = PGW_W2R_OBL },
	{ "sa-w2r", "w2r with mode=sa-w2r, over LRU", .prefetch = PGW_SIM_W2R,
	  .w2r_mode = PGW_W2R_SA },
	{ "w2r", "w2r in its default mode, over LRU", .prefetch = PGW_SIM_W2R },
	{ "rrip+w2r", "both in their default modes", PGW_SIM_RRIP,
	  .prefetch = PGW_SIM_W2R },
	{ "stock", "the kernel's own replacement and readahead", PGW_SIM_STOCK,
	  .prefetch = PGW_SIM_READAHEAD },
	{ "opt", "Belady's optimum without prefetch; also called belady",
	  PGW_SIM_OPT },
	{}
};

const struct pgw_sim_policy *pgw_sim_policy_find(const char *name)
{
	const struct pgw_sim_policy *policy;

	if (!strcasecmp(name, "rrip"))
		name = "adaptive";
	else if (!strcasecmp(name, "belady"))
		name = "opt";
	for (policy = pgw_sim_policies; policy->name; policy++)
		if (!strcasecmp(name, policy->name))
			return policy;
	return NULL;
}

struct pgw_sim_result pgw_sim_run(const struct pgw_sim_config *config,
				  const struct pgw_trace *trace)
{
	struct pgw_sim_cache cache;

	if (config->policy->order == PGW_SIM_OPT)
		return pgw_sim_optimum(config->pages, trace);

	pgw_sim_cache_init(&cache, config);
	if (config->policy->prefetch)
		pgw_sim_cache_open_files(&cache, trace);
	for (size_t i = 0; i < trace->nr_requests; i++) {
		if (config->progress && i % 65536 == 0)
			config->progress((double)i / (double)trace->nr_requests);
		pgw_sim_replay(&cache, &trace->requests[i]);
	}
	cache.result.estimate = cache.rrip.guard.estimate;
	cache.result.estimate.aside |= cache.guard.estimate.aside;
	pgw_estimate_add(&cache.result.estimate, cache.guard.estimate.requests,
			 cache.guard.estimate.pages);
	pgw_sim_cache_free(&cache);
	cache.result.misses = trace->references - cache.result.hits;
	return cache.result;
}
