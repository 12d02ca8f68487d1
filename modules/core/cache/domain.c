// SPDX-License-Identifier: GPL-2.0
/* Creates, finds and destroys domains and their queues. */
#include <linux/backing-dev.h>
#include <linux/hash.h>
#include <linux/idr.h>
#include <linux/rculist.h>
#include <pagewright/memory.h>

#include "compat/compat.h"
#include "core/cache/domain.h"
#include "core/cache/folio.h"
#include "core/cache/inbox.h"
#include "core/cache/record.h"
#include "core/cache/returns.h"
#include "core/registry/running.h"
#include "core/registry/scope.h"
#include "core/registry/stats.h"

#define TIDY_INTERVAL (5 * HZ)
#define EMPTY_BATCH 256
#define NR_LEAVES ((U16_MAX + 1) / PGW_DOMAINS_PER_LEAF)

struct pgw_domain_leaf *pgw_domain_leaves[NR_LEAVES] __read_mostly;

static struct hlist_head domain_hash[BIT(14)];
static DEFINE_IDA(domain_ids);

/* Hooks add to the hash and to @newborn, under this lock. */
static DEFINE_SPINLOCK(domain_lock);
static LIST_HEAD(newborn);

/* Covers @domains, and whatever frees a domain, a queue or a chunk. */
static DEFINE_MUTEX(domain_mutex);
static LIST_HEAD(domains);

static const struct pgw_counter usage_counters[] = {
	[PGW_USAGE_HITS] = { "hits", "pages", "Uses of pages that rrip held" },
	[PGW_USAGE_MISSES] = { "misses", "pages", "First uses of other pages read from disk" },
	[PGW_USAGE_PREFETCHED] = { "prefetched", "pages", "Pages that w2r prefetched" },
	[PGW_USAGE_PREFETCH_USED] = { "prefetch_used", "pages", "First uses of those" },
	[PGW_USAGE_THREAD_MOVES] = { "thread_moves", "events", "Threads that mfc moved" },
	[PGW_USAGE_PAGE_MOVES] = { "page_moves", "pages", "Pages that kloc or srm set out to move" },
	[PGW_USAGE_RECYCLED] = { "recycled", "pages", "Pages that it freed to spare its neighbours" },
};

/* The kernel hands out the lowest free id, so live cgroups seldom share a chain. */
static struct hlist_head *domain_chain(struct mem_cgroup *memcg, int nid)
{
	unsigned int id = memcg ? memcg->css.id : 0;

	return &domain_hash[(id + hash_32(nid, ilog2(ARRAY_SIZE(domain_hash)))) %
			    ARRAY_SIZE(domain_hash)];
}

/* Call with preemption off. */
struct pgw_domain *pgw_domain_find(struct mem_cgroup *memcg, int nid,
				   bool swap_backed)
{
	struct pgw_domain *domain;

	hlist_for_each_entry_rcu(domain, domain_chain(memcg, nid), hash, rcu_read_lock_sched_held())
		if (domain->memcg == memcg && domain->nid == nid &&
		    domain->swap_backed == swap_backed)
			return domain;
	return NULL;
}

static int domain_assign_id(struct pgw_domain *domain)
{
	int id = ida_alloc_range(&domain_ids, 1, U16_MAX, PGW_GFP_HOOK);
	struct pgw_domain_leaf **leaf;

	if (id < 0) {
		pgw_count(no_memory, 1);
		return id;
	}
	leaf = &pgw_domain_leaves[id / PGW_DOMAINS_PER_LEAF];
	if (!*leaf)
		*leaf = pgw_zalloc(sizeof(**leaf), PGW_GFP_HOOK);
	if (!*leaf) {
		ida_free(&domain_ids, id);
		return -ENOMEM;
	}
	domain->id = id;
	(*leaf)->domains[id % PGW_DOMAINS_PER_LEAF] = domain;
	return 0;
}

