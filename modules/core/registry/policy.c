// SPDX-License-Identifier: GPL-2.0
/* Registers, starts and stops policies. */
#include <pagewright/reader.h>

#include "core/cache/domain.h"
#include "core/control/debugfs.h"
#include "core/control/netlink.h"
#include "core/control/settings.h"
#include "core/hooking/hook.h"
#include "core/placement/inode.h"
#include "core/registry/policy.h"
#include "core/registry/stats.h"
#include "core/registry/topology.h"
#include "core/registry/watchdog.h"

DEFINE_MUTEX(pgw_mutex);
static DEFINE_MUTEX(change_mutex);
DEFINE_SRCU(pgw_srcu);
struct pgw_running pgw_running __read_mostly = {
	.readers = LIST_HEAD_INIT(pgw_running.readers),
	.min_read_len = SIZE_MAX,
};

LIST_HEAD(pgw_policies);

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

/* Returns once every event that had begun has ended. */
void pgw_wait_for_events(void)
{
	synchronize_srcu(&pgw_srcu);
	synchronize_rcu();
}

/* Point each of @policy's roles at @target. */
static void policy_publish(struct pgw_policy *policy, struct pgw_policy *target)
{
	if (policy->queue)
		rcu_assign_pointer(pgw_running.rooms[policy->queue->room],
				   target);
	if (policy->prefetch)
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
	       (a->nodes && b->nodes) ||
	       (a->queue && b->queue && a->queue->room == b->queue->room);
}

static int policy_start(struct pgw_policy *policy, unsigned long needs,
			struct pgw_error *error)
{
	int err;

	pgw_watchdog_reset(policy);
	err = policy->inodes ? pgw_inode_table_start(policy) : 0;
	if (!err && policy->start) {
		err = policy->start();
		if (err && policy->inodes)
			pgw_inode_table_stop(policy->inodes);
	}
	if (err)
		return pgw_fail(error, err, "cannot start: %pe", ERR_PTR(err));
	WRITE_ONCE(policy->held, needs);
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
		pgw_domains_vacate(policy->queue->room);
		mutex_lock(&pgw_mutex);
	}
	if (policy->stop)
		policy->stop();
	if (policy->inodes)
		pgw_inode_table_stop(policy->inodes);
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
	WRITE_ONCE(pgw_running.needs, needs);
	WRITE_ONCE(pgw_running.min_read_len, min_len);
	pgw_hooks_keep(needs);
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
	int err;

	/* Hooks come first, so that a refusal finds the policy untouched. */
	err = pgw_hooks_add(needs, error);
	if (!err && policy->running && (restart || !on))
		policy_stop(policy);
	if (!err && on && !policy->running)
		err = policy_start(policy, needs, error);
	policies_settle();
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

/* Under pgw_mutex. */
const char *pgw_policy_state(const struct pgw_policy *policy)
{
	if (policy->running)
		return "active";
	return policy->enabled->value ? "idle" : "disabled";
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
			pgw_netlink_event(policy, PGW_EVENT_CHANGED);
	}
}

/* Cannot fail, as it adds no hook. Under pgw_mutex. */
void pgw_policy_disable(struct pgw_policy *policy, const char *reason)
{
	struct pgw_error unused;

	WRITE_ONCE(policy->enabled->value, 0);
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
		if (!policy->enabled->value)
			continue;
		pgw_policy_disable(policy, "");
		pgw_netlink_event(policy, PGW_EVENT_CHANGED);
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

static void policy_bind_tunables(struct pgw_policy *policy,
				 struct pgw_policy *target)
{
	struct pgw_tunable *tunable;

	pgw_for_each_tunable(tunable, policy)
		tunable->policy = target;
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

	list_add_tail(&policy->node, &pgw_policies);
	err = pgw_policy_update(policy, false, error);
	if (err) {
		list_del(&policy->node);
		return err;
	}
	policy_bind_tunables(policy, policy);
	pgw_netlink_event(policy, PGW_EVENT_LOADED);
	return 0;
}

static void policy_remove(struct pgw_policy *policy)
{
	pgw_debugfs_remove(policy);

	pgw_change_begin();
	policy_bind_tunables(policy, NULL);
	pgw_policy_disable(policy, "");
	list_del(&policy->node);
	pgw_netlink_event(policy, PGW_EVENT_UNLOADED);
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
	pgw_debugfs_add(policy);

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
