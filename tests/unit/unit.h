/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PGW_UNIT_H
#define PGW_UNIT_H

/* cmocka.h needs these first. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>

#include <cmocka.h>

#include "sim/sim.h"
#include "tools/util.h"

/* Property tests run once for each seed from 1 to this. */
#define SEEDS 20

/* With no guard; guard.c tests those. */
static inline struct pgw_sim_result
simulate(const char *policy, u64 pages, const struct pgw_trace *trace)
{
	struct pgw_sim_config config = {
		.policy = pgw_sim_policy_find(policy),
		.pages = pages,
		.bits = PGW_RRIP_DEFAULT_BITS,
		.unguarded = true,
	};

	return pgw_sim_run(&config, trace);
}

#endif /* PGW_UNIT_H */
