// SPDX-License-Identifier: GPL-2.0
/*
 * Follows a folio from the read that brings it in to its removal, and tells
 * the queue that holds it. Callers keep the folio from being freed. Nothing
 * here sleeps: every event runs with preemption off, which is what keeps
 * policies, domains and records alive.
 */
#include <linux/pagemap.h>
#include <pagewright/prefetch.h>

#include "core/cache/audit.h"
#include "core/cache/domain.h"
#include "core/cache/record.h"
#include "core/cache/track.h"
#include "core/registry/context.h"
#include "core/registry/running.h"
#include "core/registry/scope.h"

/* Inodes are freed through RCU, so this is safe against truncation. */
static struct address_space *folio_file_mapping_rcu(struct folio *folio)
{
	struct address_space *mapping = READ_ONCE(folio->mapping);

	return (unsigned long)mapping & PAGE_MAPPING_FLAGS ? NULL : mapping;
}

/*
 * A name for the folio's contents that survives their eviction, and the
 * inode's too. The index is added last to keep a file's keys consecutive.
 */
static u64 folio_key(struct folio *folio)
{
	struct address_space *mapping = folio_file_mapping_rcu(folio);
	u64 owner = (unsigned long)READ_ONCE(folio->mapping);

	if (mapping && mapping->host)
		owner = mapping->host->i_ino ^
			pgw_mix64((u64)mapping->host->i_sb->s_dev << 32 |
				  mapping->host->i_generation);
	return pgw_mix64(owner) + folio->index;
}

/* The running policy that takes @folio into @room, if there is one. */
static struct pgw_policy *room_keeper(enum pgw_room room, struct folio *folio)
{
	struct pgw_policy *policy;
	struct address_space *mapping;

	policy = rcu_dereference_sched(pgw_running.rooms[room]);
	if (!policy || folio_test_unevictable(folio))
		return NULL;

	if (folio_test_swapbacked(folio)) {
		if (!(READ_ONCE(policy->held) & PGW_NEED_SWAP_PAGES))
			return NULL;
	} else {
		mapping = folio_file_mapping_rcu(folio);
		if (!mapping || !pgw_mapping_eligible(mapping))
			return NULL;
	}
	return pgw_scope_has(policy, folio_memcg(folio)) ? policy : NULL;
}

static_assert(PGW_NR_ROOMS <= 2, "a record has one bit for its room");

/* As in struct pgw_page. */
enum {
	AS_UNREAD = BIT(0),
	AS_CLUSTERED = BIT(1),
	AS_WRITTEN = BIT(2),
	AS_STEADY = AS_WRITTEN,
	AS_MAPPED = BIT(3),
};

static unsigned int traits_of(const struct pgw_page *page)
{
	return page->unread * AS_UNREAD | page->clustered * AS_CLUSTERED |
	       page->written * AS_WRITTEN | (READ_ONCE(page->ptes) ? AS_MAPPED : 0);
}

/* Put a claimed record on @queue. Under the domain's lock. */
static __always_inline void track_queue(struct pgw_queue *queue, struct pgw_page *page,
					struct folio *folio, unsigned int traits)
{
	page->order = folio_order(folio);
	page->room = queue->ops->room;
	page->unread = !!(traits & AS_UNREAD);
	page->clustered = !!(traits & AS_CLUSTERED);
	page->written = !!(traits & AS_WRITTEN);
	WRITE_ONCE(page->ptes, traits & AS_MAPPED ? PTES_QUIET : PTES_NONE);
	queue->ops->insert(queue, page, folio_key(folio));
}

/* Start tracking @folio in @room. Returns its record, or NULL. */
static struct pgw_page *track_enter(struct folio *folio, enum pgw_room room, unsigned int traits)
{
	struct pgw_policy *policy = room_keeper(room, folio);
	struct pgw_domain *domain;
	struct pgw_queue *queue;
	struct pgw_page *page;
	unsigned long flags;

	if (!policy)
		return NULL;
	domain = pgw_domain_get(folio_memcg(folio), folio_nid(folio),
				folio_test_swapbacked(folio));
	page = domain ? pgw_record_get(folio_pfn(folio)) : NULL;
	if (!page)
		return NULL;

