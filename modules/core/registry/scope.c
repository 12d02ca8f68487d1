// SPDX-License-Identifier: GPL-2.0
/* Which cgroups and files a policy acts on. */
#include <linux/cgroup.h>
#include <linux/fs.h>
#include <linux/pagemap.h>
#include <linux/slab.h>
#include <pagewright/queue.h>

#include "core/registry/scope.h"
#include "core/registry/watchdog.h"

#define MAX_CGROUPS 64
#define MOUNT_POINT "/sys/fs/cgroup"

/*
 * Cgroups are remembered by id, which is never reused, so that a scope does
 * not pin them. One that is removed simply matches nothing from then on.
 */
struct pgw_scope {
	unsigned int nr;
	struct {
		u64 id;
		int level;
	} cgroups[MAX_CGROUPS];
	char text[];
};

static int scope_add(struct pgw_scope *scope, const char *path,
		     struct pgw_error *error)
{
	size_t skip = str_has_prefix(path, MOUNT_POINT);
	struct cgroup *cgroup;
	int err = 0;

	if (scope->nr == MAX_CGROUPS)
		return pgw_fail(error, -E2BIG, "more than %d cgroups",
				MAX_CGROUPS);
	if (skip && (path[skip] == '/' || !path[skip]))
		cgroup = cgroup_get_from_path(path + skip);
	else
		cgroup = cgroup_get_from_path(path);
	if (IS_ERR(cgroup))
		return pgw_fail(error, PTR_ERR(cgroup),
				"'%.128s' is not a cgroup v2 path", path);

	if (rcu_access_pointer(cgroup->subsys[memory_cgrp_id])) {
		scope->cgroups[scope->nr].id = cgroup_id(cgroup);
		scope->cgroups[scope->nr++].level = cgroup->level;
	} else {
		err = pgw_fail(error, -EINVAL,
			       "cgroup '%.128s' has no memory controller; add +memory to its parent's cgroup.subtree_control",
			       path);
	}
	cgroup_put(cgroup);
	return err;
}

/*
 * Paths are separated by commas or newlines, and @text is overwritten.
 * Return: NULL for an empty list, which is the whole machine, or an ERR_PTR.
 */
struct pgw_scope *pgw_scope_parse(char *text, struct pgw_error *error)
{
	size_t size = strlen(text) + 1, len = 0;
	struct pgw_scope *scope;
	int err = 0;

	scope = kzalloc(struct_size(scope, text, size), GFP_KERNEL);
	if (!scope)
		return ERR_PTR(pgw_fail(error, -ENOMEM, "out of memory"));

	while (text && !err) {
		char *path = strim(strsep(&text, ",\n"));

		if (!*path)
			continue;
		err = scope_add(scope, path, error);
		len += scnprintf(scope->text + len, size - len, "%s%s",
				 len ? "," : "", path);
	}
	if (err || !scope->nr) {
		kfree(scope);
		return ERR_PTR(err);
	}
	return scope;
}

/* No reader may be left: restarting or stopping the policy sees to that. */
void pgw_scope_free(struct pgw_scope *scope)
{
	kfree(scope);
}

bool pgw_scope_equal(const struct pgw_scope *a, const struct pgw_scope *b)
{
	if (!a || !b)
		return a == b;
	return !memcmp(a->cgroups, b->cgroups, sizeof(a->cgroups));
}

const char *pgw_scope_text(const struct pgw_scope *scope)
{
	return scope ? scope->text : "";
}

/* Call with preemption off. @memcg is NULL under cgroup_disable=memory. */
bool pgw_scope_has(const struct pgw_policy *policy,
		   const struct mem_cgroup *memcg)
{
	struct pgw_scope *scope = rcu_dereference_sched(policy->cgroups->scope);
	struct cgroup *cgroup;
	unsigned int i;

	if (!scope)
		return true;
	if (!memcg)
		return false;

	cgroup = memcg->css.cgroup;
	for (i = 0; i < scope->nr; i++) {
		struct cgroup *ancestor;

		ancestor = cgroup_ancestor(cgroup, scope->cgroups[i].level);
		if (ancestor && cgroup_id(ancestor) == scope->cgroups[i].id)
			return true;
	}
	return false;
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

/* The most memory that @memcg can have before it is reclaimed from. */
unsigned long pgw_memory_pages(struct mem_cgroup *memcg)
{
	unsigned long pages = totalram_pages();
	struct page_counter *counter = memcg ? &memcg->memory : NULL;

	for (; counter; counter = counter->parent) {
		pages = min(pages, READ_ONCE(counter->max));
		pages = min(pages, READ_ONCE(counter->high) ?: ULONG_MAX);
	}
	return pages;
}
EXPORT_SYMBOL_GPL(pgw_memory_pages);

/*
 * Regular files of disk-backed filesystems. Overlayfs has no page cache of
 * its own, so its files count as what they are underneath. The caller pins
 * the inode, or read @mapping from a folio within this RCU section.
 */
bool pgw_mapping_eligible(const struct address_space *mapping)
{
	struct inode *inode = mapping->host;

	return inode && S_ISREG(inode->i_mode) && !IS_DAX(inode) &&
	       (inode->i_sb->s_type->fs_flags & FS_REQUIRES_DEV);
}
