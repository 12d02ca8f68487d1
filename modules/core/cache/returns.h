/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _PGW_RETURNS_H
#define _PGW_RETURNS_H

#include <linux/memcontrol.h>

#include "core/registry/running.h"

/* One page in so many of each file is remembered, and stands for the others. */
#define PGW_RETURNS_GRAIN 64UL

/* Whether one of the @nr pages from @index on is such a page. */
static inline bool pgw_returns_samples(pgoff_t index, unsigned long nr)
{
	return -index % PGW_RETURNS_GRAIN < nr;
}

/* The running policy that wants streams recycled, or NULL. Preemption is off. */
static inline struct pgw_policy *pgw_recycler(void)
{
	struct pgw_policy *policy = rcu_dereference_sched(pgw_running.rooms[PGW_ROOM_WEIGHING]);

	return policy && (READ_ONCE(policy->held) & PGW_NEED_RECYCLING) ? policy : NULL;
}

void pgw_returns_note(struct list_head *folios);
void pgw_returns_check(struct address_space *mapping, pgoff_t index, unsigned long nr);
void pgw_returns_grant(struct mem_cgroup *memcg, unsigned long pages);
bool pgw_returns_spend(struct mem_cgroup *memcg, unsigned long pages);
void pgw_returns_removed(struct mem_cgroup *memcg);

int pgw_returns_start(void);
void pgw_returns_stop(void);

#endif /* _PGW_RETURNS_H */
