// SPDX-License-Identifier: GPL-2.0
/* Which cgroups a policy acts on. */
#include <linux/cgroup.h>
#include <linux/fs.h>
#include <linux/pagemap.h>
#include <linux/slab.h>

#include "compat/compat.h"
#include "core/registry/rules.h"
#include "core/registry/scope.h"
#include "core/registry/watchdog.h"

/**
 * struct pgw_scope - a policy's list of cgroups
 * @verdicts: a cgroup's id, which is never reused, above the bit that says whether it is
 *	covered. Its place is its memory controller's id, of which the lowest free is given out.
 * @rules: the list
 * @text: the same as its readers see it
 */
struct pgw_scope {
	u64 verdicts[8192];
	struct pgw_scope_rules rules;
	char text[PGW_VALUE_MAX + 1];
};

static const struct pgw_scope_rules *rules_of(const struct pgw_scope *scope)
{
	static const struct pgw_scope_rules none;

	return scope ? &scope->rules : &none;
}

static int scope_write_text(struct pgw_scope *scope, struct pgw_error *error)
{
	unsigned int i;
	size_t len = 0;

	for (i = 0; i < scope->rules.nr && len <= PGW_VALUE_MAX; i++)
		len += snprintf(scope->text + len, sizeof(scope->text) - len, "%s%s", i ? "," : "",
				scope->rules.list[i].typed);
	return len <= PGW_VALUE_MAX ? 0 :
	       pgw_fail(error, -E2BIG, "longer than %d bytes", PGW_VALUE_MAX);
}

/*
 * @text is overwritten, and may be an edit of @old.
 * Return: NULL for an empty list, which is the whole machine, or an ERR_PTR.
 */
struct pgw_scope *pgw_scope_parse(char *text, const struct pgw_scope *old, bool must_exist,
				  struct pgw_error *error)
{
	struct pgw_scope *scope = kvzalloc(sizeof(*scope), GFP_KERNEL);
	int err;

	if (!scope)
		return ERR_PTR(pgw_fail(error, -ENOMEM, "out of memory"));
	err = pgw_rules_parse(&scope->rules, text, rules_of(old), must_exist, error) ?:
	      scope_write_text(scope, error);
	if (!err && scope->rules.nr)
		return scope;
	pgw_scope_free(scope);
	return ERR_PTR(err);
}

/* For a policy's own lists, whose cgroups need not exist. The cause of an error is logged. */
struct pgw_scope *pgw_scope_create(const char *text)
{
	char *copy = kstrdup(text, GFP_KERNEL);
	struct pgw_scope *scope;
	struct pgw_error error;

	if (!copy)
		return ERR_PTR(-ENOMEM);
	scope = pgw_scope_parse(strim(copy), NULL, false, &error);
	if (IS_ERR(scope))
		pr_err("cgroups: %s\n", error.text);
	kfree(copy);
	return scope;
}
EXPORT_SYMBOL_GPL(pgw_scope_create);

/* No reader may be left; see pgw_policy_rescope(). */
void pgw_scope_free(struct pgw_scope *scope)
{
	if (scope)
		pgw_rules_free(&scope->rules);
	kvfree(scope);
}
EXPORT_SYMBOL_GPL(pgw_scope_free);

bool pgw_scope_equal(const struct pgw_scope *a, const struct pgw_scope *b)
{
	return pgw_rules_equal(rules_of(a), rules_of(b));
}

bool pgw_scope_narrows(const struct pgw_scope *old, const struct pgw_scope *new)
{
	return pgw_rules_narrow(rules_of(old), rules_of(new));
}

const char *pgw_scope_text(const struct pgw_scope *scope)
{
	return scope ? scope->text : "";
}

static bool scope_covers(struct pgw_scope *scope, const struct cgroup_subsys_state *css)
{
	u64 *place = &scope->verdicts[css->id % ARRAY_SIZE(scope->verdicts)];
	u64 id = cgroup_id(css->cgroup), verdict = READ_ONCE(*place);

	if (unlikely(verdict >> 1 != id)) {
		verdict = id << 1 | pgw_rules_cover(&scope->rules, css->cgroup);
		WRITE_ONCE(*place, verdict);
	}
	return verdict & 1;
}

bool pgw_scope_covers(struct pgw_scope *scope, const struct mem_cgroup *memcg)
{
	return memcg && scope_covers(scope, &memcg->css);
}
EXPORT_SYMBOL_GPL(pgw_scope_covers);

/* Whether @scope covers no cgroup that now exists with a memory controller. */
bool pgw_scope_is_vacant(struct pgw_scope *scope)
{
	struct cgroup_subsys_state *root, *css = NULL;

	if (!scope)
		return false;
	rcu_read_lock();
	root = rcu_dereference(cgrp_dfl_root.cgrp.subsys[memory_cgrp_id]);
	while (root && (css = css_next_descendant_pre(css, root)))
		if ((css->flags & CSS_ONLINE) && !css_is_dying(css) && scope_covers(scope, css))
			break;
	rcu_read_unlock();
	return !css;
}

/* The cgroup that the task's new pages are charged to. Preemption is off. */
struct mem_cgroup *pgw_current_memcg(void)
{
	return mem_cgroup_disabled() ? NULL : mem_cgroup_from_task(current);
}

/* Whether @policy, which may be NULL, is to decide for the current task. */
bool pgw_policy_acts(const struct pgw_policy *policy)
{
	bool has;

	if (!policy || pgw_watchdog_tripped(policy))
		return false;
	if (!rcu_access_pointer(policy->cgroups->scope))
		return true;
	rcu_read_lock_sched();
	has = pgw_scope_has(policy, pgw_current_memcg());
	rcu_read_unlock_sched();
	return has;
}
