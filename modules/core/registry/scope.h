/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _PGW_SCOPE_H
#define _PGW_SCOPE_H

#include <linux/fs.h>
#include <linux/memcontrol.h>
#include <pagewright/policy.h>

#include "compat/error.h"
#include "core/registry/filesystems.h"
#include "core/registry/running.h"

struct pgw_scope *pgw_scope_parse(char *text, const struct pgw_scope *old, bool must_exist,
				  struct pgw_error *error);
bool pgw_scope_equal(const struct pgw_scope *a, const struct pgw_scope *b);
bool pgw_scope_narrows(const struct pgw_scope *old, const struct pgw_scope *new);
bool pgw_scope_is_vacant(struct pgw_scope *scope);
const char *pgw_scope_text(const struct pgw_scope *scope);
struct mem_cgroup *pgw_current_memcg(void);
bool pgw_policy_acts(const struct pgw_policy *policy);

/* Call with preemption off. @memcg is NULL under cgroup_disable=memory. */
static inline bool pgw_scope_has(const struct pgw_policy *policy, const struct mem_cgroup *memcg)
{
	struct pgw_scope *scope = rcu_dereference_sched(policy->cgroups->scope);

	return !scope || pgw_scope_covers(scope, memcg);
}

/* The running policy that claims @what of @memcg, or NULL. Preemption is off. */
static inline struct pgw_policy *pgw_claimant(const struct mem_cgroup *memcg, enum pgw_claim what)
{
	struct pgw_policy *policy = rcu_dereference_sched(pgw_running.claimant);

	return unlikely(policy) && pgw_scope_has(policy, memcg) && policy->claim(memcg, what) ?
	       policy : NULL;
}

/* The running policy whose turn it is in @room of @memcg, whatever its scope; or NULL. Likewise. */
static inline struct pgw_policy *pgw_keeper(enum pgw_room room, const struct mem_cgroup *memcg)
{
	struct pgw_policy *claimant = room == PGW_ROOM_WEIGHING ?
				      pgw_claimant(memcg, PGW_CLAIM_PAGES) : NULL;

	return claimant ?: rcu_dereference_sched(pgw_running.rooms[room]);
}

#endif /* _PGW_SCOPE_H */
