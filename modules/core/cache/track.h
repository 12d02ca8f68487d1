/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _PGW_TRACK_H
#define _PGW_TRACK_H

#include <linux/mm.h>

#include "compat/compat.h"
#include "core/cache/attention.h"
#include "core/cache/record.h"
#include "core/registry/running.h"
#include "core/registry/scope.h"

/* Whether any Weighing Room's policy wants folios that have no record. Preemption is off. */
static __always_inline bool pgw_track_has_taker(void)
{
	struct pgw_policy *policy = rcu_dereference_sched(pgw_running.rooms[PGW_ROOM_WEIGHING]);

	return (policy && (READ_ONCE(pgw_some_domain_leads) || pgw_domain_tracking(NULL, policy))) ||
	       rcu_access_pointer(pgw_running.claimant);
}

/* Whether a use of a folio with no record can matter. A sample's folios all have one. */
static __always_inline bool pgw_track_cares(struct folio *folio)
{
	struct pgw_policy *policy;
	struct mem_cgroup *memcg;

	if (!pgw_track_has_taker() || !READ_ONCE(folio->mapping))
		return false;
	memcg = pgw_folio_memcg(folio);
	policy = pgw_keeper(PGW_ROOM_WEIGHING, memcg);
	if (!policy)
		return false;
	if (pgw_domain_tracking(NULL, policy))
		return pgw_scope_has(policy, memcg) && !pgw_memcg_is_removed(memcg);
	return pgw_domain_tracking(pgw_domain_find(memcg, folio_nid(folio), false), policy) >
	       PGW_TRACK_SAMPLE;
}

/*
 * The commonest event of all: a use of a hot page, which changes nothing but
 * two per-CPU counts, or of one that is out of scope. Returns false for any other; see
 * pgw_track_access().
 */
static __always_inline bool pgw_track_settled_hit(struct folio *folio)
{
	struct pgw_domain *domain;
	struct pgw_queue *queue;
	struct pgw_page *page;
	bool settled = false;
	u16 id;

	rcu_read_lock_sched();
	page = pgw_record_find(folio_pfn(folio));
	/* Pairs with the cmpxchg in pgw_record_claim(). */
	id = page ? smp_load_acquire(&page->domain) : 0;
	if (likely(id && pgw_record_is_used(page) && READ_ONCE(page->ptes) < PGW_PTES_NEW)) {
		domain = pgw_domain_by_id(id);
		queue = pgw_domain_queue(domain, PGW_ROOM_WEIGHING);
		if (likely(queue && pgw_page_stamp(page) == READ_ONCE(queue->settled))) {
			settled = true;
			this_cpu_inc(*queue->hits);
			pgw_domain_count(domain, PGW_USAGE_HITS, pgw_page_weight(page));
		}
	} else if (!id) {
		settled = !pgw_track_cares(folio);
	}
	rcu_read_unlock_sched();
	return settled;
}

void pgw_track_add(struct folio *folio, bool written);
void pgw_track_add_swap_backed(struct folio *folio);
void pgw_track_putback(struct folio *folio);
void pgw_track_access(struct folio *folio);
void pgw_track_fault(struct folio *folio, bool lasting);
void pgw_track_map(struct address_space *mapping, pgoff_t first, pgoff_t last,
		   pgoff_t faulted, bool lasting);
void pgw_track_young(unsigned long pfn);
bool pgw_track_is_young(struct folio *folio);
bool pgw_track_was_young(struct folio *folio);
void pgw_track_migrate(struct folio *dst, struct folio *src);
void pgw_track_evict(struct folio *folio);
void pgw_track_evict_locked(struct pgw_domain *domain, struct pgw_page *page, struct folio *folio);
void pgw_track_alone(struct folio *folio);
void pgw_track_forget(struct folio *folio);
void pgw_track_drop_frame(struct folio *frame);
void pgw_track_delete(struct folio *folio);

#endif /* _PGW_TRACK_H */
