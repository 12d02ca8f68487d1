/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _PGW_INBOX_H
#define _PGW_INBOX_H

#include "core/cache/domain.h"
#include "core/cache/record.h"

/* In the @own word of a record that has been posted. */
#define PGW_POSTED_ROOM BIT(0)
#define PGW_POSTED_UNREAD BIT(1)
#define PGW_POSTED_ARRIVAL_SHIFT 2

void pgw_inbox_post(struct pgw_domain *domain, struct pgw_page *page, enum pgw_room room,
		    bool unread, unsigned int arrival, u64 key);
void pgw_inbox_empty(struct pgw_domain *domain);

/* Whoever takes the domain's lock to work on a queue calls this first. */
static inline void pgw_inbox_admit(struct pgw_domain *domain)
{
	if (!llist_empty(&domain->inbox))
		pgw_inbox_empty(domain);
}

/* The room that a claimed record is in, or is bound for. Without the lock it is a hint. */
static inline enum pgw_room pgw_record_room(const struct pgw_page *page)
{
	return pgw_record_is_queued(page) ? page->room : READ_ONCE(page->own) & PGW_POSTED_ROOM;
}

#endif /* _PGW_INBOX_H */
