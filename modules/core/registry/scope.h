/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _PGW_SCOPE_H
#define _PGW_SCOPE_H

#include <linux/fs.h>
#include <linux/memcontrol.h>
#include <pagewright/policy.h>

#include "compat/error.h"
#include "core/registry/filesystems.h"

struct pgw_scope *pgw_scope_parse(char *text, const struct pgw_scope *old, bool must_exist,
				  struct pgw_error *error);
void pgw_scope_free(struct pgw_scope *scope);
bool pgw_scope_equal(const struct pgw_scope *a, const struct pgw_scope *b);
bool pgw_scope_narrows(const struct pgw_scope *old, const struct pgw_scope *new);
bool pgw_scope_is_vacant(struct pgw_scope *scope);
const char *pgw_scope_text(const struct pgw_scope *scope);
bool pgw_scope_covers(struct pgw_scope *scope, const struct mem_cgroup *memcg);
struct mem_cgroup *pgw_current_memcg(void);
bool pgw_policy_acts(const struct pgw_policy *policy);

/* Call with preemption off. @memcg is NULL under cgroup_disable=memory. */
static inline bool pgw_scope_has(const struct pgw_policy *policy, const struct mem_cgroup *memcg)
{
	struct pgw_scope *scope = rcu_dereference_sched(policy->cgroups->scope);

	return !scope || pgw_scope_covers(scope, memcg);
}

#endif /* _PGW_SCOPE_H */
