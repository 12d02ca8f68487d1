// SPDX-License-Identifier: GPL-2.0
/* Replays a trace through the modules' own algorithms. */
#include <strings.h>

#include "sim/cache.h"

const struct pgw_sim_policy pgw_sim_policies[] = {
	{ "lru", "least recently used", PGW_SIM_LRU },
	{ "srrip", "rrip with mode=srrip", PGW_SIM_RRIP, PGW_RRIP_SRRIP },
	{ "brrip", "rrip with mode=brrip", PGW_SIM_RRIP, PGW_RRIP_BRRIP },
	{ "adaptive", "rrip in its default mode; also called rrip",
	  PGW_SIM_RRIP, PGW_RRIP_ADAPTIVE },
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

static void replay(struct pgw_sim_cache *cache,
		   const struct pgw_request *request)
{
	bool reading = false;

	for (u32 i = 0; i < request->nr; i++) {
		struct pgw_sim_page *page;

		page = pgw_sim_cache_find(cache, request->page + i);
		if (page) {
			cache->result.hits++;
			pgw_sim_cache_use(cache, page);
		} else {
			cache->result.misses++;
			cache->result.requests += !reading;
			pgw_sim_cache_add(cache, request->page + i);
		}
		reading = !page;
	}
}

struct pgw_sim_result pgw_sim_run(const struct pgw_sim_config *config,
				  const struct pgw_trace *trace)
{
	struct pgw_sim_cache cache;

	if (config->policy->order == PGW_SIM_OPT)
		return pgw_sim_optimum(config->pages, trace);

	pgw_sim_cache_init(&cache, config);
	for (size_t i = 0; i < trace->nr_requests; i++)
		replay(&cache, &trace->requests[i]);
	pgw_sim_cache_free(&cache);
	return cache.result;
}
