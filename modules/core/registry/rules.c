// SPDX-License-Identifier: GPL-2.0
/*
 * Lists of cgroups: their syntax, and what they match. A cgroup is matched by name, so a
 * list pins nothing and holds for a service that restarts. docs/operating.md has the syntax.
 */
#include <linux/slab.h>

#include "core/registry/rules.h"

#define MOUNT_POINT "/sys/fs/cgroup"

static void rule_free(struct pgw_scope_rule *rule)
{
	kfree(rule->typed);
	kfree(rule->path);
}

void pgw_rules_free(struct pgw_scope_rules *rules)
{
	while (rules->nr)
		rule_free(&rules->list[--rules->nr]);
}

static bool rule_equal(const struct pgw_scope_rule *a, const struct pgw_scope_rule *b)
{
	return a->excludes == b->excludes && !strcmp(a->path, b->path);
}

static bool rules_start_with_all(const struct pgw_scope_rules *rules)
{
	return !rules->nr || rules->list[0].excludes;
}

/* As strsep(), but "\," is part of a name. */
static char *next_item(char **text)
{
	char *item = *text, *at;

	for (at = item; *at && *at != '\n' && *at != ','; at++)
		at += at[0] == '\\' && at[1] == ',';
	*text = *at ? at + 1 : NULL;
	*at = '\0';
	return strim(item);
}

/* Add the names in @names to the rule's path, which has room. Returns where they begin. */
static char *rule_extend(struct pgw_scope_rule *rule, const char *names)
{
	char *start = rule->path + strlen(rule->path), *out = start;

	while (*(names += strspn(names, "/"))) {
		for (; *names && *names != '/'; names++) {
			names += names[0] == '\\' && names[1] == ',';
			*out++ = *names;
		}
		*out++ = '/';
		rule->depth++;
	}
	return start;
}

static int check_exists(const char *path, const char *typed, struct pgw_error *error)
{
	struct cgroup *cgroup = cgroup_get_from_path(path);
	bool has_memory;

	if (IS_ERR(cgroup))
		return pgw_fail(error, PTR_ERR(cgroup), "'%.128s' is not a cgroup v2 path", typed);
	has_memory = rcu_access_pointer(cgroup->subsys[memory_cgrp_id]);
	cgroup_put(cgroup);
	return has_memory ? 0 :
	       pgw_fail(error, -EINVAL,
			"cgroup '%.128s' has no memory controller; add +memory to its parent's cgroup.subtree_control",
			typed);
}

/* The rule must be freed, also on failure. @home is the root of the writer's namespace. */
static int rule_parse(struct pgw_scope_rule *rule, const char *typed, const char *home,
		      bool must_exist, struct pgw_error *error)
{
	const char *names = typed + (*typed == '!');
	size_t skip = str_has_prefix(names, MOUNT_POINT);

	*rule = (struct pgw_scope_rule){
		.typed = kstrdup(typed, GFP_KERNEL),
		.path = kzalloc(strlen(home) + strlen(names) + 3, GFP_KERNEL),
		.excludes = *typed == '!',
	};
	if (!rule->typed || !rule->path)
		return pgw_fail(error, -ENOMEM, "out of memory");
	if (!*names)
		return pgw_fail(error, -EINVAL, "'!' needs a path after it");
	if (skip && (names[skip] == '/' || !names[skip]))
		names += skip;
	rule_extend(rule, home);
	names = rule_extend(rule, names);
	return must_exist && !strpbrk(names, "*?") ? check_exists(names, typed, error) : 0;
}

/* Takes @rule over. One that would change nothing is dropped. */
static int rules_add(struct pgw_scope_rules *rules, struct pgw_scope_rule *rule,
		     struct pgw_error *error)
{
	unsigned int i = rules->nr;

	while (i-- && rules->list[i].excludes == rule->excludes) {
		if (rule_equal(&rules->list[i], rule)) {
			rule_free(rule);
			return 0;
		}
	}
	if (rules->nr < PGW_MAX_RULES) {
		rules->list[rules->nr++] = *rule;
		return 0;
	}
	rule_free(rule);
	return pgw_fail(error, -E2BIG, "more than %d cgroups; use a pattern", PGW_MAX_RULES);
}

static int rules_remove(struct pgw_scope_rules *rules, const struct pgw_scope_rule *rule,
			struct pgw_error *error)
{
	bool was_all = rules_start_with_all(rules);
	unsigned int i, before = rules->nr;

	for (i = 0, rules->nr = 0; i < before; i++) {
		if (rule_equal(&rules->list[i], rule))
			rule_free(&rules->list[i]);
		else
			rules->list[rules->nr++] = rules->list[i];
	}
	if (rules->nr == before)
		return pgw_fail(error, -ENOENT, "'%.128s' is not on the list", rule->typed);
	if (!was_all && rules_start_with_all(rules))
		return pgw_fail(error, -EDOM,
				"without '%.128s' the list would mean the whole machine", rule->typed);
	return 0;
}

