// SPDX-License-Identifier: GPL-2.0
/*
 * A lossy table of evicted pages, four bytes each. A full set forgets its
 * oldest entry, and one lookup in 16,000 matches a stranger's tag. Either
 * costs one wrong prediction.
 */
#include "history.h"

#define EXTENT_ORDER 5
#define MIN_GROUPS 16

#define WAY_BITS 16
#define EACH_WAY 0x0001000100010001ULL

/*
 * The pages of an extent share a group of sets, one each, so they are forgotten
 * together. Forgetting them at random would leave a file cached in shreds, and
 * every hole costs a disk request. The hash also turns the group, for strides.
 */
static inline struct pgw_history_set *history_set(struct pgw_history *history, u64 key, u16 *tag)
{
	unsigned int order = history->nr_sets >> EXTENT_ORDER >= MIN_GROUPS ? EXTENT_ORDER : 0;
	u64 hash = pgw_mix64(key >> order);
	u32 group = ((hash >> 32) * (history->nr_sets >> order)) >> 32;

	/* Tag 0 marks an empty way. */
	*tag = (u16)hash ?: 1;
	return &history->sets[(group << order) + ((key + (hash >> 16)) & (BIT(order) - 1))];
}

/* The top bit of the first way that holds 0, and perhaps bits above it; or 0 if none does. */
static u64 first_zero(u64 ways)
{
	return (ways - EACH_WAY) & ~ways & EACH_WAY << (WAY_BITS - 1);
}

void pgw_history_put(struct pgw_history *history, u64 key, u16 used_at)
{
	struct pgw_history_set *set;
	u64 hole, moving;
	u16 tag;

	if (!history->nr_sets)
		return;
	set = history_set(history, key, &tag);

	/* Ways are in order of arrival: shift into the first hole, or out at the end. */
	hole = first_zero(set->tags);
	moving = hole ^ (hole - 1);
	set->tags = (set->tags & ~moving) | ((set->tags << WAY_BITS | tag) & moving);
	set->times = (set->times & ~moving) | ((set->times << WAY_BITS | used_at) & moving);
}

bool pgw_history_take(struct pgw_history *history, u64 key, u16 *used_at)
{
	struct pgw_history_set *set;
	unsigned int shift;
	u64 match;
	u16 tag;

	if (!history->nr_sets)
		return false;
	set = history_set(history, key, &tag);

	match = first_zero(set->tags ^ tag * EACH_WAY);
	if (!match)
		return false;
	shift = fls64(match & -match) - WAY_BITS;
	set->tags ^= (u64)tag << shift;
	*used_at = set->times >> shift;
	return true;
}
