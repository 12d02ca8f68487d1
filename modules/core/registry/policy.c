// SPDX-License-Identifier: GPL-2.0
/* Registers, starts and stops policies. */
#include <linux/smp.h>
#include <pagewright/reader.h>

#include "core/hooking/hook.h"
#include "core/registry/policy.h"
#include "core/registry/running.h"
#include "core/registry/scope.h"
#include "core/registry/stats.h"
#include "core/registry/topology.h"
#include "core/registry/watchdog.h"

/* No state depends on these hooks, so they may come and go while a policy runs. */
#define PASSING_NEEDS (PGW_NEED_OBJECTS | PGW_NEED_READAHEAD)

DEFINE_MUTEX(pgw_mutex);
static DEFINE_MUTEX(change_mutex);
LIST_HEAD(pgw_policies);

static const struct pgw_registry_ops *above;

/* Whether a policy that gets pages on demand has them now. Under both mutexes. */
static bool demanded;

/*
 * Whoever changes a policy, a setting or a hook holds both mutexes. Those who only
 * look take pgw_mutex, which a change lets go of while it empties a queue.
 */
void pgw_change_begin(void)
{
	mutex_lock(&change_mutex);
	mutex_lock(&pgw_mutex);
}

void pgw_change_end(void)
{
	mutex_unlock(&pgw_mutex);
	mutex_unlock(&change_mutex);
}

/* Keep policies, scopes and hooks as they are, and leave pgw_mutex to those who look. */
void pgw_changes_hold(void)
{
	mutex_lock(&change_mutex);
}

void pgw_changes_allow(void)
{
	mutex_unlock(&change_mutex);
}

/* Point each of @policy's roles at @target. */
static void policy_publish(struct pgw_policy *policy, struct pgw_policy *target)
{
	if (policy->claim)
		rcu_assign_pointer(pgw_running.claimant, target);
	if (policy->queue && !policy->claim)
		rcu_assign_pointer(pgw_running.rooms[policy->queue->room],
				   target);
	if (policy->prefetch && !policy->claim)
		rcu_assign_pointer(pgw_running.prefetcher, target);
	if (policy->frames)
		rcu_assign_pointer(pgw_running.framer, target);
	if (policy->nodes)
		rcu_assign_pointer(pgw_running.placer, target);
	if ((policy->held & PGW_NEED_READS) && target)
		list_add_tail_rcu(&policy->reader_node, &pgw_running.readers);
	else if (policy->held & PGW_NEED_READS)
		list_del_rcu(&policy->reader_node);
}

static bool policy_conflicts(const struct pgw_policy *a,
			     const struct pgw_policy *b)
{
	return !strcmp(a->name, b->name) || (a->frames && b->frames) ||
	       (a->nodes && b->nodes) || (a->claim && b->claim) ||
	       (a->queue && b->queue && !a->claim && !b->claim && a->queue->room == b->queue->room);
}

static int policy_start(struct pgw_policy *policy, unsigned long needs,
			struct pgw_error *error)
{
	int err;

	pgw_watchdog_reset(policy);
	err = above->attach(policy);
	if (!err && policy->start) {
		err = policy->start();
		if (err)
			above->detach(policy);
	}
	if (err)
		return pgw_fail(error, err, "cannot start: %pe", ERR_PTR(err));
	WRITE_ONCE(policy->held, needs);
	/*
	 * An event reads the policy's global variables, which do not depend on the pointer that it
	 * found. So a weakly ordered CPU could read them first, unless it has passed a barrier.
	 */
	kick_all_cpus_sync();
	policy_publish(policy, policy);
	/* Whoever sees this must see what the start did. */
	smp_store_release(&policy->running, true);
	return 0;
}

static void policy_stop(struct pgw_policy *policy)
{
	WRITE_ONCE(policy->running, false);
	policy_publish(policy, NULL);
	pgw_wait_for_events();
	if (policy->queue) {
		/* This visits every tracked page, which can take many seconds. */
		strscpy(policy->reason, "freeing its state", sizeof(policy->reason));
		mutex_unlock(&pgw_mutex);
		above->vacate(policy->queue->room);
		mutex_lock(&pgw_mutex);
	}
	if (policy->stop)
		policy->stop();
	above->detach(policy);
	WRITE_ONCE(policy->held, 0);
}

/* Drop the hooks that no policy holds, and bring the hints up to date. */
static void policies_settle(void)
{
	struct pgw_policy *policy;
	size_t min_len = SIZE_MAX;
	unsigned long needs = 0;

	list_for_each_entry(policy, &pgw_policies, node) {
		needs |= policy->held;
		if (policy->held & PGW_NEED_READS)
			min_len = min(min_len, policy->reader->min_len);
	}
	demanded &= !!(needs & PGW_NEED_PAGES_ON_DEMAND);
	needs |= demanded ? PGW_NEED_PAGES : 0;
	WRITE_ONCE(pgw_running.needs, needs);
	WRITE_ONCE(pgw_running.min_read_len, min_len);
	pgw_hooks_keep(needs);
}

