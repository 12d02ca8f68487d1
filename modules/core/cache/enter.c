// SPDX-License-Identifier: GPL-2.0
/* Which room a folio enters, and as what. Callers keep the folio from being freed. */
#include <linux/pagemap.h>

#include "compat/compat.h"
#include "core/cache/enter.h"
#include "core/cache/folio.h"
#include "core/cache/inbox.h"
#include "core/cache/outcome.h"
#include "core/cache/run.h"
#include "core/registry/context.h"
#include "core/registry/running.h"
#include "core/registry/scope.h"

/* The running policy that takes @folio into @room, if there is one. */
static __always_inline struct pgw_policy *room_keeper(enum pgw_room room, struct folio *folio)
{
	struct pgw_policy *policy;
	struct address_space *mapping;

	policy = pgw_keeper(room, pgw_folio_memcg(folio));
	if (!policy || folio_test_unevictable(folio))
		return NULL;

	if (folio_test_swapbacked(folio)) {
		if (!(READ_ONCE(policy->held) & PGW_NEED_SWAP_PAGES))
			return NULL;
	} else {
		mapping = pgw_folio_mapping_rcu(folio);
		if (!mapping || !pgw_mapping_eligible(mapping))
			return NULL;
	}
	return pgw_scope_has(policy, pgw_folio_memcg(folio)) ? policy : NULL;
}

/* Whether @policy, which is the folio's keeper, gets it as things stand in @domain. */
static __always_inline bool room_takes(const struct pgw_policy *policy, struct pgw_domain *domain,
				       struct folio *folio)
{
	enum pgw_tracking tracking = pgw_domain_tracking(domain, policy);
	struct pgw_queue *queue;

	if (tracking != PGW_TRACK_SAMPLE)
		return tracking;
	queue = pgw_domain_queue(domain, policy->queue->room);
	return queue && pgw_sample_level(pgw_record_key(folio), folio_nr_pages(folio)) >=
			READ_ONCE(queue->sample_level);
}

static bool is_absent(struct address_space *mapping, pgoff_t index)
{
	void *entry = xa_load(&mapping->i_pages, index);

	return !entry || xa_is_value(entry);
}

/* The enum pgw_arrival of a folio. Only a used page, of a policy that keeps accounts, needs it. */
static unsigned int arrival_of(struct pgw_queue *queue, struct folio *folio, unsigned int traits)
{
	struct address_space *mapping = pgw_folio_mapping_rcu(folio);
	unsigned int arrival = (traits & AS_ADOPTED ? PGW_ADOPTED : 0) |
			       (traits & AS_REUSED ? PGW_ADOPTED_REUSED : 0);
	pgoff_t first = folio->index, last = first + folio_nr_pages(folio) - 1;

	if (!queue->estimate || !mapping || (traits & (AS_UNREAD | AS_RUN)) ||
	    (traits & (AS_WRITTEN | AS_ADOPTED)) == AS_WRITTEN)
		return arrival;
	if (is_absent(mapping, first - 1))
		arrival |= PGW_ARRIVED_ALONE;
	if (last - first < PGW_SCATTERED_PAGES &&
	    ((arrival & PGW_ARRIVED_ALONE) || is_absent(mapping, first - PGW_SCATTERED_PAGES)) &&
	    (is_absent(mapping, last + 1) || is_absent(mapping, last + PGW_SCATTERED_PAGES)))
		arrival |= PGW_ARRIVED_SCATTERED;
	return arrival;
}

/* Fill in a record of the caller's for @ops, all but what would make it look queued. */
static __always_inline void describe(struct pgw_page *page, const struct pgw_queue_ops *ops,
				     struct folio *folio, unsigned int traits)
{
	u8 ptes = traits & AS_MAPPED ? PGW_PTES_QUIET :
		  traits & AS_AWAITED ? PGW_PTES_AWAITED : PGW_PTES_NONE;
	bool run = (traits & AS_RUN) && ops->split;