static struct pgw_domain *domain_create(struct mem_cgroup *memcg, int nid,
					bool swap_backed)
{
	struct pgw_domain *domain;

	/* On Linux 7 a folio does not pin its cgroup, whose last reference may just have gone. */
	if (memcg && !css_tryget(&memcg->css))
		return NULL;
	domain = pgw_zalloc(sizeof(*domain), PGW_GFP_HOOK);
	if (!domain)
		goto put_memcg;
	domain->usage = (struct pgw_stats)PGW_STATS(usage_counters);
	if (pgw_stats_init(&domain->usage, PGW_GFP_HOOK) || domain_assign_id(domain)) {
		pgw_stats_exit(&domain->usage);
		pgw_free(domain, sizeof(*domain));
		goto put_memcg;
	}
	domain->memcg = memcg;
	domain->nid = nid;
	domain->swap_backed = swap_backed;
	spin_lock_init(&domain->lock);
	list_add(&domain->list, &newborn);
	hlist_add_head_rcu(&domain->hash, domain_chain(memcg, nid));
	pgw_count(domains, 1);
	return domain;

put_memcg:
	mem_cgroup_put(memcg);
	return NULL;
}

/*
 * As pgw_domain_find(), but creates the domain if it can. A removed cgroup
 * gets none: we would keep it from being freed.
 */
struct pgw_domain *pgw_domain_get(struct mem_cgroup *memcg, int nid,
				  bool swap_backed)
{
	struct pgw_domain *domain;
	unsigned long flags;

	domain = pgw_domain_find(memcg, nid, swap_backed);
	if (domain || pgw_memcg_is_removed(memcg))
		return domain;

	spin_lock_irqsave(&domain_lock, flags);
	domain = pgw_domain_find(memcg, nid, swap_backed) ?:
		 domain_create(memcg, nid, swap_backed);
	spin_unlock_irqrestore(&domain_lock, flags);
	return domain;
}

/* For a running policy that has no page of the cgroup at hand. Preemption is off. */
void pgw_usage_count(struct mem_cgroup *memcg, enum pgw_usage usage, long amount)
{
	struct pgw_domain *domain = pgw_domain_get(memcg, numa_mem_id(), false);

	if (domain)
		pgw_domain_count(domain, usage, amount);
}

static void queue_tend(struct work_struct *work)
{
	struct pgw_queue *queue = container_of(work, struct pgw_queue, tend);

	queue->ops->tend(queue);
}

/* The domain's queue for a running @policy, or NULL. Under its lock. */
struct pgw_queue *pgw_domain_open(struct pgw_domain *domain, const struct pgw_policy *policy)
{
	const struct pgw_queue_ops *ops = policy->queue;
	struct pgw_queue *queue = pgw_domain_queue(domain, ops->room);
	void *claim;

	if (queue)
		return pgw_queue_is_of(queue, policy) ? queue : NULL;
	claim = policy->claim ? policy->claim(domain->memcg, PGW_CLAIM_PAGES) : NULL;
	queue = claim || !policy->claim ? pgw_zalloc(ops->size, PGW_GFP_HOOK) : NULL;
	if (!queue)
		return NULL;
	queue->claim = claim;
	queue->ops = ops;
	queue->settled = PGW_NO_STAMP;
	queue->nid = domain->nid;
	queue->lock = &domain->lock;
	queue->memcg = domain->memcg;
	INIT_WORK(&queue->tend, queue_tend);
	ops->init(queue);
	rcu_assign_pointer(domain->rooms[ops->room], queue);
	return queue;
}

/* How the kernel orders the queue's pages. An operator can change that at any time. */
enum pgw_stock_order pgw_stock_order(const struct pgw_queue *queue)
{
	if (!pgw_lru_gen_enabled(queue->memcg, queue->nid))
		return PGW_STOCK_LISTS;
	return __is_defined(PGW_HAVE_TIER_WORKINGSET) ? PGW_STOCK_MGLRU_7 : PGW_STOCK_MGLRU_6;
}
EXPORT_SYMBOL_GPL(pgw_stock_order);

u64 pgw_page_handle(const struct pgw_page *page)
{
	return pgw_record_pfn(page) + 1;
}
EXPORT_SYMBOL_GPL(pgw_page_handle);

struct pgw_page *pgw_queue_find(struct pgw_queue *queue, u64 handle)
{
	struct pgw_domain *domain = container_of(queue->lock, struct pgw_domain, lock);
	struct pgw_page *page = pgw_record_find(handle - 1);

	return page && READ_ONCE(page->domain) == domain->id && pgw_record_is_queued(page) &&
	       page->room == queue->ops->room ? page : NULL;
}
EXPORT_SYMBOL_GPL(pgw_queue_find);

