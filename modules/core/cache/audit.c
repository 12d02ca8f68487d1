// SPDX-License-Identifier: GPL-2.0
/*
 * Notices a hook that has stopped firing. Some events cannot go on for long
 * without others. If they do, the queues no longer describe the cache, and the
 * policies that keep them are stopped.
 */
#include <linux/mm.h>

#include "core/cache/audit.h"
#include "core/registry/running.h"
#include "core/registry/watchdog.h"

#define AUDIT_INTERVAL (2 * HZ)

/* Covers the rounds of reclaim that are under way. */
#define SLACK 4096

DEFINE_PER_CPU(unsigned long [PGW_NR_AUDITED], pgw_audited);

/**
 * struct pair - an event that needs a partner
 * @event: the one that goes on
 * @partner: the one that must not cease meanwhile
 * @verdict: which names the hook
 * @drains: whether @event can go on alone until the page cache is empty
 * @partners: the count of @partner at the last look
 * @limit: the count that @event may reach without another
 */
struct pair {
	enum pgw_audited event, partner;
	enum pgw_verdict verdict;
	bool drains;
	unsigned long partners, limit;
};

static struct pair pairs[] = {
	{ PGW_AUDIT_RECLAIMED, PGW_AUDIT_ROUNDS, PGW_MISSED_RECLAIM },
	{ PGW_AUDIT_DELETED, PGW_AUDIT_ADDED, PGW_MISSED_ADD, true },
	{ PGW_AUDIT_ORPHANS, PGW_AUDIT_DELETED, PGW_MISSED_DELETE },
	{ PGW_AUDIT_FOREIGN, PGW_AUDIT_TAKEN, PGW_ALL_REJECTED },
};

static unsigned long total(enum pgw_audited event)
{
	unsigned long sum = 0;
	int cpu;

	for_each_possible_cpu(cpu)
		sum += READ_ONCE(per_cpu(pgw_audited, cpu)[event]);
	return sum;
}

/* Twice the cache, as the kernel's count of it lags. */
static void pair_settle(struct pair *pair)
{
	unsigned long cached;

	pair->partners = total(pair->partner);
	cached = pair->drains ? global_node_page_state(NR_FILE_PAGES) : 0;
	pair->limit = total(pair->event) + 2 * cached + SLACK;
}

/* Returns whether there is a @policy. */
static bool judge(struct pgw_policy *policy, const struct pair *pair, bool broken)
{
	if (policy && broken)
		pgw_watchdog_trip(policy, pair->verdict);
	return policy;
}

/* The event is read first, so any partner that came before it is seen. */
static void pair_check(struct pair *pair)
{
	bool beyond = (long)(total(pair->event) - pair->limit) > 0;
	bool alone = total(pair->partner) == pair->partners, running;
	enum pgw_room room;

	rcu_read_lock_sched();
	running = judge(rcu_dereference_sched(pgw_running.claimant), pair, alone && beyond);
	for (room = 0; room < PGW_NR_ROOMS; room++)
		running |= judge(rcu_dereference_sched(pgw_running.rooms[room]), pair, alone && beyond);
	rcu_read_unlock_sched();

	/* While no policy runs, hooks are coming or going one by one. */
	if (!running || !alone)
		pair_settle(pair);
}

static void audit(struct work_struct *work)
{
	size_t i;

	for (i = 0; i < ARRAY_SIZE(pairs); i++)
		pair_check(&pairs[i]);
	queue_delayed_work(system_unbound_wq, to_delayed_work(work), AUDIT_INTERVAL);
}

static DECLARE_DELAYED_WORK(audit_work, audit);

/* The other hooks are not in place yet, so the first look only sets the limits. */
void pgw_audit_start(void)
{
	size_t i;

	for (i = 0; i < ARRAY_SIZE(pairs); i++)
		pairs[i].partners = total(pairs[i].partner) - 1;
	queue_delayed_work(system_unbound_wq, &audit_work, AUDIT_INTERVAL);
}

void pgw_audit_stop(void)
{
	cancel_delayed_work_sync(&audit_work);
}