static int rules_copy(struct pgw_scope_rules *rules, const struct pgw_scope_rules *old,
		      struct pgw_error *error)
{
	while (rules->nr < old->nr) {
		const struct pgw_scope_rule *from = &old->list[rules->nr];
		struct pgw_scope_rule *to = &rules->list[rules->nr++];

		*to = *from;
		to->typed = kstrdup(from->typed, GFP_KERNEL);
		to->path = kstrdup(from->path, GFP_KERNEL);
		if (!to->typed || !to->path)
			return pgw_fail(error, -ENOMEM, "out of memory");
	}
	return 0;
}

static bool is_edit(const char *item)
{
	return (item[0] == '+' || item[0] == '-') && (item[1] == '/' || item[1] == '!');
}

static int rules_apply(struct pgw_scope_rules *rules, const char *item, const char *home,
		       bool must_exist, struct pgw_error *error)
{
	bool removes = is_edit(item) && *item == '-';
	struct pgw_scope_rule rule;
	int err;

	err = rule_parse(&rule, item + is_edit(item), home, must_exist && !removes, error);
	if (!err && !removes)
		return rules_add(rules, &rule, error);
	err = err ?: rules_remove(rules, &rule, error);
	rule_free(&rule);
	return err;
}

/* To be freed; or NULL. */
static char *namespace_root(void)
{
	char *path = kzalloc(PATH_MAX, GFP_KERNEL);
	struct cgroup *root = cgroup_get_from_path("/");

	if (!IS_ERR(root)) {
		if (path)
			cgroup_path(root, path, PATH_MAX);
		cgroup_put(root);
	}
	return path;
}

/*
 * Fill the empty @rules from @text, which is overwritten. If that begins with an edit it
 * is of @old. They must be freed, also on failure.
 */
int pgw_rules_parse(struct pgw_scope_rules *rules, char *text, const struct pgw_scope_rules *old,
		    bool must_exist, struct pgw_error *error)
{
	char *home = namespace_root();
	int err = home ? 0 : pgw_fail(error, -ENOMEM, "out of memory");

	if (!err && is_edit(text))
		err = rules_copy(rules, old, error);
	while (text && !err) {
		const char *item = next_item(&text);

		if (*item)
			err = rules_apply(rules, item, home, must_exist, error);
	}
	kfree(home);
	return err;
}

bool pgw_rules_equal(const struct pgw_scope_rules *a, const struct pgw_scope_rules *b)
{
	unsigned int i;

	for (i = 0; i < min(a->nr, b->nr) && rule_equal(&a->list[i], &b->list[i]); i++)
		;
	return i == a->nr && i == b->nr;
}

/* Whether @new may lack a cgroup that @old has. It does not if it only adds to the end. */
bool pgw_rules_narrow(const struct pgw_scope_rules *old, const struct pgw_scope_rules *new)
{
	unsigned int i;

	if (!new->nr || !old->nr || new->nr < old->nr)
		return new->nr;
	for (i = 0; i < new->nr; i++)
		if (i < old->nr ? !rule_equal(&old->list[i], &new->list[i]) : new->list[i].excludes)
			return true;
	return false;
}

/*
 * @pattern ends with a slash. glob_match() would take the backslashes in systemd's
 * names for escapes, and is a module on some kernels.
 */
static bool name_matches(const char *pattern, const char *name)
{
	const char *star = NULL, *resume = NULL;

	while (*name) {
		if (*pattern == '*') {
			star = ++pattern;
			resume = name;
		} else if (*pattern == '?' || *pattern == *name) {
			pattern++;
			name++;
		} else if (star) {
			pattern = star;
			name = ++resume;
		} else {
			return false;
		}
	}
	return pattern[strspn(pattern, "*")] == '/';
}

static bool rule_matches(const struct pgw_scope_rule *rule, struct cgroup *cgroup)
{
	const char *pattern = rule->path;
	int level;

	if (cgroup->level < rule->depth)
		return false;
	for (level = 1; level <= rule->depth; level++, pattern = strchr(pattern, '/') + 1) {
		/* A v2 cgroup is never renamed, and keeps its node until it is freed. */
		if (!name_matches(pattern, (__force const char *)cgroup_ancestor(cgroup, level)->kn->name))
			return false;
	}
	return true;
}

/* Does not sleep. The caller keeps @cgroup from being freed. */
bool pgw_rules_cover(const struct pgw_scope_rules *rules, struct cgroup *cgroup)
{
	unsigned int i = cgroup->root == &cgrp_dfl_root ? rules->nr : 0;

	while (i--)
		if (rule_matches(&rules->list[i], cgroup))
			return !rules->list[i].excludes;
	return rules_start_with_all(rules);
}