/* Lock the domain that has @page in a queue, if any does. Call with preemption off. */
struct pgw_domain *pgw_domain_lock(struct pgw_page *page, unsigned long *flags)
{
	u16 id;

	/* Pairs with the cmpxchg in pgw_record_claim(). */
	while ((id = smp_load_acquire(&page->domain))) {
		struct pgw_domain *domain = pgw_domain_by_id(id);
		bool same;

		spin_lock_irqsave(&domain->lock, *flags);
		pgw_inbox_admit(domain);
		same = READ_ONCE(page->domain) == id;
		if (same && pgw_record_is_queued(page)) {
			/* Sparse cannot follow this; the caller tells it again. */
			__release(&domain->lock);
			return domain;
		}
		spin_unlock_irqrestore(&domain->lock, *flags);
		/* It is about to be posted. Its folio is locked till then, and cannot leave. */
		if (same)
			break;
	}
	return NULL;
}

/* Stop tracking a page of @domain, whose lock the caller holds. */
void pgw_domain_drop(struct pgw_domain *domain, struct pgw_page *page)
{
	struct pgw_queue *queue = pgw_domain_queue(domain, page->room);

	queue->ops->remove(queue, page);
	pgw_record_release(page);
}

/* Drop every page of @room, which nothing can enter any more. May sleep. */
void pgw_domain_drain(struct pgw_domain *domain, enum pgw_room room)
{
	struct pgw_queue *queue;
	struct pgw_page *page;
	unsigned int nr = 0;

	spin_lock_irq(&domain->lock);
	pgw_inbox_admit(domain);
	queue = pgw_domain_queue(domain, room);
	while (queue && (page = queue->ops->any(queue))) {
		pgw_domain_drop(domain, page);
		if (++nr % EMPTY_BATCH)
			continue;
		spin_unlock_irq(&domain->lock);
		cond_resched();
		spin_lock_irq(&domain->lock);
	}
	spin_unlock_irq(&domain->lock);
}

/* Likewise, and returns its queue, now unreachable. A policy that comes next starts asleep. */
static struct pgw_queue *domain_empty(struct pgw_domain *domain, enum pgw_room room)
{
	struct pgw_queue *queue;

	pgw_domain_drain(domain, room);
	spin_lock_irq(&domain->lock);
	queue = pgw_domain_queue(domain, room);
	RCU_INIT_POINTER(domain->rooms[room], NULL);
	WRITE_ONCE(domain->tracking[room], PGW_TRACK_NONE);
	domain->attention[room] = (struct pgw_attention){};
	spin_unlock_irq(&domain->lock);
	return queue;
}

/* Remember what kind of disk @folio, which cannot be freed, is from. Preemption is off. */
void pgw_domain_note_disk(struct pgw_domain *domain, struct folio *folio)
{
	struct address_space *mapping = pgw_folio_mapping_rcu(folio);
	struct backing_dev_info *bdi;

	if (!mapping || !pgw_mapping_eligible(mapping))
		return;
	bdi = inode_to_bdi(mapping->host);
	/* The block layer cuts a longer window into several requests. */
	WRITE_ONCE(domain->readahead, min_not_zero(bdi->ra_pages, bdi->io_pages));
	WRITE_ONCE(domain->request_pages, pgw_request_price(mapping->host));
}

/* Whether a policy has @room of @domain in its scope, and any queue there is that policy's. */
static bool room_is_kept(struct pgw_domain *domain, enum pgw_room room)
{
	struct pgw_policy *policy;
	struct pgw_queue *queue;
	bool kept;

	rcu_read_lock_sched();
	policy = pgw_keeper(room, domain->memcg);
	queue = pgw_domain_queue(domain, room);
	kept = policy && pgw_scope_has(policy, domain->memcg) &&
	       (!queue || pgw_queue_is_of(queue, policy));
	rcu_read_unlock_sched();
	return kept;
}

static void domains_vacate(struct list_head *list, enum pgw_room room, bool all)
{
	struct pgw_queue *queue, *next;
	struct pgw_domain *domain;
	LIST_HEAD(queues);

	list_for_each_entry(domain, list, list) {
		if (!all && room_is_kept(domain, room))
			continue;
		queue = domain_empty(domain, room);
		if (queue)
			list_add(&queue->dead, &queues);
	}
	if (list_empty(&queues))
		return;

	/* A hit may still be looking at a queue. */
	synchronize_rcu();
	list_for_each_entry_safe(queue, next, &queues, dead) {
		cancel_work_sync(&queue->tend);
		if (queue->ops->exit)
			queue->ops->exit(queue);
		pgw_free(queue, queue->ops->size);
	}
}

