/* SPDX-License-Identifier: GPL-2.0 */
/*
 * How a policy orders pages for reclaim.
 *
 * A domain is what the kernel reclaims from in one batch: the file pages, or
 * the swap-backed pages, of one memory cgroup on one node. It has one queue
 * for each room, and a tracked folio is in exactly one of them.
 *
 * A policy with PGW_NEED_PAGES is given every page in its scope. With PGW_NEED_PAGES_ON_DEMAND
 * its queue is empty while the domain is asleep. A Weighing Room must then have an estimate,
 * and gets only a sample of the pages while that says aside. See core/cache/attention.c.
 */
#ifndef _PAGEWRIGHT_QUEUE_H
#define _PAGEWRIGHT_QUEUE_H

#include <linux/memcontrol.h>
#include <linux/spinlock.h>
#include <linux/workqueue.h>
#include <pagewright/estimate.h>
#include <pagewright/page.h>

/* In the order in which reclaim asks them for victims. */
enum pgw_room {
	PGW_ROOM_WAITING,	/* prefetched and not used yet */
	PGW_ROOM_WEIGHING,	/* everything else */
	PGW_NR_ROOMS,
};

/**
 * struct pgw_queue - the first member of a policy's state for one domain
 * @ops: the policy's operations
 * @settled: optional; the stamp of a page that a hit would not change. The
 *	core does not call @ops->hit for such a page, and only adds 1 to @hits.
 * @hits: a counter of the policy's; needed with @settled
 * @estimate: optional; the policy's own, which the core publishes. While it is aside, the
 *	kernel's picks from this room stand.
 * @nid: the domain's node
 * @lock: the domain's lock, which is taken with interrupts off
 * @memcg: the domain's cgroup; NULL under cgroup_disable=memory
 * @tend: runs @ops->tend; see pgw_queue_tend()
 * @dead: for the core, while it frees the queue
 * @wanted: during @ops->victim, the pages that this round of reclaim still asks for
 * @arrival: during @ops->insert, of enum pgw_arrival; 0 unless there is an @estimate
 * @mapped: during @ops->used, the use is a fault
 * @only_mapped: and the page has only been mapped beside the one that faulted
 * @sample_level: the policy's; the sample that it wants, by pgw_sample_level()
 * @cached: the domain's pages while the queue gets only a sample of them; else 0
 * @readahead: the pages that the kernel reads at a time for a stream, on the disk that the
 *	domain has lately read from; 0 if that is not known yet
 * @request_pages: the price of a request there, as in struct pgw_read; likewise
 * @claim: what the policy's @claim said of the cgroup. If that changes, the queue ends.
 * @folio: during @ops->sample, and @ops->insert of a @prompt policy, the page's. Only to be read.
 * @dirtied: counts the cgroup's pages that have become dirty on that disk, each of which will
 *	be written. Only with pages on demand. It is written with no lock.
 */
struct pgw_queue {
	const struct pgw_queue_ops *ops;
	u32 settled;
	long __percpu *hits;
	const struct pgw_estimate *estimate;
	int nid;
	spinlock_t *lock;
	struct mem_cgroup *memcg;
	struct work_struct tend;
	struct list_head dead;
	unsigned long wanted;
	unsigned int arrival;
	bool mapped;
	bool only_mapped;
	unsigned int sample_level;
	unsigned long cached;
	unsigned int readahead;
	unsigned int request_pages;
	void *claim;
	struct folio *folio;
	unsigned long dirtied;
};

/**
 * struct pgw_queue_ops - a policy's order of pages
 * @room: the room that it keeps; one policy can be enabled for each
 * @size: of the policy's state, which starts with a struct pgw_queue
 * @init: set up zeroed state
 * @exit: optional; free what an empty queue owns. May sleep, has no lock.
 * @tend: optional; background work. May sleep, has no lock.
 * @insert: queue a page. Consecutive pages of a file have consecutive keys. New pages come
 *	in batches, in order, and before any other call that concerns them.
 * @remove: unqueue a page
 * @used: optional; an unread page had its first use, and @remove follows
 * @evicted: the page is being reclaimed, and @remove follows
 * @victim: the page to evict next, left queued. Decrement @budget for each
 *	page moved, and return NULL when it runs out or nothing should go.
 * @defer: move the page that @victim returned behind its peers
 * @any: any queued page, in constant time, or NULL
 * @hit: a later use of a page in the Weighing Room. Has no lock and must not
 *	sleep. Returns true to ask for @sample.
 * @sample: the same use again. Skipped when the lock is busy.
 * @moved: optional; a page has migrated, and @to has taken the contents and the
 *	place of @from. Only a policy that keeps pointers to pages needs it.
 * @split: optional; with it, the policy may be given a run: small folios that are used in
 *	order, and share one record as if they were one large folio. When they are no longer
 *	used alike, that record's order becomes 0 and this is called for each other page.
 *	Queue @piece, which is a copy, behind @before. The queue's weight stays the same.
 * @attend: optional; the queue's @cached may have changed, and the hooks have seen so many
 *	@uses of cached pages on its behalf since the last call. Only with pages on demand.
 * @prompt: new pages come one by one, and in the task that added or first used each
 *
 * All run under the domain's lock unless stated.
 */
struct pgw_queue_ops {
	enum pgw_room room;
	size_t size;
	void (*init)(struct pgw_queue *queue);
	void (*exit)(struct pgw_queue *queue);
	void (*tend)(struct pgw_queue *queue);
	void (*insert)(struct pgw_queue *queue, struct pgw_page *page, u64 key);
	void (*remove)(struct pgw_queue *queue, struct pgw_page *page);
	void (*used)(struct pgw_queue *queue, struct pgw_page *page);
	void (*evicted)(struct pgw_queue *queue, struct pgw_page *page,
			u64 key);
	struct pgw_page *(*victim)(struct pgw_queue *queue,
				   unsigned int *budget);
	void (*defer)(struct pgw_queue *queue, struct pgw_page *page);
	struct pgw_page *(*any)(struct pgw_queue *queue);
	bool (*hit)(struct pgw_queue *queue, struct pgw_page *page);
	void (*sample)(struct pgw_queue *queue, struct pgw_page *page, u64 key);
	void (*moved)(struct pgw_queue *queue, struct pgw_page *from, struct pgw_page *to);
	void (*split)(struct pgw_queue *queue, struct pgw_page *before, struct pgw_page *piece,
		      u64 key);
	void (*attend)(struct pgw_queue *queue, u64 uses);
	bool prompt;
};

/* A number for a page, which is never 0; and under the lock, the queue's page of any number or NULL. */
u64 pgw_page_handle(const struct pgw_page *page);
struct pgw_page *pgw_queue_find(struct pgw_queue *queue, u64 handle);

unsigned long pgw_memory_pages(struct mem_cgroup *memcg);
enum pgw_stock_order pgw_stock_order(const struct pgw_queue *queue);

/* Ask for a call of the tend operation. Call it under the domain's lock. */
static inline void pgw_queue_tend(struct pgw_queue *queue)
{
	queue_work(system_unbound_wq, &queue->tend);
}

#endif /* _PAGEWRIGHT_QUEUE_H */
