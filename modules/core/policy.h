/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _PGW_POLICY_H
#define _PGW_POLICY_H

#include <linux/mutex.h>
#include <linux/srcu.h>
#include <pagewright/policy.h>
#include <pagewright/queue.h>

#include "core/error.h"

/* Serialises registration, settings and hook changes. No hook takes it. */
extern struct mutex pgw_mutex;

/*
 * Events reach a running policy through these pointers. Those that cannot
 * sleep read them with preemption off, and the others under pgw_srcu.
 */
struct pgw_running {
	struct pgw_policy __rcu *rooms[PGW_NR_ROOMS];
	struct pgw_policy __rcu *prefetcher;
};

extern struct pgw_running pgw_running;
extern struct srcu_struct pgw_srcu;

void pgw_wait_for_events(void);
int pgw_policy_update(struct pgw_policy *policy, bool restart,
		      struct pgw_error *error);

#endif /* _PGW_POLICY_H */