/* Put the hooks for pages on demand in place, or let them go. After pgw_changes_hold(). */
int pgw_policies_demand(bool wanted, struct pgw_error *error)
{
	int err;

	if (wanted == demanded)
		return 0;
	mutex_lock(&pgw_mutex);
	err = wanted ? pgw_hooks_add(PGW_NEED_PAGES, error) : 0;
	demanded = wanted && !err;
	policies_settle();
	mutex_unlock(&pgw_mutex);
	return err;
}

/* State for inodes is never kept without seeing them end, whatever a policy asks for. */
static unsigned long policy_needs(const struct pgw_policy *policy)
{
	return policy->needs() | (policy->inodes ? PGW_NEED_INODES : 0);
}

static int policy_switch(struct pgw_policy *policy, bool on, bool restart,
			 struct pgw_error *error)
{
	unsigned long needs = on ? policy_needs(policy) : 0;
	bool news = needs & ~policy->held, starts;
	unsigned long ever = needs;
	int err;

	/* Hooks come first, so that a refusal finds the policy untouched. So do those for later. */
	if (news && (needs & PGW_NEED_PAGES_ON_DEMAND))
		ever |= PGW_NEED_PAGES;
	err = pgw_hooks_add(ever, error);
	if (!err && news)
		err = above->prove(ever, error);
	if (!err && policy->running && (restart || !on))
		policy_stop(policy);
	starts = !err && on && !policy->running;
	if (starts)
		err = policy_start(policy, needs, error);
	if (!err && policy->running)
		WRITE_ONCE(policy->held, (policy->held & ~PASSING_NEEDS) | (needs & PASSING_NEEDS));
	policies_settle();
	if (starts && policy->claim)
		pgw_policy_rescope(policy);
	return err;
}

/* Bring @policy into line with its tunables and the machine. Under pgw_mutex. */
int pgw_policy_update(struct pgw_policy *policy, bool restart,
		      struct pgw_error *error)
{
	bool on = policy->enabled->value;
	const char *idle;
	int err;

	err = on && policy->follows_topology ? pgw_topology_resolve(error) : 0;
	if (err)
		return err;
	idle = on && policy->idle ? policy->idle() : NULL;
	if (on && !idle && pgw_backend->lacks)
		idle = pgw_backend->lacks(policy->needs());
	if (idle && strcmp(idle, policy->reason))
		pr_info("%s: idle: %s\n", policy->name, idle);

	err = policy_switch(policy, on && !idle, restart, error);
	if (!policy->running && err)
		idle = error->text;
	strscpy(policy->reason, idle ?: "", sizeof(policy->reason));
	return err;
}

/*
 * The scope has been replaced, or the claims. On return nobody sees the old, and no policy holds
 * a page of a cgroup that it has lost. Under pgw_mutex.
 */
void pgw_policy_rescope(struct pgw_policy *policy)
{
	if (!policy->running)
		return;
	mutex_unlock(&pgw_mutex);
	pgw_wait_for_events();
	if (policy->queue)
		above->vacate(policy->queue->room);
	mutex_lock(&pgw_mutex);
}

/* Valid while pgw_mutex is held. */
struct pgw_state pgw_policy_state(const struct pgw_policy *policy)
{
	if (!policy->running)
		return (struct pgw_state){ policy->enabled->value ? "idle" : "disabled", policy->reason };
	if (pgw_scope_is_vacant(rcu_dereference_protected(policy->cgroups->scope,
							  lockdep_is_held(&pgw_mutex))))
		return (struct pgw_state){
			"idle", "waiting for a cgroup of its scope to exist, with a memory controller"
		};
	return (struct pgw_state){
		"active", (policy->hindrance ? policy->hindrance() : NULL) ?: policy->reason
	};
}

/* Under pgw_mutex. */
void pgw_policy_changed(const struct pgw_policy *policy)
{
	above->announce(policy, PGW_EVENT_CHANGED);
}

/* After the backend has changed, or else the @topology. Under pgw_mutex. */
void pgw_policies_review(bool topology)
{
	struct pgw_policy *policy;
	struct pgw_error error;

	list_for_each_entry(policy, &pgw_policies, node) {
		bool was_running = policy->running;

		if (!policy->enabled->value || (topology && !policy->follows_topology))
			continue;
		if (pgw_policy_update(policy, topology, &error))
			pr_err("%s: %s\n", policy->name, error.text);
		if (policy->running != was_running)
			pgw_policy_changed(policy);
	}
}

/* Cannot fail, as it adds no hook. Under pgw_mutex. */
static void policy_disable(struct pgw_policy *policy, const char *reason)
{
	struct pgw_error unused;

	WRITE_ONCE(policy->enabled->value, 0);
	policy->enabled->chosen = true;
	policy->enabled->changed = true;
	policy_switch(policy, false, false, &unused);
	strscpy(policy->reason, reason, sizeof(policy->reason));
}

