/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _PGW_TRACK_H
#define _PGW_TRACK_H

#include <linux/mm.h>

#include "core/cache/domain.h"
#include "core/cache/record.h"

/* Values of a record's @ptes. */
enum {
	PTES_NONE,	/* it has not been seen mapped */
	PTES_QUIET,
	PTES_NEW,	/* x86 makes a new PTE young, used again or not */
	PTES_YOUNG,	/* a young bit was cleared since reclaim last asked */
	PTES_RETURNING = BIT(7),	/* beside those: on its way back to the LRU */
};

/*
 * The commonest event of all: a use of a hot page, which changes nothing but
 * two per-CPU counts. Returns false for any other; see pgw_track_access().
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
	if (likely(id && !page->unread && READ_ONCE(page->ptes) != PTES_NEW)) {
		domain = pgw_domain_by_id(id);
		queue = pgw_domain_queue(domain, PGW_ROOM_WEIGHING);
		if (likely(queue && pgw_page_stamp(page) == READ_ONCE(queue->settled))) {
			settled = true;
			this_cpu_inc(*queue->hits);
			pgw_domain_count(domain, PGW_USAGE_HITS, pgw_page_weight(page));
		}
	}
	rcu_read_unlock_sched();
	return settled;
}

void pgw_track_add(struct folio *folio, bool written);
void pgw_track_add_swap_backed(struct folio *folio);
void pgw_track_putback(struct folio *folio);
void pgw_track_access(struct folio *folio);
void pgw_track_fault(struct folio *folio, bool code);
void pgw_track_map(struct address_space *mapping, pgoff_t first, pgoff_t last,
		   pgoff_t faulted, bool code);
void pgw_track_young(pte_t pte);
bool pgw_track_was_young(struct folio *folio);
void pgw_track_migrate(struct folio *dst, struct folio *src);
void pgw_track_evict(struct folio *folio);
void pgw_track_forget(struct folio *folio);
void pgw_track_delete(struct folio *folio);

#endif /* _PGW_TRACK_H */
