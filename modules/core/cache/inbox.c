// SPDX-License-Identifier: GPL-2.0
/*
 * New pages reach a domain's queues in batches, as they reach the kernel's LRU. The batch
 * is the domain's and not a CPU's, so whoever holds the lock can empty it: no event has
 * to find, or interrupt, the CPU that added a page.
 */
#include "core/cache/inbox.h"

/* From the first length a poster empties the inbox if the lock is free, and from the second anyway. */
#define FULL 32
#define OVERFULL 128

/* In place of the @link of a record that has been posted. */
struct posted {
	struct llist_node node;
	u64 key;
};

static_assert(sizeof(struct posted) == sizeof_field(struct pgw_page, link));

/* Under the domain's lock. A queue goes only after a grace period and a call of this. */
void pgw_inbox_empty(struct pgw_domain *domain)
{
	struct posted *posted, *next;

	atomic_set(&domain->inbox_length, 0);
	llist_for_each_entry_safe(posted, next, llist_reverse_order(llist_del_all(&domain->inbox)),
				  node) {
		struct pgw_page *page = container_of((struct list_head *)posted, struct pgw_page,
						     link);
		u32 bound = page->own;
		struct pgw_queue *queue = pgw_domain_queue(domain, bound & PGW_POSTED_ROOM);

		page->unread = !!(bound & PGW_POSTED_UNREAD);
		page->room = bound & PGW_POSTED_ROOM;
		queue->arrival = bound >> PGW_POSTED_ARRIVAL_SHIFT;
		queue->ops->insert(queue, page, posted->key);
	}
}

/* Queue a claimed record in @room, which is open, soon. Preemption is off. */
void pgw_inbox_post(struct pgw_domain *domain, struct pgw_page *page, enum pgw_room room,
		    bool unread, unsigned int arrival, u64 key)
{
	struct posted *posted = (struct posted *)&page->link;
	unsigned long flags;
	int length;

	WRITE_ONCE(page->own, room | (unread ? PGW_POSTED_UNREAD : 0) |
			      arrival << PGW_POSTED_ARRIVAL_SHIFT);
	posted->key = key;
	llist_add(&posted->node, &domain->inbox);

	length = atomic_inc_return(&domain->inbox_length);
	if (length < FULL)
		return;
	if (length >= OVERFULL)
		spin_lock_irqsave(&domain->lock, flags);
	else if (!spin_trylock_irqsave(&domain->lock, flags))
		return;
	pgw_inbox_empty(domain);
	spin_unlock_irqrestore(&domain->lock, flags);
}
