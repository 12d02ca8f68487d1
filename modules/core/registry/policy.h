/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _PGW_POLICY_H
#define _PGW_POLICY_H

#include <linux/mutex.h>
#include <pagewright/policy.h>
#include <pagewright/queue.h>

#include "compat/error.h"

struct pgw_state {
	const char *name;
	const char *reason;	/* may be empty */
};

/* Covers policies, settings and hooks; to change one, see pgw_change_begin(). No hook takes it. */
extern struct mutex pgw_mutex;
extern struct list_head pgw_policies;

/**
 * struct pgw_registry_ops - what the layers above do as policies come and go
 * @prove: the hooks for these needs are in place; check that they fire
 * @attach: a policy is about to start; set up the state that the core keeps for it
 * @vacate: who has this room in which cgroup has changed, and earlier events have ended. Take
 *	the pages away from those who have lost it. May take long.
 * @detach: it has stopped, or failed to start; undo @attach
 * @bind: its tunables now belong to @target, which is it or NULL
 * @announce: tell user space
 * @expose: it is registered; make its files
 * @conceal: undo @expose, and wait for the files' users
 *
 * @vacate and the last two run without pgw_mutex, and the others under it.
 */
struct pgw_registry_ops {
	int (*prove)(unsigned long needs, struct pgw_error *error);
	int (*attach)(struct pgw_policy *policy);
	void (*vacate)(enum pgw_room room);
	void (*detach)(struct pgw_policy *policy);
	void (*bind)(struct pgw_policy *policy, struct pgw_policy *target);
	void (*announce)(const struct pgw_policy *policy, enum pgw_event event);
	void (*expose)(struct pgw_policy *policy);
	void (*conceal)(struct pgw_policy *policy);
};

int pgw_registry_init(const struct pgw_registry_ops *ops);
void pgw_registry_exit(void);
void pgw_policy_changed(const struct pgw_policy *policy);
void pgw_change_begin(void);
void pgw_change_end(void);
void pgw_changes_hold(void);
void pgw_changes_allow(void);
int pgw_policies_demand(bool wanted, struct pgw_error *error);
void pgw_policies_review(bool topology);
void pgw_policies_disable(void);
struct pgw_policy *pgw_policy_find(const char *name, struct pgw_error *error);
void pgw_policy_rescope(struct pgw_policy *policy);
struct pgw_state pgw_policy_state(const struct pgw_policy *policy);
int pgw_policy_update(struct pgw_policy *policy, bool restart,
		      struct pgw_error *error);

#endif /* _PGW_POLICY_H */