	spin_lock_irqsave(&domain->lock, flags);
	queue = pgw_domain_open(domain, policy->queue);
	if (queue && pgw_record_claim(page, domain->id)) {
		track_queue(queue, page, folio, traits);
		if (room == PGW_ROOM_WAITING)
			pgw_domain_count(domain, PGW_USAGE_PREFETCHED, pgw_page_weight(page));
	} else {
		page = NULL;
	}
	spin_unlock_irqrestore(&domain->lock, flags);
	return page;
}

static void report_prefetch(struct folio *folio, enum pgw_outcome outcome)
{
	struct pgw_policy *policy = rcu_dereference_sched(pgw_running.prefetcher);
	struct address_space *mapping = folio_file_mapping_rcu(folio);

	if (policy && mapping)
		policy->prefetch->outcome(mapping->host, folio->index,
					  folio_nr_pages(folio), outcome);
}

/* @folio has left the Waiting Room of @domain, used or @only_mapped. */
static void report_taken(struct pgw_domain *domain, struct folio *folio, bool steady,
			 bool only_mapped)
{
	unsigned long index = folio->index, nr = folio_nr_pages(folio);
	struct address_space *mapping;
	struct pgw_policy *policy;
	struct pgw_queue *queue;

	if (steady && nr < PGW_STEADY_RUN) {
		if (index % PGW_STEADY_RUN)
			return;
		nr = PGW_STEADY_RUN;
	}
	policy = rcu_dereference_sched(pgw_running.prefetcher);
	queue = pgw_domain_queue(domain, PGW_ROOM_WAITING);
	mapping = folio_file_mapping_rcu(folio);
	if (!policy || !mapping)
		return;
	if (!only_mapped)
		policy->prefetch->outcome(mapping->host, index, nr, PGW_PREFETCH_USED);
	if (policy->prefetch->taken && queue)
		policy->prefetch->taken(queue, mapping->host, index, nr, only_mapped);
}

enum departure {
	DEPART_FORGOTTEN,
	DEPART_EVICTED,
};

/* Stop tracking @folio. */
static void track_leave(struct folio *folio, enum departure why)
{
	struct pgw_page *page = pgw_record_find(folio_pfn(folio));
	struct pgw_domain *domain;
	struct pgw_queue *queue;
	unsigned long flags;
	bool prefetched;

	domain = page ? pgw_domain_lock(page, &flags) : NULL;
	if (!domain)
		return;
	__acquire(&domain->lock);

	queue = pgw_domain_queue(domain, page->room);
	prefetched = page->room == PGW_ROOM_WAITING;
	if (why == DEPART_EVICTED)
		queue->ops->evicted(queue, page, folio_key(folio));
	pgw_domain_drop(domain, page);
	spin_unlock_irqrestore(&domain->lock, flags);

	if (prefetched && why == DEPART_EVICTED)
		report_prefetch(folio, PGW_PREFETCH_WASTED);
}

static noinline void track_sample(struct pgw_domain *domain,
				  struct pgw_page *page, struct folio *folio)
{
	struct pgw_queue *queue;
	unsigned long flags;

	/* A lost sample costs less than a reader that spins. */
	if (!spin_trylock_irqsave(&domain->lock, flags))
		return;
	if (READ_ONCE(page->domain) == domain->id && !page->unread) {
		queue = pgw_domain_queue(domain, page->room);
		queue->ops->sample(queue, page, folio_key(folio));
	}
	spin_unlock_irqrestore(&domain->lock, flags);
}

/*
 * Move an unread page among the used ones, in one hold of the lock. Returns its record,
 * or NULL if no policy wants it there.
 */
static struct pgw_page *track_requeue(struct pgw_domain *domain, struct pgw_page *page,
				      struct folio *folio, unsigned int traits)
{
	struct pgw_policy *policy = room_keeper(PGW_ROOM_WEIGHING, folio);
	struct pgw_queue *queue = pgw_domain_queue(domain, page->room);
	bool prefetched = page->room == PGW_ROOM_WAITING;

	traits |= traits_of(page) & ~(AS_UNREAD | (prefetched ? AS_STEADY : 0));
	if (queue->ops->used)
		queue->ops->used(queue, page);
	pgw_domain_count(domain, prefetched ? PGW_USAGE_PREFETCH_USED : PGW_USAGE_MISSES,
			 pgw_page_weight(page));
	queue->ops->remove(queue, page);

