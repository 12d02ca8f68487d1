// SPDX-License-Identifier: GPL-2.0
/*
 * The guards that the kernel's own callers apply before they change a folio.
 * A policy changes one only through the core, and the core only after these.
 */
#include <linux/pagemap.h>
#include <pagewright/migrate.h>

#include "compat/compat.h"
#include "core/cache/folio.h"

/*
 * Whether anyone holds a folio beside the page cache, the filesystem's private
 * data, page tables and @ours references of the caller: a pin, a pipe, I/O in
 * flight. folio_maybe_dma_pinned() is not enough, as direct I/O on Linux 6.1 takes
 * plain references. So they are counted, as folio_migrate_mapping() and
 * mapping_evict_folio() count them. Without the folio's lock it is a hint.
 */
bool pgw_folio_is_held(struct folio *folio, unsigned int ours)
{
	return folio_ref_count(folio) >
	       folio_nr_pages(folio) + folio_has_private(folio) + pgw_folio_mapcount(folio) + ours;
}

/**
 * pgw_folio_release_private() - free what the filesystem keeps for an idle folio
 * @folio: on which the caller holds one reference, and not its lock
 *
 * Whoever has pinned a folio can write to it and dirty it at any time, without
 * telling the filesystem first. ext4 would then find no buffer heads, and clean
 * the folio unwritten. shrink_folio_list() therefore releases only what is
 * unmapped and unpinned, and so does this. The lock keeps the answer true: a
 * new pin needs a page table entry, and a new entry needs the lock.
 *
 * Return: whether anything was freed.
 */
bool pgw_folio_release_private(struct folio *folio)
{
	bool released;

	if (!folio_test_private(folio) || !folio_trylock(folio))
		return false;
	released = folio->mapping && folio_test_private(folio) && folio_test_uptodate(folio) &&
		   !folio_test_dirty(folio) && !folio_test_writeback(folio) &&
		   !folio_mapped(folio) && !pgw_folio_is_held(folio, 1) &&
		   filemap_release_folio(folio, 0);
	folio_unlock(folio);
	return released;
}
EXPORT_SYMBOL_GPL(pgw_folio_release_private);

/*
 * Make an isolated folio fit for shrink_folio_list(). On the two lists an active
 * one would have passed shrink_active_list(), which marks it as working set so
 * that its refault counts as a stall in PSI. MGLRU sets no such mark as it ages a
 * folio. Its shadow entry gets the tier from PG_referenced and the bits beside that,
 * and the kernel learns from refaults which tiers to protect, so all of those stay.
 */
void pgw_folio_make_victim(struct folio *folio, bool lru_gen)
{
	bool active = folio_test_clear_active(folio);

	if (lru_gen)
		return;
	if (active)
		folio_set_workingset(folio);
	folio_clear_referenced(folio);
}

/*
 * Tell the kernel of a young bit that we have cleared in its place, for an isolated folio that
 * goes back to the LRU. On the two lists the second such use activates it, as in
 * folio_check_references(). MGLRU promotes whatever it has found in use and cannot free.
 */
void pgw_folio_pass_on_use(struct folio *folio, bool lru_gen)
{
	if (lru_gen || folio_test_referenced(folio))
		folio_set_active(folio);
	else
		folio_set_referenced(folio);
}

/* Whether migrate_pages() may be given a folio of @mapping, on which we hold one reference. */
bool pgw_folio_may_migrate(struct address_space *mapping, struct folio *folio)
{
	/* Asynchronous migration would only fail on these, after unmapping them. */
	if (!folio_test_uptodate(folio) || folio_test_writeback(folio) ||
	    pgw_folio_is_held(folio, 1))
		return false;

	/* Copying it would be a machine check; see do_migrate_range(). */
	if (pgw_folio_is_poisoned(folio))
		return false;

	/*
	 * fallback_migrate_folio() frees the private data before it counts
	 * references, so it would strip a folio that is pinned after our look.
	 * Linux 6.1 uses it for vfat, and for ext4 with data=journal.
	 */
	return mapping->a_ops->migrate_folio || !folio_test_private(folio) ||
	       !folio_mapped(folio);
}

/*
 * memory_failure() only marks a frame that a policy is keeping, since it cannot
 * take it away. The allocator would skip such a frame in check_new_pages(). Freed,
 * it stays out of the free lists. Returns whether the caller's reference is gone.
 */
bool pgw_frame_discard_if_poisoned(struct folio *folio)
{
	if (likely(!pgw_folio_is_poisoned(folio)))
		return false;
	folio_put(folio);
	return true;
}
