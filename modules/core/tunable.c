// SPDX-License-Identifier: GPL-2.0
/* Parses, checks and applies settings, whichever interface they came by. */
#include <linux/nodemask.h>
#include <linux/slab.h>

#include "core/policy.h"
#include "core/scope.h"
#include "core/tunable.h"

struct setting {
	unsigned int value;
	struct pgw_scope *scope;
};

/* The position of @word among the '|'-separated @choices, or -1. */
static int choice_find(const char *choices, const char *word)
{
	int position;

	for (position = 0; *choices; position++) {
		size_t len = strcspn(choices, "|");

		if (strlen(word) == len && !strncasecmp(choices, word, len))
			return position;
		choices += len + !!choices[len];
	}
	return -1;
}

static int choice_show(const char *choices, unsigned int position, char *page)
{
	while (position--)
		choices = strchr(choices, '|') + 1;
	return sprintf(page, "%.*s\n", (int)strcspn(choices, "|"), choices);
}

static int nodes_parse(const char *text, unsigned int *value, struct pgw_error *error)
{
	unsigned long nodes = 0;

	if (strcasecmp(text, "auto") && bitmap_parselist(text, &nodes, 32))
		return pgw_fail(error, -EINVAL,
				"'%.32s' is not auto or a list of nodes from 0 to 31", text);
	*value = nodes;
	nodes &= ~nodes_addr(node_possible_map)[0];
	return !nodes ? 0 : pgw_fail(error, -EINVAL, "there is no node %lu", __ffs(nodes));
}

static int nodes_show(unsigned long nodes, char *page)
{
	return nodes ? sprintf(page, "%*pbl\n", 32, &nodes) : sprintf(page, "auto\n");
}

static int setting_parse(const struct pgw_tunable *tunable, char *text,
			 struct setting *setting, struct pgw_error *error)
{
	int found;

	switch (tunable->type) {
	case PGW_TYPE_CGROUPS:
		setting->scope = pgw_scope_parse(text, error);
		return PTR_ERR_OR_ZERO(setting->scope);
	case PGW_TYPE_NODES:
		return nodes_parse(text, &setting->value, error);
	case PGW_TYPE_CHOICE:
		found = choice_find(tunable->choices, text);
		setting->value = found;
		return found >= 0 ? 0 :
		       pgw_fail(error, -EINVAL, "'%.32s' is not one of %s",
				text, tunable->choices);
	case PGW_TYPE_BOOL:
		found = choice_find("0|1|n|y|no|yes|off|on|false|true", text);
		setting->value = found & 1;
		return found >= 0 ? 0 :
		       pgw_fail(error, -EINVAL, "'%.32s' is not 0 or 1", text);
	default:
		found = kstrtouint(text, 10, &setting->value);
		if (!found && (setting->value < tunable->min ||
			       setting->value > tunable->max))
			found = -ERANGE;
		return !found ? 0 :
		       pgw_fail(error, found,
				"'%.32s' is not a number from %u to %u",
				text, tunable->min, tunable->max);
	}
}

static struct pgw_scope *tunable_scope(const struct pgw_tunable *tunable)
{
	return rcu_dereference_protected(tunable->scope,
					 lockdep_is_held(&pgw_mutex));
}

static void setting_swap(struct pgw_tunable *tunable, struct setting *setting)
{
	struct setting old = { tunable->value, tunable_scope(tunable) };

	WRITE_ONCE(tunable->value, setting->value);
	rcu_assign_pointer(tunable->scope, setting->scope);
	*setting = old;
}

/* Leaves in @setting whichever value is no longer in use. */
static int setting_apply(struct pgw_tunable *tunable, struct setting *setting,
			 struct pgw_error *error)
{
	struct pgw_error ignored;
	int err;

	if (setting->value == tunable->value &&
	    pgw_scope_equal(setting->scope, tunable_scope(tunable)))
		return 0;

	setting_swap(tunable, setting);
	if (!tunable->policy)
		return 0;

	err = pgw_policy_update(tunable->policy, tunable->restart, error);
	if (err) {
		setting_swap(tunable, setting);
		pgw_policy_update(tunable->policy, false, &ignored);
		synchronize_rcu();
	}
	return err;
}

int pgw_tunable_set(struct pgw_tunable *tunable, const char *text,
		    struct pgw_error *error)
{
	struct setting setting = {};
	char *copy;
	int err;

	if (strnlen(text, PGW_SCOPE_TEXT_MAX) == PGW_SCOPE_TEXT_MAX)
		return pgw_fail(error, -E2BIG, "longer than %d bytes",
				PGW_SCOPE_TEXT_MAX - 1);
	copy = kstrdup(text, GFP_KERNEL);
	if (!copy)
		return pgw_fail(error, -ENOMEM, "out of memory");
	err = setting_parse(tunable, strim(copy), &setting, error);
	kfree(copy);
	if (err)
		return err;

	mutex_lock(&pgw_mutex);
	err = setting_apply(tunable, &setting, error);
	mutex_unlock(&pgw_mutex);
	pgw_scope_free(setting.scope);
	return err;
}

/* For files, where only an errno goes back: the cause goes to the log. */
int pgw_tunable_write(struct pgw_tunable *tunable, const char *text)
{
	struct pgw_error error;
	int err = pgw_tunable_set(tunable, text, &error);

	if (err)
		pr_err("%s: %s\n", tunable->name, error.text);
	return err;
}

/* Print the value and a newline into a page. Returns the length. */
int pgw_tunable_show(struct pgw_tunable *tunable, char *page)
{
	int len;

	mutex_lock(&pgw_mutex);
	if (tunable->type == PGW_TYPE_CGROUPS)
		len = sprintf(page, "%s\n",
			      pgw_scope_text(tunable_scope(tunable)));
	else if (tunable->type == PGW_TYPE_NODES)
		len = nodes_show(tunable->value, page);
	else if (tunable->type == PGW_TYPE_CHOICE)
		len = choice_show(tunable->choices, tunable->value, page);
	else
		len = sprintf(page, "%u\n", tunable->value);
	mutex_unlock(&pgw_mutex);
	return len;
}

struct pgw_tunable *pgw_tunable_next(const struct pgw_policy *policy,
				     unsigned int *pos)
{
	while (*pos < policy->owner->num_kp) {
		const struct kernel_param *param = &policy->owner->kp[(*pos)++];

		if (param->ops == &pgw_param_ops)
			return param->arg;
	}
	return NULL;
}

static int param_set(const char *text, const struct kernel_param *param)
{
	return pgw_tunable_write(param->arg, text);
}

static int param_get(char *page, const struct kernel_param *param)
{
	return pgw_tunable_show(param->arg, page);
}

/* Runs as the module is freed, also when it failed before its init. */
static void param_free(void *arg)
{
	struct pgw_tunable *tunable = arg;

	pgw_scope_free(rcu_dereference_protected(tunable->scope, true));
}

const struct kernel_param_ops pgw_param_ops = {
	.set = param_set,
	.get = param_get,
	.free = param_free,
};
EXPORT_SYMBOL_GPL(pgw_param_ops);