	queue = policy && domain->memcg == folio_memcg(folio) ?
		pgw_domain_open(domain, policy->queue) : NULL;
	if (!queue) {
		pgw_record_release(page);
		return NULL;
	}
	track_queue(queue, page, folio, traits);
	return page;
}

/*
 * The first use of a folio that was read in, or the first that we see of one
 * that was cached before the policy started. @page is its record or NULL.
 */
static noinline struct pgw_page *track_first_use(struct folio *folio, struct pgw_page *page,
						 bool only_mapped, unsigned int traits)
{
	struct pgw_domain *domain;
	bool prefetched, steady;
	unsigned long flags;

	domain = page ? pgw_domain_lock(page, &flags) : NULL;
	if (!domain)
		return folio_test_lru(folio) ? track_enter(folio, PGW_ROOM_WEIGHING, traits) : NULL;
	__acquire(&domain->lock);

	prefetched = page->room == PGW_ROOM_WAITING;
	steady = page->written;
	/* Another task may have been first. */
	if (page->unread)
		page = track_requeue(domain, page, folio, traits);
	spin_unlock_irqrestore(&domain->lock, flags);

	if (prefetched)
		report_taken(domain, folio, steady, only_mapped);
	return page;
}

/* Report a use. @page is the folio's record or NULL, and so is the result. */
static __always_inline struct pgw_page *track_use(struct folio *folio,
						  struct pgw_page *page, unsigned int traits)
{
	/* Pairs with the cmpxchg in pgw_record_claim(). */
	u16 id = page ? smp_load_acquire(&page->domain) : 0;
	struct pgw_domain *domain;
	struct pgw_queue *queue;

	if (unlikely(!id || page->unread)) {
		if (!id && !rcu_access_pointer(pgw_running.rooms[PGW_ROOM_WEIGHING]))
			return NULL;
		return track_first_use(folio, page, false, traits);
	}

	domain = pgw_domain_by_id(id);
	queue = pgw_domain_queue(domain, PGW_ROOM_WEIGHING);
	pgw_domain_count(domain, PGW_USAGE_HITS, pgw_page_weight(page));
	if (queue && unlikely(queue->ops->hit(queue, page)))
		track_sample(domain, page, folio);
	return page;
}

/* Report a use, unless it may only be the echo of a fault that we counted. */
static __always_inline struct pgw_page *track_access(struct folio *folio)
{
	struct pgw_page *page = pgw_record_find(folio_pfn(folio));

	if (page && unlikely(READ_ONCE(page->ptes) == PTES_NEW) &&
	    READ_ONCE(page->domain)) {
		WRITE_ONCE(page->ptes, PTES_QUIET);
		return page;
	}
	return track_use(folio, page, 0);
}

/* A read, or a young bit that was found on unmapping. */
void pgw_track_access(struct folio *folio)
{
	rcu_read_lock_sched();
	track_access(folio);
	rcu_read_unlock_sched();
}

static void track_expect_young(struct pgw_page *page)
{
	if (page)
		WRITE_ONCE(page->ptes, PTES_NEW);
}

/* Code gets the head start that folio_check_references() gives it. */
static unsigned int mapped_traits(bool code)
{
	return AS_MAPPED | (code ? AS_CLUSTERED : 0);
}

void pgw_track_fault(struct folio *folio, bool code)
{
	rcu_read_lock_sched();
	track_expect_young(track_use(folio, pgw_record_find(folio_pfn(folio)), mapped_traits(code)));
	rcu_read_unlock_sched();
}

/*
 * A page that was mapped beside the faulting one can now be used without a
 * trace, so it counts as used once. It does not count as a hit.
 */
static void track_mapped_beside(struct folio *folio, bool code)
{
	struct pgw_page *page;

	rcu_read_lock_sched();
	page = pgw_record_find(folio_pfn(folio));
	if (page && READ_ONCE(page->domain)) {
		if (page->unread)
			page = track_first_use(folio, page, true, mapped_traits(code));
		track_expect_young(page);
	}
	rcu_read_unlock_sched();
}

