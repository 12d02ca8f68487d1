// SPDX-License-Identifier: GPL-2.0
/*
 * Follows a folio from the read that brings it in to its removal, and tells
 * the queue that holds it. Callers keep the folio from being freed. Nothing
 * here sleeps: every event runs with preemption off, which is what keeps
 * policies, domains and records alive.
 */
#include <linux/pagemap.h>

#include "compat/vmscan.h"
#include "core/cache/audit.h"
#include "core/cache/enter.h"
#include "core/cache/inbox.h"
#include "core/cache/outcome.h"
#include "core/cache/run.h"
#include "core/cache/track.h"

enum departure {
	DEPART_FORGOTTEN,
	DEPART_EVICTED,
};

/* @folio is only compared. */
struct last_unmapped {
	struct folio *folio;
	unsigned long jiffy;
};

static DEFINE_PER_CPU(struct last_unmapped, last_unmapped);

/* Under the lock of @domain. The caller reports a prefetch as wasted, once that is free. */
void pgw_track_evict_locked(struct pgw_domain *domain, struct pgw_page *page, struct folio *folio)
{
	struct pgw_queue *queue = pgw_domain_queue(domain, page->room);

	queue->ops->evicted(queue, page, pgw_record_key(folio));
	pgw_domain_drop(domain, page);
}

/* Stop tracking @folio. @page is its record or NULL. */
static void track_leave(struct folio *folio, struct pgw_page *page, enum departure why)
{
	unsigned long flags, wasted = 0;
	struct pgw_domain *domain;

	domain = page ? pgw_domain_lock(page, &flags) : NULL;
	if (!domain)
		return;
	__acquire(&domain->lock);

	if (why == DEPART_EVICTED) {
		wasted = page->room == PGW_ROOM_WAITING ? pgw_page_weight(page) : 0;
		pgw_track_evict_locked(domain, page, folio);
	} else {
		pgw_domain_drop(domain, page);
	}
	spin_unlock_irqrestore(&domain->lock, flags);

	if (wasted)
		pgw_report_outcome(folio, wasted, PGW_PREFETCH_WASTED);
}

/* The record of @folio alone, or NULL, for an event that the rest of a run does not share. */
static struct pgw_page *track_single(struct folio *folio)
{
	struct pgw_page *page = pgw_record_of(folio);

	if (page ? !pgw_record_is_run(page) : !pgw_track_cares(folio) || !pgw_run_of(folio))
		return page;
	pgw_run_split(folio);
	page = pgw_record_of(folio);
	return page && !pgw_record_is_run(page) ? page : NULL;
}

static noinline void track_sample(struct pgw_domain *domain,
				  struct pgw_page *page, struct folio *folio)
{
	struct pgw_queue *queue;
	unsigned long flags;

	/* A lost sample costs less than a reader that spins. */
	if (!spin_trylock_irqsave(&domain->lock, flags))
		return;
	pgw_inbox_admit(domain);
	if (READ_ONCE(page->domain) == domain->id && pgw_record_is_used(page)) {
		queue = pgw_domain_queue(domain, page->room);
		queue->folio = folio;
		queue->ops->sample(queue, page, pgw_record_key(folio));
	}
	spin_unlock_irqrestore(&domain->lock, flags);
}

static __always_inline void track_hit(struct pgw_domain *domain, struct pgw_page *page,
				      struct folio *folio)
{
	struct pgw_queue *queue = pgw_domain_queue(domain, PGW_ROOM_WEIGHING);

	pgw_domain_count(domain, PGW_USAGE_HITS, pgw_page_weight(page));
	if (queue && unlikely(queue->ops->hit(queue, page)))
		track_sample(domain, page, folio);
}

/*
 * The first use of a folio that was read in, or the first that we see of one
 * that was cached before the policy started. @page is its record or NULL.
 */
