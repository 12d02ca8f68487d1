// SPDX-License-Identifier: GPL-2.0
/* Which nodes are fast, and how much of them files may have. */
#include <linux/mm.h>
#include <linux/topology.h>
#include <pagewright/topology.h>

#include "kloc.h"

u32 pgw_fast_nodes __read_mostly, pgw_slow_nodes __read_mostly;

#define for_each_node_in(nid, mask) \
	for (u32 __left = (mask); __left && (nid = __ffs(__left), true); __left &= __left - 1)

static u32 nodes_with(enum node_states state)
{
	return nodes_addr(node_states[state])[0];
}

/* Linux 6.1 has memory tiers, but puts CPU-less nodes in the top one. */
void pgw_tiers_find(u32 slow_override, u32 *fast, u32 *slow)
{
	u32 all = nodes_with(N_MEMORY), lower = 0;
	int nid;

	for_each_node_in(nid, all)
		if (!pgw_node_is_top_tier(nid))
			lower |= BIT(nid);

	*slow = all & (slow_override ?: lower ?: ~nodes_with(N_CPU));
	*fast = all & ~*slow;
}

/* Returns the size of fast memory, in pages. */
unsigned long pgw_tiers_start(u32 slow_override)
{
	unsigned long pages = 0;
	int nid;

	pgw_tiers_find(slow_override, &pgw_fast_nodes, &pgw_slow_nodes);
	for_each_node_in(nid, pgw_fast_nodes)
		pages += pgw_node_pages(nid);
	return pages;
}

static int nearest(int from, u32 mask)
{
	int nid, best = NUMA_NO_NODE;

	for_each_node_in(nid, mask)
		if (best == NUMA_NO_NODE ||
		    node_distance(from, nid) < node_distance(from, best))
			best = nid;
	return best;
}

int pgw_fast_node_near(int nid)
{
	if (nid < PGW_KLOC_NODES && (pgw_fast_nodes & BIT(nid)))
		return nid;
	return nearest(nid, pgw_fast_nodes);
}

/* NUMA_NO_NODE if there is none. */
int pgw_slow_node_near(int nid, u32 allowed)
{
	return nearest(nid, pgw_slow_nodes & allowed);
}

/* What max_fast_mib leaves, in pages; negative when it is exceeded. */
static long room_under_limit(void)
{
	long room = pgw_kloc_limits().max_fast_pages;
	int nid;

	if (!room)
		return LONG_MAX;
	for_each_node_in(nid, pgw_fast_nodes)
		room -= atomic_long_read(&NODE_DATA(nid)->vm_stat[NR_FILE_PAGES]) -
			atomic_long_read(&NODE_DATA(nid)->vm_stat[NR_SHMEM]);
	return room;
}

bool pgw_fast_over_limit(void)
{
	return room_under_limit() <= 0;
}

/* Free pages beyond kswapd's target and @share percent of the reserve. */
static long free_beyond_reserve(int nid, unsigned int share)
{
	long free = 0;
	int i;

	for (i = 0; i < MAX_NR_ZONES; i++) {
		struct zone *zone = &NODE_DATA(nid)->node_zones[i];

		free += zone_page_state(zone, NR_FREE_PAGES) - high_wmark_pages(zone);
	}
	/* With nowhere else for files to go, a reserve would only lie empty. */
	if (pgw_slow_nodes)
		free -= pgw_node_pages(nid) * pgw_kloc_limits().reserve_percent *
			share / 10000;
	return free;
}

/* Pages that files may still take on a fast node. */
long pgw_fast_room(int nid)
{
	long free = free_beyond_reserve(nid, 100), allowed = room_under_limit();

	return min(free, allowed);
}

/*
 * Pages that files must give up. Applications may use half the reserve first,
 * and the limit has some slack, so that giving up never makes room to return.
 */
long pgw_fast_shortfall(int nid)
{
	long free = free_beyond_reserve(nid, 50), allowed = room_under_limit();

	if (allowed < 0)
		allowed += pgw_kloc_limits().max_fast_pages / 16;
	return -min3(free, allowed, 0L);
}
