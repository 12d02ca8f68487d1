// SPDX-License-Identifier: GPL-2.0
/* When a knode is cold, when it is busy again, and where it belongs. */
#include "heat.h"

#define MINUTE 60000U
#define MAX_DOUBLINGS 5

/* Coming back after this long is no ping-pong. */
#define FORGIVE_MS (60 * MINUTE)

/* How long its users must keep to another node before a knode follows them. */
#define FOLLOW_MS (2 * PGW_TICK_MS)

void pgw_heat_init(struct pgw_heat *heat, u32 now, int home)
{
	*heat = (struct pgw_heat){
		.used_at = now, .hopped_at = now, .home = home, .candidate = -1,
	};
}

/* Each recent hop doubles the wait, so a file shared by turns comes to rest. */
static bool follow(struct pgw_heat *heat, u32 now, u32 nodes)
{
	int only = nodes && !(nodes & (nodes - 1)) ? fls64(nodes) - 1 : -1;

	if (only != heat->candidate) {
		heat->candidate = only;
		heat->candidate_since = now;
	}
	if (only < 0 || only == heat->home)
		return false;
	if (now - heat->hopped_at > FORGIVE_MS)
		heat->hops = 0;
	if (now - heat->candidate_since < (u32)FOLLOW_MS << 2 * heat->hops)
		return false;

	heat->home = only;
	heat->hopped_at = now;
	heat->hops += heat->hops < MAX_DOUBLINGS;
	return true;
}

/*
 * The knode was used since the last call, from the fast nodes in the mask
 * @nodes. Returns whether its home changed.
 */
bool pgw_heat_used(struct pgw_heat *heat, u32 now, u32 nodes)
{
	u32 pause = now - heat->used_at;

	if (pause > 3 * PGW_TICK_MS)
		heat->gap = pause;
	if (pause > FORGIVE_MS)
		heat->bounces = 0;
	else if (heat->cold)
		heat->bounces += heat->bounces < MAX_DOUBLINGS;

	/* From slow memory, any node is as near as any other. */
	if (heat->cold && nodes && !(nodes & BIT(heat->home)))
		heat->home = fls64(nodes) - 1;
	heat->cold = false;
	heat->used_at = now;
	return follow(heat, now, nodes);
}

/*
 * Whether it has lain unused for @patience, and for twice its usual pause. So
 * a hot set that is too large for fast memory settles: those that are in keep
 * their place between passes. Each bounce lets a longer pause count as usual.
 */
bool pgw_heat_is_stale(const struct pgw_heat *heat, u32 now, u32 patience)
{
	u32 usual = min(heat->gap, (MINUTE / 2) << heat->bounces);

	return now - heat->used_at > max(patience, 2 * usual);
}

/* Moving a file costs about one read of it. Wait for a quarter of that. */
bool pgw_heat_is_busy(long pages_reread, unsigned long pages_cached)
{
	return pages_reread > 0 && 4 * (unsigned long)pages_reread >= pages_cached;
}
