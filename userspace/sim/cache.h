/* SPDX-License-Identifier: GPL-2.0 */
/* A simulated page cache: what the core and the kernel are to the policies. */
#ifndef PGW_SIM_CACHE_H
#define PGW_SIM_CACHE_H

#include "core/algorithm/interest.h"
#include "sim/map.h"
#include "sim/ondemand.h"
#include "sim/sim.h"
#include "sim/stock.h"
#include "w2r/algorithm/guard.h"
#include "w2r/algorithm/lookahead.h"

/* The kernel's default for read_ahead_kb, in pages. */
#define PGW_SIM_DEVICE_WINDOW 32

struct pgw_sim_page {
	struct pgw_page record;
	struct pgw_page in_kernel;	/* its place in the kernel's own order */
	u64 number;
	bool marked;
	bool waiting;
	bool queued;			/* rrip, or else the LRU list, has its record */
};

struct pgw_sim_file {
	u64 base, pages;		/* in the trace's page numbers */
	u64 last_read;			/* the page where that ended */
	struct pgw_lookahead *lookahead; /* made on demand */
	struct pgw_ondemand readahead;
};

struct pgw_sim_cache {
	const struct pgw_sim_config *config;
	struct pgw_sim_result result;
	struct pgw_map pages;
	struct pgw_map evicted;		/* if the policy prefetches, or sleeps */
	struct list_head lru;
	struct pgw_rrip rrip;
	struct pgw_stock kernel;
	struct pgw_waiting_room room;
	struct pgw_w2r_guard guard;
	struct pgw_interest interest;	/* whether a guarded rrip is awake */
	bool awake;
	bool whole;			/* whether it has every page, and not only a sample */
	u64 uses;			/* since it was last charged for them */
	bool faulting;			/* the current request is of a mapping */
	bool short_read;		/* or is one of a few pages */
	struct pgw_sim_file *files;	/* if the policy prefetches */
	size_t nr_files;
	struct pgw_miss_log miss_log;
};

/* Whether the kernel's readahead is in charge. */
static inline bool pgw_sim_reads_ahead(const struct pgw_sim_cache *cache)
{
	return cache->config->policy->prefetch == PGW_SIM_READAHEAD || cache->guard.estimate.aside;
}

static inline bool pgw_sim_w2r_is_guarded(const struct pgw_sim_cache *cache)
{
	return cache->config->policy->prefetch == PGW_SIM_W2R &&
	       cache->room.mode == PGW_W2R_ADAPTIVE && !cache->config->unguarded;
}

void pgw_sim_cache_init(struct pgw_sim_cache *cache,
			const struct pgw_sim_config *config);
void pgw_sim_cache_open_files(struct pgw_sim_cache *cache, const struct pgw_trace *trace);
struct pgw_sim_file *pgw_sim_cache_file(const struct pgw_sim_cache *cache, u64 number);
void pgw_sim_cache_free(struct pgw_sim_cache *cache);
struct pgw_sim_page *pgw_sim_cache_find(const struct pgw_sim_cache *cache,
					u64 number);
struct pgw_sim_page *pgw_sim_cache_add(struct pgw_sim_cache *cache, u64 number,
				       bool prefetched, bool clustered);
void pgw_sim_cache_write(struct pgw_sim_cache *cache, u64 number);
enum pgw_whereabouts pgw_sim_cache_where(const struct pgw_sim_cache *cache,
					 u64 number);
void pgw_sim_cache_admit(struct pgw_sim_cache *cache, struct pgw_sim_page *page);
void pgw_sim_cache_use(struct pgw_sim_cache *cache, struct pgw_sim_page *page);

#endif /* PGW_SIM_CACHE_H */
