/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _PGW_ENTER_H
#define _PGW_ENTER_H

#include "core/cache/domain.h"
#include "core/cache/record.h"

/* What a page is queued as. See struct pgw_page, and the values of its @ptes. */
enum {
	AS_UNREAD = BIT(0),
	AS_CLUSTERED = BIT(1),
	AS_WRITTEN = BIT(2),
	AS_MAPPED = BIT(3),
	AS_AWAITED = BIT(4),
	AS_RUN = BIT(5),
	AS_NEW = BIT(6),	/* its folio is still locked, so it may wait in the inbox */
	AS_ADOPTED = BIT(7),	/* see enum pgw_arrival */
	AS_REUSED = BIT(8),
	AS_BESIDE = BIT(9),	/* it has only been mapped beside a fault */
};

static inline unsigned int pgw_traits_of(const struct pgw_page *page)
{
	return page->unread * AS_UNREAD | page->clustered * AS_CLUSTERED |
	       page->written * AS_WRITTEN | pgw_page_is_mapped(page) * AS_MAPPED;
}

/* All need preemption off. */
struct pgw_page *pgw_enter(struct folio *folio, enum pgw_room room, unsigned int traits);
struct pgw_page *pgw_enter_used(struct pgw_domain *domain, struct pgw_page *page,
				struct folio *folio, unsigned int traits);
void pgw_enter_again(struct pgw_page *page, struct folio *folio, unsigned int traits);
void pgw_enter_new(struct folio *folio, bool written);

#endif /* _PGW_ENTER_H */
