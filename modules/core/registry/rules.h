/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _PGW_RULES_H
#define _PGW_RULES_H

#include <linux/cgroup.h>

#include "compat/error.h"

#define PGW_MAX_RULES 64

/**
 * struct pgw_scope_rule - one item of a list of cgroups
 * @typed: as its writer had it
 * @path: from the root, with one slash after each name and no escapes
 * @depth: the names in @path
 * @excludes: whether it began with '!'
 */
struct pgw_scope_rule {
	char *typed;
	char *path;
	int depth;
	bool excludes;
};

/* The last rule that matches decides. If none does, the opposite of the first holds. */
struct pgw_scope_rules {
	unsigned int nr;
	struct pgw_scope_rule list[PGW_MAX_RULES];
};

int pgw_rules_parse(struct pgw_scope_rules *rules, char *text, const struct pgw_scope_rules *old,
		    bool must_exist, struct pgw_error *error);
void pgw_rules_free(struct pgw_scope_rules *rules);
bool pgw_rules_equal(const struct pgw_scope_rules *a, const struct pgw_scope_rules *b);
bool pgw_rules_narrow(const struct pgw_scope_rules *old, const struct pgw_scope_rules *new);
bool pgw_rules_cover(const struct pgw_scope_rules *rules, struct cgroup *cgroup);

#endif /* _PGW_RULES_H */