static noinline struct pgw_page *track_first_use(struct folio *folio, struct pgw_page *page,
						 unsigned int traits)
{
	bool only_mapped = traits & AS_BESIDE;
	struct pgw_domain *domain;
	unsigned long flags, taken;
	bool first;

	domain = page ? pgw_domain_lock(page, &flags) : NULL;
	/* A huge folio that we did not see arrive is khugepaged's, of a mapping that has lasted. */
	if (!domain && (traits & AS_MAPPED) && folio_test_pmd_mappable(folio))
		traits |= AS_CLUSTERED;
	if (!domain)
		return folio_test_lru(folio) && pgw_track_cares(folio) ?
		       pgw_enter(folio, PGW_ROOM_WEIGHING, traits) : NULL;
	__acquire(&domain->lock);

	taken = page->room == PGW_ROOM_WAITING ? pgw_page_weight(page) : 0;
	/* If not, another task was first, or the page has only now left the inbox. */
	first = page->unread;
	if (first)
		page = pgw_enter_used(domain, page, folio, traits);
	spin_unlock_irqrestore(&domain->lock, flags);

	if (taken)
		pgw_report_taken(domain, folio, taken, only_mapped);
	else if (!first && !only_mapped)
		track_hit(domain, page, folio);
	return page;
}

/* Report a use. @page is the folio's record or NULL, and so is the result. */
static __always_inline struct pgw_page *track_use(struct folio *folio,
						  struct pgw_page *page, unsigned int traits)
{
	/* Pairs with the cmpxchg in pgw_record_claim(). */
	u16 id = page ? smp_load_acquire(&page->domain) : 0;

	if (unlikely(!id || !pgw_record_is_used(page)))
		return track_first_use(folio, page, traits);
	track_hit(pgw_domain_by_id(id), page, folio);
	return page;
}

/* Report a use, unless it may only be the echo of a fault or a miss that we counted. */
static __always_inline struct pgw_page *track_access(struct folio *folio, struct pgw_page *page)
{
	u8 ptes = page ? READ_ONCE(page->ptes) : PGW_PTES_NONE;

	if (ptes != PGW_PTES_NEW && ptes != PGW_PTES_AWAITED)
		return track_use(folio, page, 0);
	WRITE_ONCE(page->ptes, ptes == PGW_PTES_NEW ? PGW_PTES_QUIET : PGW_PTES_NONE);
	return page;
}

/*
 * Unmapping reports a large folio for each of its young PTEs, one call after the other, with
 * the page table locked. Returns whether this call only repeats the last one on this CPU.
 */
static bool track_repeats_unmapping(struct folio *folio)
{
	struct last_unmapped *last = this_cpu_ptr(&last_unmapped);
	bool repeats = last->folio == folio && time_before_eq(jiffies, last->jiffy + 1);

	*last = (struct last_unmapped){ folio, jiffies };
	return repeats;
}

/* A read, or a young bit that was found on unmapping. */
void pgw_track_access(struct folio *folio)
{
	struct pgw_page *page, *run;

	rcu_read_lock_sched();
	page = pgw_record_of(folio);
	run = !page ? pgw_run_of(folio) : pgw_record_is_run(page) ? page : NULL;
	if (run) {
		if (!pgw_run_absorbs(run, folio))
			track_access(folio, pgw_record_of(folio));
	} else if (!folio_test_large(folio) || !folio_mapped(folio) ||
		   !track_repeats_unmapping(folio)) {
		track_access(folio, page);
	}
	rcu_read_unlock_sched();
}

static void track_expect_young(struct pgw_page *page)
{
	if (page)
		WRITE_ONCE(page->ptes, PGW_PTES_NEW);
}

/*
 * Code gets the head start that folio_check_references() gives it. So do huge mappings: they
 * have one accessed bit for 2 MiB, and a wrong eviction costs all of that.
 */
static unsigned int mapped_traits(bool lasting)
{
	return AS_MAPPED | (lasting ? AS_CLUSTERED : 0);
}

/*
 * One pass over a large folio can take several faults, and leaves a young bit in each PTE,
 * which the kernel may clear a few at a time. All that is one use. Whether this event is part
 * of one that has been counted since reclaim last asked, in pgw_track_was_young().
 */
static bool track_use_goes_on(const struct pgw_page *page, bool by_fault)
{
	u8 ptes = page && page->order ? READ_ONCE(page->ptes) : PGW_PTES_NONE;

	return ptes == PGW_PTES_YOUNG || (by_fault && ptes == PGW_PTES_NEW);
}

void pgw_track_fault(struct folio *folio, bool lasting)
{
	struct pgw_page *page;

	rcu_read_lock_sched();
	page = track_single(folio);
	if (!track_use_goes_on(page, true))
		page = track_use(folio, page, mapped_traits(lasting));
	track_expect_young(page);
	rcu_read_unlock_sched();
}

/*
 * A page that was mapped beside the faulting one can now be used without a
 * trace, so it counts as used once. It does not count as a hit.
 */
