/* SPDX-License-Identifier: GPL-2.0 */
/* What the kernel knows of the machine. For policies that follow topology. */
#ifndef _PAGEWRIGHT_TOPOLOGY_H
#define _PAGEWRIGHT_TOPOLOGY_H

#include <linux/cacheinfo.h>
#include <linux/mmzone.h>

#define PGW_LAST_LEVEL 0

/* A CPU's data cache at @level, or NULL. Hold cpus_read_lock(). */
const struct cacheinfo *pgw_cpu_cache(int cpu, unsigned int level);

bool pgw_node_is_top_tier(int nid);

static inline unsigned long pgw_node_pages(int nid)
{
	unsigned long pages = 0;
	int i;

	for (i = 0; i < MAX_NR_ZONES; i++)
		pages += zone_managed_pages(&NODE_DATA(nid)->node_zones[i]);
	return pages;
}

#endif /* _PAGEWRIGHT_TOPOLOGY_H */
