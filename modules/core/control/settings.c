// SPDX-License-Identifier: GPL-2.0
/* Parses, checks and applies settings, whichever interface they came by. */
#include <linux/nodemask.h>
#include <linux/slab.h>

#include "core/control/settings.h"
#include "core/registry/policy.h"
#include "core/registry/scope.h"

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

static int nodes_parse(const char *text, unsigned int *value, struct pgw_error *error)
{
	unsigned long nodes = 0;

	if (strcasecmp(text, "auto") && bitmap_parselist(text, &nodes, 32))
		return pgw_fail(error, -EINVAL,
				"'%.32s' is not auto or a list of nodes from 0 to 31", text);
	*value = nodes;
	nodes &= ~nodes_addr(node_possible_map)[0];
	return !nodes ? 0 : pgw_fail(error, -EINVAL, "there is no node %d", (int)__ffs(nodes));
}

static struct pgw_scope *tunable_scope(const struct pgw_tunable *tunable)
{
	return rcu_dereference_protected(tunable->scope,
					 lockdep_is_held(&pgw_mutex));
}

static int value_parse(const struct pgw_tunable *tunable, char *text,
		       struct pgw_setting *setting, struct pgw_error *error)
{
	int found;

	switch (tunable->type) {
	case PGW_TYPE_CGROUPS:
		setting->scope = pgw_scope_parse(text, tunable_scope(tunable),
						 setting->source == PGW_SOURCE_PERSON, error);
		found = PTR_ERR_OR_ZERO(setting->scope);
		if (found)
			setting->scope = NULL;
		return found;
	case PGW_TYPE_NODES:
		return nodes_parse(text, &setting->value, error);
	case PGW_TYPE_CHOICE:
		found = choice_find(tunable->choices, text);
		setting->value = found;
		return found >= 0 ? 0 :
		       pgw_fail(error, -EINVAL, "'%.32s' is not one of %s",
				text, tunable->choices);
	case PGW_TYPE_BOOL:
		found = choice_find(PGW_BOOL_WORDS, text);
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

/* On success, the setting must be released. The error names the tunable. Under pgw_mutex. */
int pgw_setting_parse(struct pgw_setting *setting, struct pgw_tunable *tunable,
		      const char *text, enum pgw_source source, struct pgw_error *error)
{
	struct pgw_error cause;
	char *copy = NULL;
	int err;

	*setting = (struct pgw_setting){ .tunable = tunable, .source = source };
	if (strnlen(text, PGW_VALUE_MAX + 1) > PGW_VALUE_MAX) {
		err = pgw_fail(&cause, -E2BIG, "longer than %d bytes", PGW_VALUE_MAX);
	} else {
		copy = kstrdup(text, GFP_KERNEL);
		err = copy ? value_parse(tunable, strim(copy), setting, &cause) :
			     pgw_fail(&cause, -ENOMEM, "out of memory");
	}
	kfree(copy);
	return !err ? 0 : pgw_fail(error, err, "%.31s: %.220s", tunable->name, cause.text);
}

static void setting_swap(struct pgw_setting *setting)
{
	struct pgw_tunable *tunable = setting->tunable;
	struct pgw_scope *scope = tunable_scope(tunable);
	unsigned int value = tunable->value;

	WRITE_ONCE(tunable->value, setting->value);
	rcu_assign_pointer(tunable->scope, setting->scope);
	setting->value = value;
	setting->scope = scope;
}

/* Which node a file is on cannot be forgotten for one cgroup alone. */
static bool setting_restarts(const struct pgw_setting *setting)
{
	const struct pgw_tunable *tunable = setting->tunable;

	return tunable->restart ||
	       (tunable->policy->nodes && pgw_scope_narrows(setting->scope, tunable_scope(tunable)));
}

static bool setting_yields(const struct pgw_setting *setting)
{
	return setting->source == PGW_SOURCE_FALLBACK && setting->tunable->chosen;
}

static void setting_commit(const struct pgw_setting *setting)
{
	struct pgw_tunable *tunable = setting->tunable;

	if (!setting_yields(setting))
		tunable->chosen = setting->source == PGW_SOURCE_PERSON;
	if (!setting->differs || !tunable->policy)
		return;
	tunable->changed = true;
	if (tunable->type == PGW_TYPE_CGROUPS)
		pgw_policy_rescope(tunable->policy);
}

/* Whether any of the settings changes @policy, and whether that restarts it. */
static bool settings_touch(const struct pgw_setting *settings, unsigned int nr,
			   const struct pgw_policy *policy, bool *restart)
{
	bool touched = false;

	for (*restart = false; nr--; settings++) {
		if (settings->differs && settings->tunable->policy == policy) {
			touched = true;
			*restart |= setting_restarts(settings);
		}
	}
	return touched;
}

/* Put the old values back, in every policy up to the one that @failed. */
static void settings_revert(struct pgw_setting *settings, unsigned int nr,
			    const struct pgw_policy *failed)
{
	struct pgw_policy *policy;
	struct pgw_error error;
	unsigned int i = nr;
	bool restart;

	while (i--)
		if (settings[i].differs)
			setting_swap(&settings[i]);
	list_for_each_entry(policy, &pgw_policies, node) {
		if (settings_touch(settings, nr, policy, &restart) &&
		    pgw_policy_update(policy, restart && policy != failed, &error))
			pr_err("%s: %s\n", policy->name, error.text);
		if (policy == failed)
			break;
	}
	/* A policy that went on running may have seen a scope that is now ours. */
	for (i = 0; i < nr; i++)
		if (settings[i].differs && settings[i].tunable->type == PGW_TYPE_CGROUPS)
			pgw_policy_rescope(settings[i].tunable->policy);
}

/* Apply all of the settings, in order, or none. Under pgw_mutex. */
int pgw_settings_apply(struct pgw_setting *settings, unsigned int nr,
		       struct pgw_error *error)
{
	struct pgw_setting *setting;
	struct pgw_policy *policy;
	bool restart;
	int err;

	for (setting = settings; setting < settings + nr; setting++) {
		setting->differs = !setting_yields(setting) &&
			(setting->value != setting->tunable->value ||
			 !pgw_scope_equal(setting->scope, tunable_scope(setting->tunable)));
		if (setting->differs)
			setting_swap(setting);
	}
	list_for_each_entry(policy, &pgw_policies, node) {
		if (!settings_touch(settings, nr, policy, &restart))
			continue;
		err = pgw_policy_update(policy, restart, error);
		if (err) {
			settings_revert(settings, nr, policy);
			return err;
		}
	}
	for (setting = settings; setting < settings + nr; setting++)
		setting_commit(setting);
	list_for_each_entry(policy, &pgw_policies, node)
		if (settings_touch(settings, nr, policy, &restart))
			pgw_policy_changed(policy);
	return 0;
}

void pgw_settings_release(struct pgw_setting *settings, unsigned int nr)
{
	while (nr--)
		pgw_scope_free(settings[nr].scope);
}

/* For files, where only an errno goes back: the cause goes to the log. */
int pgw_tunable_write(struct pgw_tunable *tunable, const char *text)
{
	struct pgw_setting setting;
	struct pgw_error error;
	int err;

	pgw_change_begin();
	err = pgw_setting_parse(&setting, tunable, text, PGW_SOURCE_PERSON, &error);
	if (!err) {
		err = pgw_settings_apply(&setting, 1, &error);
		pgw_settings_release(&setting, 1);
	}
	pgw_change_end();
	if (err)
		pr_err("%s\n", error.text);
	return err;
}

static const char *value_text(const struct pgw_tunable *tunable, unsigned long value,
			      char *buffer)
{
	const char *choice = tunable->choices;

	if (tunable->type == PGW_TYPE_CGROUPS)
		return "";
	if (tunable->type == PGW_TYPE_NODES && !value)
		return "auto";

	if (tunable->type == PGW_TYPE_NODES) {
		snprintf(buffer, PGW_NUMBER_TEXT_MAX, "%*pbl", 32, &value);
	} else if (tunable->type == PGW_TYPE_CHOICE) {
		while (value--)
			choice = strchr(choice, '|') + 1;
		snprintf(buffer, PGW_NUMBER_TEXT_MAX, "%.*s", (int)strcspn(choice, "|"), choice);
	} else {
		snprintf(buffer, PGW_NUMBER_TEXT_MAX, "%lu", value);
	}
	return buffer;
}

/* Valid while pgw_mutex is held. @buffer has PGW_NUMBER_TEXT_MAX bytes. */
const char *pgw_tunable_text(const struct pgw_tunable *tunable, char *buffer)
{
	if (tunable->type == PGW_TYPE_CGROUPS)
		return pgw_scope_text(tunable_scope(tunable));
	return value_text(tunable, tunable->value, buffer);
}

const char *pgw_tunable_default(const struct pgw_tunable *tunable, char *buffer)
{
	return value_text(tunable, tunable->def, buffer);
}

/* Print the value and a newline into a page. Returns the length. */
int pgw_tunable_show(struct pgw_tunable *tunable, char *page)
{
	char buffer[PGW_NUMBER_TEXT_MAX];
	int len;

	mutex_lock(&pgw_mutex);
	len = scnprintf(page, PAGE_SIZE, "%s\n", pgw_tunable_text(tunable, buffer));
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

/* From now on a change of one of @policy's tunables acts on @target, or on nothing. */
void pgw_tunables_bind(struct pgw_policy *policy, struct pgw_policy *target)
{
	struct pgw_tunable *tunable;

	pgw_for_each_tunable(tunable, policy)
		tunable->policy = target;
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