static void domains_collect(void)
{
	spin_lock_irq(&domain_lock);
	list_splice_tail_init(&newborn, &domains);
	spin_unlock_irq(&domain_lock);
}

/* Visit all but the first @skip, until @visit refuses. Returns the next @skip. */
long pgw_domains_visit(long skip, bool (*visit)(struct pgw_domain *domain, void *data),
		       void *data)
{
	struct pgw_domain *domain;
	long position = 0;

	mutex_lock(&domain_mutex);
	domains_collect();
	list_for_each_entry(domain, &domains, list) {
		if (position >= skip && !visit(domain, data))
			break;
		position++;
	}
	mutex_unlock(&domain_mutex);
	return max(position, skip);
}

/* Bring the policies' counters up to date. It does not wait for a policy that is stopping. */
void pgw_domains_admit(void)
{
	struct pgw_domain *domain;
	size_t i;

	for (i = 0; i < ARRAY_SIZE(domain_hash); i++) {
		if (hlist_empty(&domain_hash[i]))
			continue;
		rcu_read_lock_sched();
		hlist_for_each_entry_rcu(domain, &domain_hash[i], hash, rcu_read_lock_sched_held()) {
			if (llist_empty(&domain->inbox))
				continue;
			spin_lock_irq(&domain->lock);
			pgw_inbox_empty(domain);
			spin_unlock_irq(&domain->lock);
		}
		rcu_read_unlock_sched();
		cond_resched();
	}
}

/* Free the queues of @room whose policies have lost it, after their last event. */
void pgw_domains_vacate(enum pgw_room room)
{
	mutex_lock(&domain_mutex);
	domains_collect();
	domains_vacate(&domains, room, false);
	mutex_unlock(&domain_mutex);
}

/* Destroy the domains of removed cgroups, or @all of them. */
static void domains_reap(bool all)
{
	struct pgw_domain *domain, *next;
	enum pgw_room room;
	LIST_HEAD(dead);

	domains_collect();
	list_for_each_entry_safe(domain, next, &domains, list) {
		if (!all && !pgw_memcg_is_removed(domain->memcg))
			continue;
		spin_lock_irq(&domain_lock);
		hlist_del_rcu(&domain->hash);
		spin_unlock_irq(&domain_lock);
		list_move(&domain->list, &dead);
		pgw_returns_removed(domain->memcg);
	}
	if (list_empty(&dead))
		return;

	/* Pages enter a room only by way of the hash. */
	pgw_wait_for_events();
	for (room = 0; room < PGW_NR_ROOMS; room++)
		domains_vacate(&dead, room, true);

	/* Someone may have read the id from a record before it was released. */
	synchronize_rcu();
	list_for_each_entry_safe(domain, next, &dead, list) {
		ida_free(&domain_ids, domain->id);
		mem_cgroup_put(domain->memcg);
		pgw_stats_exit(&domain->usage);
		pgw_free(domain, sizeof(*domain));
		pgw_count(domains, -1);
	}
}

static void domains_tidy(struct work_struct *work)
{
	mutex_lock(&domain_mutex);
	domains_reap(false);
	pgw_records_trim();
	mutex_unlock(&domain_mutex);
	queue_delayed_work(system_unbound_wq, to_delayed_work(work),
			   TIDY_INTERVAL);
}

static DECLARE_DELAYED_WORK(tidy_work, domains_tidy);

void pgw_domains_start(void)
{
	queue_delayed_work(system_unbound_wq, &tidy_work, TIDY_INTERVAL);
}

/* No policy that uses domains is running. */
void pgw_domains_stop(void)
{
	size_t i;

	cancel_delayed_work_sync(&tidy_work);
	mutex_lock(&domain_mutex);
	domains_reap(true);
	pgw_records_free();
	for (i = 0; i < NR_LEAVES; i++) {
		pgw_free(pgw_domain_leaves[i], sizeof(struct pgw_domain_leaf));
		pgw_domain_leaves[i] = NULL;
	}
	mutex_unlock(&domain_mutex);
}