	page->order = run ? PGW_RUN_ORDER : folio_order(folio);
	page->clustered = !!(traits & AS_CLUSTERED);
	page->written = !!(traits & AS_WRITTEN);
	WRITE_ONCE(page->ptes, run ? PGW_PTES_RUN + !(traits & AS_UNREAD) : ptes);
}

/* Under the domain's lock. */
static void queue_now(struct pgw_queue *queue, struct pgw_page *page, struct folio *folio,
		      unsigned int traits)
{
	describe(page, queue->ops, folio, traits);
	page->unread = !!(traits & AS_UNREAD);
	page->room = queue->ops->room;
	queue->arrival = arrival_of(queue, folio, traits);
	queue->folio = folio;
	queue->ops->insert(queue, page, pgw_record_key(folio));
}

static noinline bool enter_now(struct pgw_domain *domain, const struct pgw_policy *policy,
			       struct pgw_page *page, struct folio *folio, unsigned int traits)
{
	struct pgw_queue *queue;
	unsigned long flags;
	bool entered;

	spin_lock_irqsave(&domain->lock, flags);
	pgw_inbox_admit(domain);
	queue = pgw_domain_open(domain, policy);
	entered = queue && pgw_record_claim(page, domain->id);
	if (entered)
		queue_now(queue, page, folio, traits);
	spin_unlock_irqrestore(&domain->lock, flags);
	return entered;
}

/* Start tracking @folio in @room. Returns its record, or NULL. */
struct pgw_page *pgw_enter(struct folio *folio, enum pgw_room room, unsigned int traits)
{
	struct pgw_policy *policy = room_keeper(room, folio);
	struct pgw_domain *domain;
	struct pgw_queue *queue;
	struct pgw_page *page;

	if (!policy)
		return NULL;
	/* A domain that does not exist yet is asleep. */
	if (pgw_domain_tracking(NULL, policy))
		domain = pgw_domain_get(pgw_folio_memcg(folio), folio_nid(folio),
					folio_test_swapbacked(folio));
	else
		domain = pgw_domain_find(pgw_folio_memcg(folio), folio_nid(folio), false);
	if (!domain || !room_takes(policy, domain, folio))
		return NULL;
	page = pgw_record_get(folio_pfn(folio));
	if (!page)
		return NULL;

	queue = pgw_domain_queue(domain, room);
	if ((traits & AS_NEW) && queue && !queue->ops->prompt && pgw_queue_is_of(queue, policy)) {
		if (!pgw_record_claim(page, domain->id))
			return NULL;
		describe(page, policy->queue, folio, traits);
		pgw_inbox_post(domain, page, room, traits & AS_UNREAD,
			       arrival_of(queue, folio, traits), pgw_record_key(folio));
	} else if (!enter_now(domain, policy, page, folio, traits)) {
		return NULL;
	}
	if (room == PGW_ROOM_WAITING)
		pgw_domain_count(domain, PGW_USAGE_PREFETCHED, pgw_page_weight(page));
	else if (traits & AS_AWAITED)
		pgw_domain_count(domain, PGW_USAGE_MISSES, pgw_page_weight(page));
	return page;
}

/*
 * Move an unread page among the used ones, under the lock of its @domain. Returns its
 * record, or NULL if no policy wants it there.
 */
struct pgw_page *pgw_enter_used(struct pgw_domain *domain, struct pgw_page *page,
				struct folio *folio, unsigned int traits)
{
	struct pgw_policy *policy = room_keeper(PGW_ROOM_WEIGHING, folio);
	struct pgw_queue *queue = pgw_domain_queue(domain, page->room);

	traits |= (pgw_traits_of(page) & ~AS_UNREAD) | pgw_record_is_run(page) * AS_RUN;
	queue->mapped = traits & AS_MAPPED;
	queue->only_mapped = traits & AS_BESIDE;
	if (queue->ops->used)
		queue->ops->used(queue, page);
	pgw_domain_count(domain, page->room == PGW_ROOM_WAITING ? PGW_USAGE_PREFETCH_USED :
			 PGW_USAGE_MISSES, pgw_page_weight(page));
	queue->ops->remove(queue, page);

