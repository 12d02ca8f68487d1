/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _PGW_POLICY_H
#define _PGW_POLICY_H

#include <linux/mutex.h>
#include <linux/srcu.h>
#include <pagewright/policy.h>
#include <pagewright/queue.h>

#include "compat/error.h"

/* Covers policies, settings and hooks; to change one, see pgw_change_begin(). No hook takes it. */
extern struct mutex pgw_mutex;
extern struct list_head pgw_policies;

/*
 * Events reach a running policy through these pointers. Those that cannot
 * sleep read them with preemption off, and the others under pgw_srcu.
 */
struct pgw_running {
	struct pgw_policy __rcu *rooms[PGW_NR_ROOMS];
	struct pgw_policy __rcu *prefetcher;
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

void pgw_change_begin(void);
void pgw_change_end(void);
void pgw_wait_for_events(void);
void pgw_policies_review(bool topology);
void pgw_policies_disable(void);
void pgw_policy_disable(struct pgw_policy *policy, const char *reason);
struct pgw_policy *pgw_policy_find(const char *name, struct pgw_error *error);
const char *pgw_policy_state(const struct pgw_policy *policy);
int pgw_policy_update(struct pgw_policy *policy, bool restart,
		      struct pgw_error *error);

#endif /* _PGW_POLICY_H */
