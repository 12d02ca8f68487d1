/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _PGW_KLOC_HEAT_H
#define _PGW_KLOC_HEAT_H

#include <pagewright/portable.h>

/* Activity is looked at this often. */
#define PGW_TICK_MS 200

/**
 * struct pgw_heat - how a knode has been used. Times are milliseconds.
 * @used_at: its latest activity
 * @gap: the latest pause between two bursts of activity
 * @candidate_since: when its users were last on any node but @candidate
 * @hopped_at: when @home last changed
 * @home: the fast node where its pages belong while it is active
 * @candidate: the one node that its latest users were on, or -1
 * @bounces: times that it went cold and came back soon
 * @hops: recent changes of @home
 * @cold: its pages have been sent to slow memory
 */
struct pgw_heat {
	u32 used_at;
	u32 gap;
	u32 candidate_since;
	u32 hopped_at;
	s16 home;
	s16 candidate;
	u8 bounces;
	u8 hops;
	bool cold;
};

void pgw_heat_init(struct pgw_heat *heat, u32 now, int home);
bool pgw_heat_used(struct pgw_heat *heat, u32 now, u32 nodes);
bool pgw_heat_is_stale(const struct pgw_heat *heat, u32 now, u32 patience);
bool pgw_heat_is_busy(long pages_reread, unsigned long pages_cached);

#endif /* _PGW_KLOC_HEAT_H */