	queue = policy && domain->memcg == pgw_folio_memcg(folio) && room_takes(policy, domain, folio) ?
		pgw_domain_open(domain, policy) : NULL;
	if (!queue) {
		pgw_record_release(page);
		return NULL;
	}
	queue_now(queue, page, folio, traits);
	return page;
}

/* Give a used @page of the Weighing Room the place that it would get now, with @traits. */
void pgw_enter_again(struct pgw_page *page, struct folio *folio, unsigned int traits)
{
	struct pgw_domain *domain;
	struct pgw_queue *queue;
	unsigned long flags;

	domain = pgw_domain_lock(page, &flags);
	if (!domain)
		return;
	__acquire(&domain->lock);
	if (pgw_record_is_used(page) && !pgw_record_is_run(page)) {
		queue = pgw_domain_queue(domain, page->room);
		queue->ops->remove(queue, page);
		queue->arrival = arrival_of(queue, folio, traits);
		queue->folio = folio;
		queue->ops->insert(queue, page, pgw_record_key(folio));
	}
	spin_unlock_irqrestore(&domain->lock, flags);
}

/* Whether @folio is the next of the run that @read has begun. */
static bool run_takes(struct pgw_context *read, struct folio *folio)
{
	if (folio->index != read->run_next || !(folio->index % PGW_STEADY_RUN))
		return false;
	/* A domain has one node, so memory that is interleaved gets no more runs. */
	if (folio_nid(folio) != read->run_nid || folio_test_large(folio)) {
		read->steady_end = 0;
		return false;
	}
	read->run_next++;
	return true;
}

static bool enter_prefetched(struct pgw_context *read, struct folio *folio, unsigned int traits)
{
	bool run = !(folio->index % PGW_STEADY_RUN) && !folio_test_large(folio) &&
		   folio->index + PGW_STEADY_RUN <= read->steady_end && pgw_run_has_room(folio);
	struct pgw_page *page = pgw_enter(folio, PGW_ROOM_WAITING, traits | run * AS_RUN);

	if (!page)
		return false;
	if (pgw_record_is_run(page)) {
		read->run_next = folio->index + 1;
		read->run_nid = folio_nid(folio);
	}
	pgw_report_outcome(folio, pgw_page_weight(page), PGW_PREFETCH_ISSUED);
	return true;
}

static void count_reading(struct pgw_context *read, struct folio *folio, bool wanted)
{
	read->reading.requests += !read->reading.pages || folio->index != read->reading_next;
	read->reading.pages += folio_nr_pages(folio);
	read->reading.used += wanted * min_t(unsigned long, folio_nr_pages(folio), read->nr);
	read->reading_next = folio->index + folio_nr_pages(folio);
}

/*
 * A locked folio has entered the page cache. A write is its own first use, and no other
 * event follows. So is a read() that waits for this very folio, which saves queueing it twice.
 */
void pgw_enter_new(struct folio *folio, bool written)
{
	unsigned int traits = AS_NEW | (written ? AS_WRITTEN : AS_UNREAD);
	struct pgw_context *read = NULL;

	if (!written && rcu_access_pointer(pgw_running.prefetcher))
		read = pgw_context_find(PGW_IN_PREFETCH);
	if (read && read->mapping == folio->mapping) {
		bool wanted = folio->index < read->index + read->nr &&
			      folio->index + folio_nr_pages(folio) > read->index;

		count_reading(read, folio, wanted);
		if (run_takes(read, folio))
			return;
		traits |= read->clustered * AS_CLUSTERED;
		if (wanted) {
			if (read->awaited)
				traits ^= AS_UNREAD | AS_AWAITED;
		} else if (read->planned && enter_prefetched(read, folio, traits)) {
			return;
		}
	}
	pgw_enter(folio, PGW_ROOM_WEIGHING, traits);
}