static void track_mapped_beside(struct folio *folio, bool lasting)
{
	struct pgw_page *page;

	rcu_read_lock_sched();
	page = track_single(folio);
	if (page && !pgw_record_is_used(page))
		page = track_first_use(folio, page, mapped_traits(lasting) | AS_BESIDE);
	track_expect_young(page);
	rcu_read_unlock_sched();
}

/* Only the folio's address is used. */
static bool track_may_concern(struct folio *folio)
{
	bool concerns;

	rcu_read_lock_sched();
	concerns = pgw_track_has_taker() || pgw_record_of(folio);
	rcu_read_unlock_sched();
	return concerns;
}

/* Fault-around has mapped what it could of [@first, @last]. */
void pgw_track_map(struct address_space *mapping, pgoff_t first, pgoff_t last,
		   pgoff_t faulted, bool lasting)
{
	XA_STATE(xas, &mapping->i_pages, first);
	struct folio *folio;

	if (!pgw_mapping_eligible(mapping))
		return;

	rcu_read_lock();
	xas_for_each(&xas, folio, last) {
		if (xas_retry(&xas, folio) || xa_is_value(folio) || !track_may_concern(folio) ||
		    !folio_try_get(folio))
			continue;
		if (folio == xas_reload(&xas) && folio_mapped(folio)) {
			if (faulted - folio->index < folio_nr_pages(folio))
				pgw_track_fault(folio, lasting);
			else
				track_mapped_beside(folio, lasting);
		}
		folio_put(folio);
	}
	rcu_read_unlock();
}

/* A PTE or PMD that maps @pfn was young. The caller keeps the frame allocated. */
void pgw_track_young(unsigned long pfn)
{
	struct page *page = pfn_to_online_page(pfn);
	struct pgw_page *record;

	if (!page)
		return;
	rcu_read_lock_sched();
	record = track_single(page_folio(page));
	if (!track_use_goes_on(record, false))
		record = track_access(page_folio(page), record);
	if (record)
		WRITE_ONCE(record->ptes, PGW_PTES_YOUNG);
	rcu_read_unlock_sched();
}

/* As pgw_folio_young(), and the folio's policy hears of the use, from a hook or else from here. */
bool pgw_track_is_young(struct folio *folio)
{
	bool young = pgw_folio_young(folio);

	if (young && !PGW_HOOKS_YOUNG)
		pgw_track_young(folio_pfn(folio));
	return young;
}

/* Whether anyone found the folio young since the last call. */
bool pgw_track_was_young(struct folio *folio)
{
	struct pgw_page *page;
	bool young;

	rcu_read_lock_sched();
	page = pgw_record_find(folio_pfn(folio));
	young = page && READ_ONCE(page->ptes) == PGW_PTES_YOUNG;
	if (young)
		WRITE_ONCE(page->ptes, PGW_PTES_QUIET);
	rcu_read_unlock_sched();
	return young;
}

/* Drop what is left of the frame's last use. Only an anonymous page ends unseen. */
static void track_clear_frame(struct folio *folio)
{
	struct pgw_page *page = pgw_record_find(folio_pfn(folio));
	/* Pairs with the cmpxchg in pgw_record_claim(). */
	u16 id = page ? smp_load_acquire(&page->domain) : 0;

	if (likely(!id))
		return;
	pgw_audit(PGW_AUDIT_ORPHANS, !pgw_domain_by_id(id)->swap_backed);
	track_leave(folio, page, DEPART_FORGOTTEN);
}

/* A new file folio, which is locked. */
void pgw_track_add(struct folio *folio, bool written)
{
	rcu_read_lock_sched();
	pgw_audit(PGW_AUDIT_ADDED, 1);
	track_clear_frame(folio);
	pgw_enter_new(folio, written);
	rcu_read_unlock_sched();
}

/*
 * Nothing tells us when an anonymous page is freed. Its record stays until
 * the frame is tracked again, as here, or until reclaim finds it stale. So a
 * folio that joins the LRU is a new one, unless it was said to be returning.
 */
