/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _PGW_WATCHDOG_H
#define _PGW_WATCHDOG_H

#include <linux/sched.h>
#include <pagewright/policy.h>

enum pgw_verdict {
	PGW_HEALTHY,
	PGW_NO_PROGRESS,
	PGW_TOO_SLOW,
	PGW_BAD_VICTIM,
	PGW_BAD_PLAN,
	PGW_BAD_NODE,
	PGW_BAD_FRAME,
	PGW_BAD_PIECE,
	PGW_MISSED_INODE,
	PGW_MISSED_RECLAIM,
	PGW_MISSED_ADD,
	PGW_MISSED_DELETE,
	PGW_ALL_REJECTED,
};

void pgw_watchdog_progress(struct pgw_policy *policy, bool progressed);
void pgw_watchdog_time(struct pgw_policy *policy, enum pgw_duty duty, u64 ns);
void pgw_watchdog_trip(struct pgw_policy *policy, enum pgw_verdict verdict);
void pgw_watchdog_reset(struct pgw_policy *policy);
const char *pgw_watchdog_verdict(const struct pgw_policy *policy);
void pgw_watchdog_init(void (*tripped)(void));
void pgw_watchdog_exit(void);

/* Requests to switch everything off that are still being carried out. */
extern atomic_t pgw_halts;

static inline bool pgw_halted(void)
{
	return atomic_read(&pgw_halts);
}

/* From this moment the kernel's own behaviour runs. Stopping follows. */
static inline bool pgw_watchdog_tripped(const struct pgw_policy *policy)
{
	return atomic_read(&policy->verdict) || pgw_halted();
}

/*
 * The task's CPU time, which leaves out its sleeps and costs one load. It moves
 * only at ticks, which is fine enough for a limit of several.
 */
static inline u64 pgw_watchdog_clock(void)
{
	return READ_ONCE(current->se.sum_exec_runtime);
}

/* After a call of @policy that began at @start, by pgw_watchdog_clock(). */
static inline void pgw_watchdog_done(struct pgw_policy *policy, enum pgw_duty duty,
				     u64 start)
{
	u64 ns = pgw_watchdog_clock() - start;

	if (unlikely(ns || atomic_read(&policy->slow[duty])))
		pgw_watchdog_time(policy, duty, ns);
}

#endif /* _PGW_WATCHDOG_H */
