/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _PGW_RUNNING_H
#define _PGW_RUNNING_H

#include <linux/srcu.h>
#include <pagewright/policy.h>
#include <pagewright/queue.h>

/*
 * Events reach a running policy through these pointers. Those that cannot
 * sleep read them with preemption off, and the others under pgw_srcu.
 */
struct pgw_running {
	struct pgw_policy __rcu *rooms[PGW_NR_ROOMS];
	struct pgw_policy __rcu *prefetcher;
	struct pgw_policy __rcu *claimant;	/* goes before those above; see pgw_keeper() */
	struct pgw_policy __rcu *framer;
	struct pgw_policy __rcu *placer;
	struct list_head readers;

	/* Hints, which save a look at the above. */
	unsigned long needs;
	size_t min_read_len;
};

extern struct pgw_running pgw_running;
extern struct srcu_struct pgw_srcu;

static inline bool pgw_need_is_met(unsigned long need)
{
	return READ_ONCE(pgw_running.needs) & need;
}

void pgw_wait_for_events(void);

#endif /* _PGW_RUNNING_H */
