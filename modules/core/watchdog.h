/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _PGW_WATCHDOG_H
#define _PGW_WATCHDOG_H

#include <pagewright/policy.h>

enum pgw_verdict {
	PGW_HEALTHY,
	PGW_NO_PROGRESS,
	PGW_TOO_SLOW,
	PGW_BAD_VICTIM,
};

void pgw_watchdog_progress(struct pgw_policy *policy, bool progressed);
void pgw_watchdog_time(struct pgw_policy *policy, u64 ns);
void pgw_watchdog_trip(struct pgw_policy *policy, enum pgw_verdict verdict);
void pgw_watchdog_reset(struct pgw_policy *policy);
void pgw_watchdog_exit(void);

/* From this moment the kernel's own picks stand. Stopping follows. */
static inline bool pgw_watchdog_tripped(const struct pgw_policy *policy)
{
	return atomic_read(&policy->verdict);
}

#endif /* _PGW_WATCHDOG_H */
