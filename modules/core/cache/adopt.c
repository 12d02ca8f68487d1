// SPDX-License-Identifier: GPL-2.0
/*
 * Gives a Weighing Room the pages that were cached while it got few or none, by walking the
 * kernel's own lists from the oldest page to the youngest. The lists are only read.
 *
 * The sample's pages, which the room has already, take their turn with the others. If they kept
 * their places they would be evicted first, leaving a hole in every file each few pages, and
 * the policy would judge the whole cache by pages that fare worse than the rest.
 */
#include <linux/mm.h>
#include <linux/mm_inline.h>

#include "compat/vmscan.h"
#include "core/cache/adopt.h"
#include "core/cache/enter.h"
#include "core/cache/folio.h"
#include "core/cache/run.h"
#include "core/registry/watchdog.h"

/*
 * The pages taken in one hold of the LRU's lock. Reclaim cannot free those meanwhile, and
 * MGLRU then protects them, so the bound is not on folios.
 */
#define BATCH 32

/* Under the lock of the domain's lruvec, which keeps the answer true. We hold @folio. */
static bool is_on_a_list(struct pgw_domain *domain, struct folio *folio)
{
	/* An unevictable folio is on no list, and has a count where its link was. */
	return folio_test_lru(folio) && folio_is_file_lru(folio) && !folio_test_unevictable(folio) &&
	       pgw_folio_in_memcg(folio, domain->memcg);
}

/* The heads of all its lists lie inside @lruvec, and a folio's link never does. */
static bool is_a_head(struct lruvec *lruvec, struct list_head *link)
{
	return (unsigned long)link - (unsigned long)lruvec < sizeof(*lruvec);
}

/*
 * Take references to the folios that are next younger than the domain's cursor, which the caller
 * holds, or to the oldest of @list. Sets *@nr to how many. Returns whether @list has more.
 *
 * The cursor may have moved while the lock was dropped. Our reference keeps reclaim from freeing
 * it, so reclaim puts it back among the youngest, where the walk would seem complete. That is why
 * pgw_adopt_note_isolated() clears it. If a use or ageing has taken it to another list, we clear
 * it at that list's end. With no cursor, or one that is off the lists, the walk starts again from
 * the oldest folio: a policy that knows only part of a cache misjudges all of it.
 */
static bool take_batch(struct pgw_domain *domain, struct list_head *list,
		       struct folio *batch[BATCH], unsigned int *nr)
{
	struct lruvec *lruvec = pgw_lruvec(domain->memcg, domain->nid);
	unsigned long pages = 0;
	struct list_head *link;
	struct folio *cursor;

	*nr = 0;
	spin_lock_irq(&lruvec->lru_lock);
	cursor = READ_ONCE(domain->cursor);
	link = cursor && is_on_a_list(domain, cursor) ? cursor->lru.prev : list->prev;
	for (; pages < BATCH && !is_a_head(lruvec, link); link = link->prev) {
		batch[*nr] = list_entry(link, struct folio, lru);
		if (folio_try_get(batch[*nr]))
			pages += folio_nr_pages(batch[(*nr)++]);
	}
	WRITE_ONCE(domain->cursor, is_a_head(lruvec, link) ? NULL : batch[*nr - 1]);
	spin_unlock_irq(&lruvec->lru_lock);
	return link != list;
}

/*
 * Reclaim has isolated @folios from @domain. It took the LRU's lock for that and takes it again to
 * put them back, which orders this with take_batch().
 */
void pgw_adopt_note_isolated(struct pgw_domain *domain, struct list_head *folios)
{
	struct folio *cursor = READ_ONCE(domain->cursor), *folio;

	if (!cursor)
		return;
	list_for_each_entry(folio, folios, lru)
		if (folio == cursor)
			cmpxchg(&domain->cursor, cursor, NULL);
}

/*
 * No flag says that a clean page came by a write. It probably did if it is near the end of a
 * file that is open for writing, and whose last page is cached. Preemption is off.
 */
static bool seems_appended(struct folio *folio, unsigned long cached)
{
	struct address_space *mapping = pgw_folio_mapping_rcu(folio);
	pgoff_t last;
	void *entry;

	if (!mapping || !mapping->host || !inode_is_open_for_write(mapping->host) || folio_mapped(folio))
		return false;
	last = (i_size_read(mapping->host) - 1) >> PAGE_SHIFT;
	entry = last - folio->index < 2 * cached ? xa_load(&mapping->i_pages, last) : NULL;
	return entry && !xa_is_value(entry);
}

/* Whether @folio shows no sign of a use, as readahead does until its reader comes. */
static bool seems_unread(struct folio *folio, unsigned int traits)
{
	return !(traits & (AS_REUSED | AS_MAPPED | AS_WRITTEN)) && !folio_test_referenced(folio) &&
	       !folio_test_dirty(folio) && !folio_test_workingset(folio);
}

/*
 * A sample must not have readahead for used pages: each first use would pass for a page that
 * came back, and a scan for a cache that could gain.
 */
static void adopt_folio(struct folio *folio, unsigned long cached, bool sample)
{
	/* A use through a mapping leaves no flag. A huge folio there is likely to have lasted. */
	bool reused = pgw_folio_was_reused(folio) ||
		      (folio_mapped(folio) && folio_test_pmd_mappable(folio));
	unsigned int traits = AS_ADOPTED | reused * AS_REUSED | folio_mapped(folio) * AS_MAPPED;
	struct pgw_page *page;

	/* Lazily freed anonymous memory is on the file lists too, and pgw_enter() refuses it. */
	rcu_read_lock_sched();
	page = pgw_record_of(folio);
	traits |= seems_appended(folio, cached) * AS_WRITTEN;
	if (page)
		pgw_enter_again(page, folio, traits);
	else if (!pgw_run_of(folio) && !(sample && seems_unread(folio, traits)))
		pgw_enter(folio, PGW_ROOM_WEIGHING, traits);
	rcu_read_unlock_sched();
}

/* Returns what is left of @budget, which is in folios. */
static long adopt_list(struct pgw_domain *domain, struct list_head *list, long budget)
{
	unsigned long cached = pgw_lru_file_pages(domain->memcg, domain->nid);
	bool sample = READ_ONCE(domain->tracking[PGW_ROOM_WEIGHING]) == PGW_TRACK_SAMPLE;
	struct folio *batch[BATCH], *last = NULL;
	unsigned int nr, i;
	bool more;

	do {
		more = take_batch(domain, list, batch, &nr);
		for (i = 0; i < nr; i++) {
			adopt_folio(batch[i], cached, sample);
			if (last)
				folio_put(last);
			last = batch[i];
		}
		budget -= nr;
		cond_resched();
	} while (more && budget > 0 && !atomic_read(&pgw_halts));
	WRITE_ONCE(domain->cursor, NULL);
	if (last)
		folio_put(last);
	return budget;
}

/* The caller keeps @domain and its policy. It may sleep, and for seconds in a large cache. */
void pgw_adopt(struct pgw_domain *domain)
{
	struct list_head *lists[PGW_MOST_LRU_LISTS];
	unsigned int nr = pgw_lru_file_lists(pgw_lruvec(domain->memcg, domain->nid), lists), i;
	/* New pages keep coming, and a walk can start over. */
	long budget = 2 * pgw_lru_file_pages(domain->memcg, domain->nid);

	for (i = 0; i < nr && budget > 0; i++)
		budget = adopt_list(domain, lists[i], budget);
}