/* Every policy ceases to act at once, also while another change is under way. */
void pgw_policies_disable(void)
{
	struct pgw_policy *policy;

	atomic_inc(&pgw_halts);
	pgw_change_begin();
	list_for_each_entry(policy, &pgw_policies, node) {
		policy->enabled->chosen = true;
		if (!policy->enabled->value)
			continue;
		policy_disable(policy, "");
		pgw_policy_changed(policy);
	}
	atomic_dec(&pgw_halts);
	pgw_change_end();
}

/* Under pgw_mutex. */
struct pgw_policy *pgw_policy_find(const char *name, struct pgw_error *error)
{
	struct pgw_policy *policy;

	list_for_each_entry(policy, &pgw_policies, node)
		if (!strcmp(policy->name, name))
			return policy;
	return pgw_fail(error, NULL, "no policy '%.32s' is loaded", name);
}

static int policy_add(struct pgw_policy *policy, struct pgw_error *error)
{
	struct pgw_policy *other;
	int err;

	list_for_each_entry(other, &pgw_policies, node)
		if (policy_conflicts(policy, other))
			return pgw_fail(error, -EEXIST,
					"policy %s already has its name or role",
					other->name);

	/* To load it switched off is no objection to switching it on. */
	policy->enabled->chosen = false;
	list_add_tail(&policy->node, &pgw_policies);
	err = pgw_policy_update(policy, false, error);
	if (err) {
		list_del(&policy->node);
		return err;
	}
	above->bind(policy, policy);
	above->announce(policy, PGW_EVENT_LOADED);
	return 0;
}

static void policy_remove(struct pgw_policy *policy)
{
	above->conceal(policy);

	pgw_change_begin();
	above->bind(policy, NULL);
	policy_disable(policy, "");
	list_del(&policy->node);
	above->announce(policy, PGW_EVENT_UNLOADED);
	pgw_change_end();

	pgw_stats_exit(&policy->stats);
}

/**
 * pgw_policy_register() - add a policy, and start it if it is enabled
 * @policy: the policy
 *
 * Return: 0, or an error whose cause is logged and that leaves nothing behind.
 */
int pgw_policy_register(struct pgw_policy *policy)
{
	struct pgw_error error;
	int err;

	err = pgw_stats_init(&policy->stats, GFP_KERNEL);
	if (err)
		return err;

	pgw_change_begin();
	err = policy_add(policy, &error);
	pgw_change_end();
	if (err) {
		pr_err("%s: %s\n", policy->name, error.text);
		pgw_stats_exit(&policy->stats);
		return err;
	}
	above->expose(policy);

	err = policy->load ? policy->load() : 0;
	if (err)
		policy_remove(policy);
	return err;
}
EXPORT_SYMBOL_GPL(pgw_policy_register);

/**
 * pgw_policy_unregister() - stop and remove a policy
 * @policy: a registered policy
 *
 * On return no task runs the policy's code.
 */
void pgw_policy_unregister(struct pgw_policy *policy)
{
	if (policy->unload)
		policy->unload();
	policy_remove(policy);
}
EXPORT_SYMBOL_GPL(pgw_policy_unregister);

/**
 * pgw_policy_change_claims() - change what a policy's @claim or @idle answer
 * @policy: a registered policy
 * @change: does that. No other change, and no start or stop, runs beside it.
 * @data: for @change
 *
 * On return no event and no queue has an earlier answer.
 *
 * Return: 0, or the error by which the policy could not start. Its cause is logged.
 */
int pgw_policy_change_claims(struct pgw_policy *policy, void (*change)(void *data), void *data)
{
	struct pgw_error error;
	int err;

	pgw_change_begin();
	change(data);
	pgw_policy_rescope(policy);
	err = pgw_policy_update(policy, false, &error);
	if (err)
		pr_err("%s: %s\n", policy->name, error.text);
	pgw_policy_changed(policy);
	pgw_change_end();
	return err;
}
EXPORT_SYMBOL_GPL(pgw_policy_change_claims);

static void disable_tripped(void)
{
	struct pgw_policy *policy;
	const char *verdict;

	pgw_change_begin();
	list_for_each_entry(policy, &pgw_policies, node) {
		verdict = pgw_watchdog_verdict(policy);
		if (!verdict || !policy->running)
			continue;
		policy_disable(policy, verdict);
		pr_err("%s: disabled by the %s\n", policy->name, verdict);
		pgw_count(watchdog_trips, 1);
		above->announce(policy, PGW_EVENT_WATCHDOG);
	}
	pgw_change_end();
}

static void follow_topology(void)
{
	pgw_change_begin();
	pgw_policies_review(true);
	pgw_change_end();
}

int pgw_registry_init(const struct pgw_registry_ops *ops)
{
	above = ops;
	pgw_watchdog_init(disable_tripped);
	return pgw_topology_init(follow_topology);
}

/* No policy is left, and no task is in a hook. */
void pgw_registry_exit(void)
{
	pgw_topology_exit();
	pgw_watchdog_exit();
}
