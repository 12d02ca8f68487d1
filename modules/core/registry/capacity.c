// SPDX-License-Identifier: GPL-2.0
/*
 * How much page cache a cgroup can have.
 *
 * Its limit does not say: a heap may fill most of that, and a parent's limit or the machine is
 * shared with others. So we start from the cache that it has now, and add what it could gain at
 * the tightest level above it. That is the memory which is still free there, and an equal share
 * of the cache that the other cgroups there hold.
 */
#include <linux/cgroup.h>
#include <linux/swap.h>
#include <linux/vmstat.h>

#include "compat/vmscan.h"
#include "core/registry/capacity.h"

/* Batches of reclaim make the answer jitter. Changes of less than this share are not passed on. */
#define JITTER_SHARE 32

/* @memcg is only compared. */
struct recent_answer {
	struct mem_cgroup *memcg;
	unsigned long jiffy;
	unsigned long pages;
};

static DEFINE_PER_CPU(struct recent_answer, recent_answers);

/* The file pages that @memcg itself has on the LRU now. */
unsigned long pgw_own_cache(struct mem_cgroup *memcg)
{
	unsigned long pages = 0;
	int nid;

	for_each_node_state(nid, N_MEMORY)
		pages += pgw_lru_file_pages(memcg, nid);
	return pages;
}

static unsigned long machine_cache(void)
{
	return global_node_page_state(NR_ACTIVE_FILE) + global_node_page_state(NR_INACTIVE_FILE);
}

/* What one of the cgroups in @level can expect of the cache of the @others. */
static unsigned long share_of(struct cgroup *level, unsigned long others)
{
	return others / max(READ_ONCE(level->nr_descendants), 1);
}

static unsigned long limit_of(struct mem_cgroup *level)
{
	return min(READ_ONCE(level->memory.max), READ_ONCE(level->memory.high));
}

static unsigned long free_below(struct mem_cgroup *level)
{
	unsigned long limit = limit_of(level);

	return limit - min(limit, page_counter_read(&level->memory));
}

/* What @memcg, which has @own pages of cache, could gain below the limit of @level. */
static unsigned long room_below(struct mem_cgroup *level, struct mem_cgroup *memcg,
				unsigned long own)
{
	unsigned long usage = page_counter_read(&level->memory), others = 0;

	if (level != memcg && limit_of(level) != PAGE_COUNTER_MAX) {
		others = pgw_call(memcg_state)(level, NR_ACTIVE_FILE) +
			 pgw_call(memcg_state)(level, NR_INACTIVE_FILE);
		/* Those counts can be seconds old. The charges are not. */
		others = min(others - min(others, own),
			     usage - min(usage, page_counter_read(&memcg->memory)));
	}
	return free_below(level) + share_of(level->css.cgroup, others);
}

/**
 * pgw_memory_pages() - the page cache that a cgroup can have before it is reclaimed from
 * @memcg: the cgroup, which the caller keeps alive; NULL under cgroup_disable=memory
 *
 * For a running policy with PGW_NEED_PAGES. It takes no lock.
 *
 * Return: an estimate in pages, of at least SWAP_CLUSTER_MAX.
 */
unsigned long pgw_memory_pages(struct mem_cgroup *memcg)
{
	unsigned long room = global_zone_page_state(NR_FREE_PAGES), own, all;
	struct mem_cgroup *level;

	all = machine_cache();
	own = pgw_own_cache(memcg);
	room += share_of(&cgrp_dfl_root.cgrp, all - min(all, own));
	/* The root has no limit, and is not charged. */
	for (level = memcg; level && parent_mem_cgroup(level); level = parent_mem_cgroup(level))
		room = min(room, room_below(level, memcg, own));
	return max(own + room, SWAP_CLUSTER_MAX);
}
EXPORT_SYMBOL_GPL(pgw_memory_pages);

/* The same for every miss: a CPU works it out once in a jiffy. Preemption is off. */
unsigned long pgw_memory_pages_lately(struct mem_cgroup *memcg)
{
	struct recent_answer *recent = this_cpu_ptr(&recent_answers);
	unsigned long pages;

	if (recent->memcg == memcg && time_before_eq(jiffies, recent->jiffy) && recent->pages)
		return recent->pages;
	pages = pgw_memory_pages(memcg);
	if (recent->memcg != memcg || abs((long)(pages - recent->pages)) > pages / JITTER_SHARE)
		recent->pages = pages;
	recent->memcg = memcg;
	recent->jiffy = jiffies;
	return recent->pages;
}

/* The most cache that @memcg could have, were it to take all from its neighbours. */
unsigned long pgw_shared_limit(struct mem_cgroup *memcg)
{
	unsigned long pages = machine_cache() + global_zone_page_state(NR_FREE_PAGES);

	for (; memcg && parent_mem_cgroup(memcg); memcg = parent_mem_cgroup(memcg))
		pages = min(pages, limit_of(memcg));
	return pages;
}

/*
 * The pages that the task could take for the cache before kswapd has anything to do. As in
 * __zone_watermark_ok(), the blocks that are set aside for atomic allocations are not among them.
 */
static unsigned long free_above_watermarks(void)
{
	unsigned long pages = 0, free, kept;
	struct zone *zone;
	int nid;

	for_each_node_mask(nid, current->mems_allowed) {
		zone = node_state(nid, N_MEMORY) ? NODE_DATA(nid)->node_zones : NULL;
		for (; zone && zone <= &NODE_DATA(nid)->node_zones[ZONE_MOVABLE]; zone++) {
			free = zone_page_state(zone, NR_FREE_PAGES);
			kept = high_wmark_pages(zone) + zone->lowmem_reserve[ZONE_MOVABLE] +
			       READ_ONCE(zone->nr_reserved_highatomic);
			pages += free - min(free, kept);
		}
	}
	return pages;
}

/*
 * The pages that the current task's @memcg can add before the kernel reclaims from any other
 * cgroup. A limit that comes first, and that it has to itself but for a @trifle, prevents that.
 */
unsigned long pgw_shared_free_pages(struct mem_cgroup *memcg, unsigned long trifle)
{
	unsigned long shared = free_above_watermarks(), alone = ULONG_MAX;
	unsigned long own = page_counter_read(&memcg->memory);

	for (; parent_mem_cgroup(memcg); memcg = parent_mem_cgroup(memcg)) {
		if (page_counter_read(&memcg->memory) <= own + trifle)
			alone = min(alone, free_below(memcg));
		else
			shared = min(shared, free_below(memcg));
	}
	return alone <= shared ? ULONG_MAX : shared;
}
