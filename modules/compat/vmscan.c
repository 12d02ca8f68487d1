// SPDX-License-Identifier: GPL-2.0
#include "compat/btf.h"
#include "compat/vmscan.h"

static int nr_to_reclaim_offset __read_mostly = -1;
static int reclaim_idx_offset __read_mostly = -1;

/* Must succeed before any other function here is called. */
int pgw_vmscan_resolve(struct pgw_error *error)
{
	if (nr_to_reclaim_offset < 0)
		nr_to_reclaim_offset = pgw_btf_offset("scan_control",
						      "nr_to_reclaim",
						      "unsigned long", error);
	if (nr_to_reclaim_offset < 0)
		return nr_to_reclaim_offset;

	if (reclaim_idx_offset < 0)
		reclaim_idx_offset = pgw_btf_offset("scan_control",
						    "reclaim_idx", "s8", error);
	if (reclaim_idx_offset < 0)
		return reclaim_idx_offset;

	return pgw_symbol_resolve(PGW_SYM_isolate, error) ?:
	       pgw_symbol_resolve(PGW_SYM_referenced, error);
}

/*
 * Whether the caller of shrink_folio_list() wants some memory, from one LRU
 * list, rather than these very folios. MADV_PAGEOUT, DAMON and contiguous
 * allocation set no target, and on 6.1 nothing else tells them apart.
 */
bool pgw_scan_is_lru(const struct scan_control *sc)
{
	return *(const unsigned long *)((const char *)sc + nr_to_reclaim_offset);
}

/* The highest zone whose pages are of use to the allocation that is waiting. */
int pgw_scan_max_zone(const struct scan_control *sc)
{
	return *((const s8 *)sc + reclaim_idx_offset);
}

/*
 * Take a folio off its LRU list. The caller holds a reference, has interrupts
 * on and does not hold the LRU lock. On success the folio has one more
 * reference, its memcg cannot change, and PG_active may be set.
 */
bool pgw_folio_isolate(struct folio *folio)
{
	if (pgw_symbol_resolved(PGW_SYM_isolate))
		return pgw_call(isolate)(folio);
	return !pgw_call(isolate_errno)(folio);
}

/*
 * Clear the young bits of a folio's mappings, and say whether any was set or
 * could not be reached. The caller has isolated it, as lru_gen_look_around()
 * requires, does not hold its lock, and may sleep. Every lock on the way is only tried.
 */
bool pgw_folio_young(struct folio *folio)
{
	unsigned long vm_flags;

	return pgw_call(referenced)(folio, 0, NULL, &vm_flags);
}
