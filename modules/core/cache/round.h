/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _PGW_ROUND_H
#define _PGW_ROUND_H

#include "core/cache/domain.h"

/**
 * struct round - one call of shrink_folio_list()
 * @domain: where the picks came from; valid only while victims are being chosen
 * @keepers: each room's policy, or NULL. Likewise; afterwards they are only compared.
 * @swap_backed: as in @domain
 * @lru_gen: whether MGLRU runs that list
 * @whole: for each room, whether it has a policy, and that gets every page
 * @aside: for each room, whether its policy leaves the choice to the kernel
 * @max_zone: the highest zone to take victims from
 * @held: picks that a policy holds, and may keep
 * @loose: picks that are spared although no policy holds them, or one that stands aside
 * @victims: the policies' choice, isolated
 * @young: their choices, and spared picks, that turned out to be in use; isolated
 * @nr_picked: pages that the kernel picked
 * @nr_held: pages that were put on @held
 * @nr_loose: pages of all such picks, spared or not
 * @nr_victims: pages on @victims
 * @skips: pages of @held that may be spared with no victim in their place
 * @sure: whether any victim was one that nothing should keep from being freed
 * @chose: for each room, whether it gave any victim
 * @ns: time that the room being asked has taken
 * @moves: what is left of the allowance of moves
 * @looks: what is left of the allowance of looks
 *
 * Every list is in the kernel's order, with the first to go at the tail.
 */
struct round {
	struct pgw_domain *domain;
	struct pgw_policy *keepers[PGW_NR_ROOMS];
	bool swap_backed;
	bool lru_gen;
	bool whole[PGW_NR_ROOMS];
	bool aside[PGW_NR_ROOMS];
	int max_zone;
	struct list_head held;
	struct list_head loose;
	struct list_head victims;
	struct list_head young;
	long nr_picked;
	long nr_held;
	long nr_loose;
	long nr_victims;
	long skips;
	bool sure;
	bool chose[PGW_NR_ROOMS];
	u64 ns;
	long moves;
	long looks;
};

/*
 * Dirty file pages are for the flushers. The kernel must see those among its
 * picks, because that is how it wakes the flushers and throttles writers.
 */
static inline bool folio_awaits_io(struct folio *folio)
{
	return folio_test_writeback(folio) ||
	       (folio_test_dirty(folio) && !folio_test_swapbacked(folio));
}

/* Whether shrink_folio_list() would free the folio at once, unless someone holds it. */
static inline bool folio_is_idle(struct folio *folio)
{
	return !folio_test_locked(folio) && !folio_test_swapbacked(folio) &&
	       !folio_awaits_io(folio) && !folio_mapped(folio);
}

void pgw_round_gather(struct round *round, enum pgw_room room, long goal);

#endif /* _PGW_ROUND_H */
