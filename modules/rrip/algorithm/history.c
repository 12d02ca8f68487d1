// SPDX-License-Identifier: GPL-2.0
/*
 * A lossy table of evicted pages, four bytes each. A full set forgets its
 * oldest entry, and one lookup in 16,000 matches a stranger's tag. Either
 * costs one wrong prediction.
 */
#include "history.h"

#define EXTENT_ORDER 5
#define MIN_GROUPS 16

/*
 * The pages of an extent share a group of sets, one each, so they are forgotten
 * together. Forgetting them at random would leave a file cached in shreds, and
 * every hole costs a disk request. The hash also turns the group, for strides.
 */
static struct pgw_history_set *history_set(struct pgw_history *history, u64 key,
					   u16 *tag)
{
	unsigned int order = history->nr_sets >> EXTENT_ORDER >= MIN_GROUPS ? EXTENT_ORDER : 0;
	u64 hash = pgw_mix64(key >> order);
	u32 group = ((hash >> 32) * (history->nr_sets >> order)) >> 32;

	/* Tag 0 marks an empty way. */
	*tag = (u16)hash ?: 1;
	return &history->sets[(group << order) + ((key + (hash >> 16)) & (BIT(order) - 1))];
}

void pgw_history_put(struct pgw_history *history, u64 key, u16 used_at)
{
	struct pgw_history_set *set;
	int way;
	u16 tag;

	if (!history->nr_sets)
		return;
	set = history_set(history, key, &tag);

	/* Ways are in order of arrival: shift into the first hole. */
	for (way = 0; way < PGW_HISTORY_WAYS - 1 && set->tag[way]; way++)
		;
	for (; way; way--) {
		set->tag[way] = set->tag[way - 1];
		set->used_at[way] = set->used_at[way - 1];
	}
	set->tag[0] = tag;
	set->used_at[0] = used_at;
}

bool pgw_history_take(struct pgw_history *history, u64 key, u16 *used_at)
{
	struct pgw_history_set *set;
	int way;
	u16 tag;

	if (!history->nr_sets)
		return false;
	set = history_set(history, key, &tag);

	for (way = 0; way < PGW_HISTORY_WAYS; way++) {
		if (set->tag[way] == tag) {
			set->tag[way] = 0;
			*used_at = set->used_at[way];
			return true;
		}
	}
	return false;
}
