/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PGW_SIM_H
#define PGW_SIM_H

#include "rrip/algorithm/cache.h"
#include "sim/trace.h"
#include "w2r/algorithm/room.h"

enum pgw_sim_order { PGW_SIM_LRU, PGW_SIM_RRIP, PGW_SIM_OPT };

struct pgw_sim_policy {
	const char *name;
	const char *help;
	enum pgw_sim_order order;
	enum pgw_rrip_mode rrip_mode;
	bool prefetch;
	enum pgw_w2r_mode w2r_mode;
};

struct pgw_sim_config {
	const struct pgw_sim_policy *policy;
	u64 pages;
	unsigned int bits;
	void (*progress)(double share);	/* optional */
	unsigned int request_pages;	/* the price of a request; 0 for a rotational disk's */
};

struct pgw_sim_result {
	u64 hits;
	u64 misses;
	u64 pages_read;
	u64 requests;	/* runs of consecutive pages read from disk */
	u64 prefetched;
	u64 prefetch_used;
};

/* Ends with an entry that has no name. */
extern const struct pgw_sim_policy pgw_sim_policies[];

const struct pgw_sim_policy *pgw_sim_policy_find(const char *name);
struct pgw_sim_result pgw_sim_run(const struct pgw_sim_config *config,
				  const struct pgw_trace *trace);
struct pgw_sim_result pgw_sim_optimum(u64 pages, const struct pgw_trace *trace);

#endif /* PGW_SIM_H */
