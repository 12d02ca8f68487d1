/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _PGW_DOMAIN_H
#define _PGW_DOMAIN_H

#include <linux/llist.h>
#include <linux/memcontrol.h>
#include <pagewright/policy.h>
#include <pagewright/queue.h>
#include <pagewright/tunable.h>

#include "core/algorithm/interest.h"
#include "core/cache/backlog.h"

enum pgw_usage {
	PGW_USAGE_HITS,
	PGW_USAGE_MISSES,
	PGW_USAGE_PREFETCHED,
	PGW_USAGE_PREFETCH_USED,
	PGW_USAGE_THREAD_MOVES,
	PGW_USAGE_PAGE_MOVES,
	PGW_USAGE_RECYCLED,
};

/* Which of a domain's pages a room gets. */
enum pgw_tracking {
	PGW_TRACK_NONE,
	PGW_TRACK_SAMPLE,
	PGW_TRACK_NEW,	/* all that arrive or are used, while the others are being adopted */
	PGW_TRACK_ALL,
};

/**
 * struct pgw_attention - why a room whose policy gets pages on demand is tracked as it is
 * @interest: the reasons to be awake
 * @stirred: since the worker last looked, pages were evicted, or for a Waiting Room, guessed
 * @wanted: the worker's own: the enum pgw_tracking that it is about to bring about
 * @drains: likewise; the room is closed, and its records have yet to go
 * @rest_until: it does not wake before this jiffy, unless that is 0
 * @writeback: whose count of dirtied pages was last read; only compared
 * @dirtied: that count
 */
struct pgw_attention {
	struct pgw_interest interest;
	bool stirred;
	u8 wanted;
	bool drains;
	unsigned long rest_until;
	const struct bdi_writeback *writeback;
	long dirtied;
};

/**
 * struct pgw_domain - the tracked pages of one of the kernel's LRU lists
 * @rooms: each room's queue, made under @lock when its first page arrives
 * @memcg: held by a reference; NULL under cgroup_disable=memory
 * @nid: the node
 * @swap_backed: whether this is the anon list or the file list
 * @id: what its records call it
 * @tracking: for each room whose policy gets pages on demand, an enum pgw_tracking
 * @usage: what happened in it, indexed by enum pgw_usage
 * @hash: for lookup by @memcg, @nid and @swap_backed
 * @list: of all domains, or of those being destroyed
 * @inbox: new pages that are in no queue yet; see inbox.c
 * @inbox_length: about how many
 * @backlog: its prefetched pages that are under I/O
 * @attention: for each room; see attention.c. It has no lock, nor have the next five.
 * @readahead: as in struct pgw_queue
 * @request_pages: likewise
 * @prefetched_at: the jiffy of the latest plan that read more than was asked for
 * @skips: pages that reclaim may still spare with no victim in their place
 * @cursor: the folio after which a walk of the kernel's lists goes on, or NULL; see adopt.c
 * @lock: covers the queues and the records in them. It nests inside the page
 *	cache's and the LRU's locks, so interrupts are off.
 *
 * A domain stays valid while preemption is off or pgw_srcu is held.
 */
struct pgw_domain {
	struct pgw_queue __rcu *rooms[PGW_NR_ROOMS];
	struct mem_cgroup *memcg;
	int nid;
	bool swap_backed;
	u16 id;
	u8 tracking[PGW_NR_ROOMS];
	struct pgw_stats usage;
	struct hlist_node hash;
	struct list_head list;

	/* Misses write the lines below. Hits only read the one above. */
	struct llist_head inbox ____cacheline_aligned;
	atomic_t inbox_length;
	struct pgw_backlog backlog;
	struct pgw_attention attention[PGW_NR_ROOMS];
	unsigned int readahead;
	unsigned int request_pages;
	unsigned long prefetched_at;
	long skips;
	struct folio *cursor;
	spinlock_t lock ____cacheline_aligned;
};

#define PGW_DOMAINS_PER_LEAF (PAGE_SIZE / sizeof(void *))

struct pgw_domain_leaf {
	struct pgw_domain *domains[PGW_DOMAINS_PER_LEAF];
};

extern struct pgw_domain_leaf *pgw_domain_leaves[];

/* @id was read from a record, with preemption off since, and is not 0. */
static inline struct pgw_domain *pgw_domain_by_id(unsigned long id)
{
	return pgw_domain_leaves[id / PGW_DOMAINS_PER_LEAF]
		->domains[id % PGW_DOMAINS_PER_LEAF];
}

/* Call with preemption off, as it is under the domain's lock. */
static inline struct pgw_queue *pgw_domain_queue(struct pgw_domain *domain,
						 enum pgw_room room)
{
	return rcu_dereference_sched(domain->rooms[room]);
}

/*
 * Whether @queue is that of the running @policy. When a room changes hands, the last owner's stays
 * until it has been emptied, and nothing may enter it meanwhile. Preemption is off.
 */
static inline bool pgw_queue_is_of(const struct pgw_queue *queue, const struct pgw_policy *policy)
{
	return queue->ops == policy->queue &&
	       (!policy->claim || queue->claim == policy->claim(queue->memcg, PGW_CLAIM_PAGES));
}

/* @policy is running. @domain may be NULL. */
static inline enum pgw_tracking pgw_domain_tracking(struct pgw_domain *domain,
						    const struct pgw_policy *policy)
{
	if (READ_ONCE(policy->held) & PGW_NEED_PAGES)
		return PGW_TRACK_ALL;
	return domain && policy->queue ? READ_ONCE(domain->tracking[policy->queue->room]) :
					 PGW_TRACK_NONE;
}

static inline void pgw_domain_count(struct pgw_domain *domain, enum pgw_usage usage,
				    long amount)
{
	this_cpu_add(domain->usage.counts[usage], amount);
}

static inline bool pgw_memcg_is_removed(struct mem_cgroup *memcg)
{
	return memcg && !mem_cgroup_online(memcg);
}

void pgw_usage_count(struct mem_cgroup *memcg, enum pgw_usage usage, long amount);
long pgw_domains_visit(long skip, bool (*visit)(struct pgw_domain *domain, void *data),
		       void *data);
struct pgw_domain *pgw_domain_find(struct mem_cgroup *memcg, int nid,
				   bool swap_backed);
struct pgw_domain *pgw_domain_get(struct mem_cgroup *memcg, int nid,
				  bool swap_backed);
struct pgw_queue *pgw_domain_open(struct pgw_domain *domain, const struct pgw_policy *policy);
struct pgw_domain *pgw_domain_lock(struct pgw_page *page, unsigned long *flags);
void pgw_domain_drop(struct pgw_domain *domain, struct pgw_page *page);
void pgw_domain_drain(struct pgw_domain *domain, enum pgw_room room);
void pgw_domain_note_disk(struct pgw_domain *domain, struct folio *folio);

void pgw_domains_admit(void);
void pgw_domains_vacate(enum pgw_room room);
void pgw_domains_start(void);
void pgw_domains_stop(void);

#endif /* _PGW_DOMAIN_H */
