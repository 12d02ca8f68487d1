// SPDX-License-Identifier: GPL-2.0
/*
 * Switches off a policy that does harm. One impossible answer is proof enough.
 * One slow or fruitless round is not: a folio can be pinned and a virtual CPU
 * can be descheduled. A run of them is.
 */
#include "core/registry/watchdog.h"

#define FRUITLESS_ROUNDS 256
#define SLOW_ROUNDS 8

atomic_t pgw_halts __read_mostly;

static unsigned int watchdog_ms = 50;
module_param(watchdog_ms, uint, 0644);
MODULE_PARM_DESC(watchdog_ms,
		 "Time that a policy may take for one decision [ms, or 0 for no limit; default 50]");

static const char *const verdicts[] = {
	[PGW_NO_PROGRESS] = "watchdog: its victims could not be reclaimed, round after round",
	[PGW_TOO_SLOW] = "watchdog: it kept taking longer than watchdog_ms to decide",
	[PGW_BAD_VICTIM] = "watchdog: it chose a page that it does not hold",
	[PGW_BAD_PLAN] = "watchdog: it planned a prefetch of absurd size",
	[PGW_BAD_NODE] = "watchdog: it chose a node that does not exist",
	[PGW_BAD_FRAME] = "watchdog: it offered a frame that is in use",
	[PGW_BAD_PIECE] = "watchdog: it emptied or lengthened a read",
	[PGW_MISSED_INODE] = "watchdog: an inode ended without passing security_inode_free",
	[PGW_MISSED_RECLAIM] = "watchdog: pages were reclaimed without passing shrink_folio_list",
	[PGW_MISSED_ADD] = "watchdog: pages were cached without passing filemap_add_folio",
	[PGW_MISSED_DELETE] = "watchdog: pages left without passing mm_filemap_delete_from_page_cache",
	[PGW_ALL_REJECTED] = "watchdog: the hook on shrink_folio_list rejected every victim as another cgroup's",
};

static void (*on_trip)(void);

static void watchdog_act(struct work_struct *work)
{
	on_trip();
}

static DECLARE_WORK(watchdog_work, watchdog_act);

/* Why the watchdog has tripped, or NULL. */
const char *pgw_watchdog_verdict(const struct pgw_policy *policy)
{
	return verdicts[atomic_read(&policy->verdict)];
}

/* For any context. */
void pgw_watchdog_trip(struct pgw_policy *policy, enum pgw_verdict verdict)
{
	if (!atomic_cmpxchg(&policy->verdict, PGW_HEALTHY, verdict))
		queue_work(system_unbound_wq, &watchdog_work);
}

/* A healthy policy's counts are only read, so reclaimers share their line. */
static bool strike(atomic_t *strikes, bool bad, int limit)
{
	if (bad)
		return atomic_inc_return(strikes) >= limit;
	if (atomic_read(strikes))
		atomic_set(strikes, 0);
	return false;
}

/* For a round in which the kernel's picks could be reclaimed, or ours were. */
void pgw_watchdog_progress(struct pgw_policy *policy, bool progressed)
{
	if (strike(&policy->fruitless, !progressed, FRUITLESS_ROUNDS))
		pgw_watchdog_trip(policy, PGW_NO_PROGRESS);
}

void pgw_watchdog_time(struct pgw_policy *policy, enum pgw_duty duty, u64 ns)
{
	u64 limit = (u64)READ_ONCE(watchdog_ms) * NSEC_PER_MSEC;

	if (strike(&policy->slow[duty], limit && ns > limit, SLOW_ROUNDS))
		pgw_watchdog_trip(policy, PGW_TOO_SLOW);
}

/* Before the policy starts. */
void pgw_watchdog_reset(struct pgw_policy *policy)
{
	atomic_set(&policy->verdict, PGW_HEALTHY);
	atomic_set(&policy->fruitless, 0);
	memset(policy->slow, 0, sizeof(policy->slow));
}

/* @tripped runs in a worker, and switches off each policy that has a verdict. */
void pgw_watchdog_init(void (*tripped)(void))
{
	on_trip = tripped;
}

void pgw_watchdog_exit(void)
{
	cancel_work_sync(&watchdog_work);
}
