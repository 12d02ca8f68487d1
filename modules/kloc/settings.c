// SPDX-License-Identifier: GPL-2.0
/* The tunables and the counters, which every other file uses. */
#include <linux/sizes.h>

#include "kloc.h"
#include "tunables.h"

struct pgw_stats pgw_kloc_stats __read_mostly;

struct kloc_limits pgw_kloc_limits(void)
{
	return (struct kloc_limits){
		.max_fast_pages = pgw_tunable(max_fast_mib) * (SZ_1M / PAGE_SIZE),
		.reserve_percent = pgw_tunable(reserve),
		.closed_ms = pgw_tunable(closed_ms),
		.idle_ms = pgw_tunable(idle_ms),
		.mib_per_s = pgw_tunable(quota),
	};
}

u32 pgw_kloc_named_slow_nodes(void)
{
	return pgw_tunable(slow_nodes);
}

bool pgw_kloc_follows_objects(void)
{
	return pgw_tunable(objects);
}
