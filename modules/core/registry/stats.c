// SPDX-License-Identifier: GPL-2.0
/* Per-CPU counters. */
#include "core/registry/stats.h"

PGW_COUNTER_TABLE(core_counters, PGW_CORE_COUNTERS);

struct pgw_stats pgw_core_stats __read_mostly = PGW_STATS(core_counters);

int pgw_stats_init(struct pgw_stats *stats, gfp_t gfp)
{
	stats->counts = __alloc_percpu_gfp(stats->nr * sizeof(long),
					   __alignof__(long), gfp);
	return stats->counts ? 0 : -ENOMEM;
}

void pgw_stats_exit(struct pgw_stats *stats)
{
	free_percpu(stats->counts);
}

/* Exact when nothing counts meanwhile. Offline CPUs keep their share. */
long pgw_stats_read(const struct pgw_stats *stats, unsigned int counter)
{
	long sum = 0;
	int cpu;

	for_each_possible_cpu(cpu)
		sum += READ_ONCE(per_cpu_ptr(stats->counts, cpu)[counter]);
	return sum;
}
