/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _PGW_CAPACITY_H
#define _PGW_CAPACITY_H

#include <linux/memcontrol.h>
#include <pagewright/queue.h>

unsigned long pgw_own_cache(struct mem_cgroup *memcg);
unsigned long pgw_memory_pages_lately(struct mem_cgroup *memcg);
unsigned long pgw_shared_limit(struct mem_cgroup *memcg);
unsigned long pgw_shared_free_pages(struct mem_cgroup *memcg, unsigned long trifle);

#endif /* _PGW_CAPACITY_H */
