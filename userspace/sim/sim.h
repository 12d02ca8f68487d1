/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PGW_SIM_H
#define PGW_SIM_H

#include <pagewright/read.h>

#include "rrip/algorithm/cache.h"
#include "sim/trace.h"
#include "w2r/algorithm/room.h"

enum pgw_sim_order { PGW_SIM_LRU, PGW_SIM_RRIP, PGW_SIM_OPT, PGW_SIM_STOCK };
enum pgw_sim_prefetch { PGW_SIM_NO_PREFETCH, PGW_SIM_W2R, PGW_SIM_READAHEAD };

struct pgw_sim_policy {
	const char *name;
	const char *help;
	enum pgw_sim_order order;
	enum pgw_rrip_mode rrip_mode;
	enum pgw_sim_prefetch prefetch;
	enum pgw_w2r_mode w2r_mode;
};

struct pgw_sim_config {
	const struct pgw_sim_policy *policy;
	u64 pages;
	unsigned int bits;
	void (*progress)(double share);	/* optional */
	unsigned int request_pages;	/* the price of a request; 0 for a rotational disk's */
	enum pgw_stock_order kernel;	/* the last stands for all of Linux 7 */
	bool unguarded;
};

static inline u32 pgw_sim_price(const struct pgw_sim_config *config)
{
	return config->request_pages ?: PGW_ROTATIONAL_REQUEST_PAGES;
}

struct pgw_sim_result {
	u64 hits;
	u64 misses;
	u64 pages_read;
	u64 requests;	/* runs of consecutive pages read from disk */
	u64 prefetched;
	u64 prefetch_used;
	struct pgw_estimate estimate;	/* the guards' own, at the end; aside if either is */
};

/* Ends with an entry that has no name. */
extern const struct pgw_sim_policy pgw_sim_policies[];

const struct pgw_sim_policy *pgw_sim_policy_find(const char *name);
struct pgw_sim_result pgw_sim_run(const struct pgw_sim_config *config,
				  const struct pgw_trace *trace);
struct pgw_sim_result pgw_sim_optimum(u64 pages, const struct pgw_trace *trace);

#endif /* PGW_SIM_H */