/* Fault-around has mapped what it could of [@first, @last]. */
void pgw_track_map(struct address_space *mapping, pgoff_t first, pgoff_t last,
		   pgoff_t faulted, bool code)
{
	XA_STATE(xas, &mapping->i_pages, first);
	struct folio *folio;

	if (!pgw_mapping_eligible(mapping))
		return;

	rcu_read_lock();
	xas_for_each(&xas, folio, last) {
		if (xas_retry(&xas, folio) || xa_is_value(folio) ||
		    !folio_try_get(folio))
			continue;
		if (folio == xas_reload(&xas) && folio_mapped(folio)) {
			if (faulted - folio->index < folio_nr_pages(folio))
				pgw_track_fault(folio, code);
			else
				track_mapped_beside(folio, code);
		}
		folio_put(folio);
	}
	rcu_read_unlock();
}

/* The page table lock keeps the page mapped, and so allocated. */
void pgw_track_young(pte_t pte)
{
	struct pgw_page *record;
	struct page *page;

	if (!pte_present(pte) || pte_special(pte))
		return;
	page = pfn_to_online_page(pte_pfn(pte));
	if (!page)
		return;

	rcu_read_lock_sched();
	record = track_access(page_folio(page));
	if (record)
		WRITE_ONCE(record->ptes, PTES_YOUNG);
	rcu_read_unlock_sched();
}

/* Whether anyone found the folio young since the last call. */
bool pgw_track_was_young(struct folio *folio)
{
	struct pgw_page *page;
	bool young;

	rcu_read_lock_sched();
	page = pgw_record_find(folio_pfn(folio));
	young = page && READ_ONCE(page->ptes) == PTES_YOUNG;
	if (young)
		WRITE_ONCE(page->ptes, PTES_QUIET);
	rcu_read_unlock_sched();
	return young;
}

/**
 * struct origin - why a folio was read
 * @prefetched: its reader did not ask for it
 * @steady: as in its plan
 * @traits: what else that says of it
 */
struct origin {
	bool prefetched;
	bool steady;
	unsigned int traits;
};

/* What the plan that is being carried out, if any, says of a folio that is being added. */
static struct origin folio_origin(struct folio *folio)
{
	struct pgw_context *context = pgw_context_find(PGW_IN_PREFETCH);

	if (!context || context->mapping != folio->mapping)
		return (struct origin){};
	return (struct origin){
		.prefetched = folio->index >= context->index + context->nr ||
			      folio->index + folio_nr_pages(folio) <= context->index,
		.steady = context->steady,
		.traits = context->clustered ? AS_CLUSTERED : 0,
	};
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
	track_leave(folio, DEPART_FORGOTTEN);
}

/* A new file folio. A write is its own first use; no other event follows. */
void pgw_track_add(struct folio *folio, bool written)
{
	struct origin origin = {};

	rcu_read_lock_sched();
	pgw_audit(PGW_AUDIT_ADDED, 1);
	track_clear_frame(folio);
	if (rcu_access_pointer(pgw_running.prefetcher))
		origin = folio_origin(folio);
	if (origin.prefetched && track_enter(folio, PGW_ROOM_WAITING,
					     origin.traits | AS_UNREAD | (origin.steady ? AS_STEADY : 0)))
		report_prefetch(folio, PGW_PREFETCH_ISSUED);
	else
		track_enter(folio, PGW_ROOM_WEIGHING, origin.traits | (written ? AS_WRITTEN : AS_UNREAD));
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
	ptes = page && READ_ONCE(page->domain) ? READ_ONCE(page->ptes) : PTES_NONE;
	if (ptes & PTES_RETURNING) {
		WRITE_ONCE(page->ptes, ptes & ~PTES_RETURNING);
	} else {
		track_leave(folio, DEPART_FORGOTTEN);
		track_expect_young(track_enter(folio, PGW_ROOM_WEIGHING, AS_MAPPED));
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
		WRITE_ONCE(page->ptes, READ_ONCE(page->ptes) | PTES_RETURNING);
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
	track_leave(dst, DEPART_FORGOTTEN);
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
			track_enter(dst, was.room, traits_of(&was));
		pgw_track_putback(dst);
	}
	rcu_read_unlock_sched();
}

static void track_end(struct folio *folio, enum departure why)
{
	rcu_read_lock_sched();
	track_leave(folio, why);
	rcu_read_unlock_sched();
}

void pgw_track_evict(struct folio *folio)
{
	track_end(folio, DEPART_EVICTED);
}

void pgw_track_forget(struct folio *folio)
{
	track_end(folio, DEPART_FORGOTTEN);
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