void pgw_track_add_swap_backed(struct folio *folio)
{
	struct pgw_page *page;
	u8 ptes;

	rcu_read_lock_sched();
	page = pgw_record_find(folio_pfn(folio));
	ptes = page && READ_ONCE(page->domain) ? READ_ONCE(page->ptes) : PGW_PTES_NONE;
	if (ptes & PGW_PTES_RETURNING) {
		WRITE_ONCE(page->ptes, ptes & ~PGW_PTES_RETURNING);
	} else {
		track_leave(folio, page, DEPART_FORGOTTEN);
		track_expect_young(pgw_enter(folio, PGW_ROOM_WEIGHING, AS_MAPPED));
	}
	rcu_read_unlock_sched();
}

/* An isolated folio is about to go through folio_add_lru(), and should keep its place. */
void pgw_track_putback(struct folio *folio)
{
	struct pgw_page *page;

	if (!folio_test_swapbacked(folio))
		return;
	rcu_read_lock_sched();
	page = pgw_record_find(folio_pfn(folio));
	if (page)
		WRITE_ONCE(page->ptes, READ_ONCE(page->ptes) | PGW_PTES_RETURNING);
	rcu_read_unlock_sched();
}

/* Give @from's place in the queue to @dst. Under the domain's lock. */
static void track_replace(struct pgw_domain *domain, struct pgw_page *from,
			  struct folio *dst)
{
	struct pgw_page *to = pgw_record_get(folio_pfn(dst));
	struct pgw_queue *queue = pgw_domain_queue(domain, from->room);
	struct pgw_page copy = *from;

	if (!to || !pgw_record_claim(to, domain->id)) {
		pgw_domain_drop(domain, from);
		return;
	}
	*to = copy;
	list_replace(&from->link, &to->link);
	if (queue->ops->moved)
		queue->ops->moved(queue, from, to);
	pgw_record_release(from);
}

/* Compaction keeps a folio's place. On another node it queues afresh. */
void pgw_track_migrate(struct folio *dst, struct folio *src)
{
	struct pgw_domain *domain;
	struct pgw_page *page;
	struct pgw_page was;
	unsigned long flags;
	bool stays;

	rcu_read_lock_sched();
	track_leave(dst, pgw_record_of(dst), DEPART_FORGOTTEN);
	page = pgw_record_find(folio_pfn(src));
	domain = page ? pgw_domain_lock(page, &flags) : NULL;
	if (domain) {
		was = *page;
		stays = domain->nid == folio_nid(dst);
		if (stays)
			track_replace(domain, page, dst);
		else
			pgw_domain_drop(domain, page);
		spin_unlock_irqrestore(&domain->lock, flags);
		if (!stays)
			pgw_enter(dst, was.room, pgw_traits_of(&was));
		pgw_track_putback(dst);
	}
	rcu_read_unlock_sched();
}

static __always_inline void track_end(struct folio *folio, enum departure why)
{
	struct pgw_page *page;

	rcu_read_lock_sched();
	page = pgw_record_of(folio);
	if (page)
		track_leave(folio, page, why);
	rcu_read_unlock_sched();
}

/* With the first folio of a run, all of it goes. */
void pgw_track_evict(struct folio *folio)
{
	track_end(folio, DEPART_EVICTED);
}

/* Give @folio a record of its own, if it shares one. */
void pgw_track_alone(struct folio *folio)
{
	struct pgw_page *page;

	rcu_read_lock_sched();
	page = pgw_record_of(folio) ?: pgw_run_of(folio);
	if (page && pgw_record_is_run(page))
		pgw_run_split(folio);
	rcu_read_unlock_sched();
}

/* For a folio that stays cached. */
void pgw_track_forget(struct folio *folio)
{
	rcu_read_lock_sched();
	track_leave(folio, track_single(folio), DEPART_FORGOTTEN);
	rcu_read_unlock_sched();
}

/*
 * For a @frame that we hold, but that may have become anything since its record was made. No
 * pointer in it is followed, so a run is not split: the rest of that goes untracked.
 */
void pgw_track_drop_frame(struct folio *frame)
{
	track_end(frame, DEPART_FORGOTTEN);
}

/* Reclaim runs under PF_MEMALLOC. Truncation and invalidation do not. */
void pgw_track_delete(struct folio *folio)
{
	bool reclaimed = current->flags & PF_MEMALLOC;

	if (pgw_mapping_eligible(folio->mapping)) {
		pgw_audit(PGW_AUDIT_DELETED, folio_nr_pages(folio));
		pgw_audit(PGW_AUDIT_RECLAIMED, reclaimed && current->reclaim_state);
	}
	track_end(folio, reclaimed ? DEPART_EVICTED : DEPART_FORGOTTEN);
}
