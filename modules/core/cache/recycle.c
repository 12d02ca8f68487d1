// SPDX-License-Identifier: GPL-2.0
/*
 * Has a stream reuse its own memory, before reclaim comes to its neighbours.
 *
 * When a parent's limit or the machine's memory runs short, the kernel takes from every cgroup
 * below, by size. So a backup that will never use its pages again evicts a database's. An
 * operator can prevent that by guessing a memory.max for the backup. We do the same with no
 * guess: a task that adds pages in bulk while shared memory is nearly short first reclaims from
 * its own cgroup, exactly as a charge at such a limit would. The shortage then never comes.
 *
 * Nothing is known of the neighbours, nor at first of the stream. If its pages do come back,
 * it earns the right to grow as it would without us; see returns.c. That costs it one pass.
 */
#include <linux/backing-dev.h>
#include <linux/psi.h>
#include <linux/swap.h>

#include "compat/vmscan.h"
#include "core/cache/domain.h"
#include "core/cache/recycle.h"
#include "core/cache/returns.h"
#include "core/registry/capacity.h"
#include "core/registry/running.h"
#include "core/registry/scope.h"
#include "core/registry/stats.h"

/* Adjacent pages are bulk from this many on, or from a file's start. A database's are fewer. */
#define BULK_PAGES PGW_PAGES(32)

/* A CPU looks at the state of memory once for so many such pages. */
#define BATCH_PAGES PGW_PAGES(256)

/* The memory that is kept free, for those batches and for the neighbours' own misses. */
#define SLACK_PAGES (4 * BATCH_PAGES)

/* A stream keeps at least this much cache, and this many of its disk's readahead windows. */
#define LEAST_PAGES PGW_PAGES(4096UL)
#define LEAST_WINDOWS 4

/* For each page that it could not free, as they were dirty or in use, it may grow by so many. */
#define FAILURE_CREDIT 4

/**
 * struct arrivals - what a CPU has last added to the page cache. Preemption only blurs it.
 * @mapping: only compared
 * @next: the page after the last
 * @adjacent: pages in a row up to there
 * @bulk: pages of bulk since it last looked at the state of memory
 */
struct arrivals {
	struct address_space *mapping;
	pgoff_t next;
	unsigned long adjacent;
	unsigned long bulk;
};

static DEFINE_PER_CPU(struct arrivals, arrivals);

/* Returns the pages of bulk, once they make a batch; else 0. */
static unsigned long count_bulk(struct address_space *mapping, pgoff_t index, unsigned long nr)
{
	struct arrivals *last = raw_cpu_ptr(&arrivals);
	unsigned long bulk;

	if (mapping != last->mapping || index != last->next)
		last->adjacent = index ? 0 : BULK_PAGES;
	last->mapping = mapping;
	last->next = index + nr;
	last->adjacent += nr;
	bulk = last->bulk + (last->adjacent > BULK_PAGES ? nr : 0);
	last->bulk = bulk < BATCH_PAGES ? bulk : 0;
	return bulk < BATCH_PAGES ? 0 : bulk;
}

/*
 * The pages of its own that @memcg may be made to give up. Reclaim ignores the protection of
 * the cgroup that it is aimed at, and goes on to its descendants, so those are ours to mind.
 */
static unsigned long spare_pages(struct mem_cgroup *memcg, struct address_space *mapping)
{
	struct page_counter *counter = &memcg->memory;
	unsigned long usage = page_counter_read(counter), own = pgw_own_cache(memcg);
	unsigned long least = max(LEAST_PAGES, LEAST_WINDOWS * inode_to_bdi(mapping->host)->ra_pages);
	unsigned long hard = max(READ_ONCE(counter->min), READ_ONCE(counter->emin));
	unsigned long soft = max(READ_ONCE(counter->low), READ_ONCE(counter->elow));
	unsigned long protected = max(hard, soft);

	if (!list_empty(&memcg->css.children))
		return 0;
	return min(own - min(own, least), usage - min(usage, protected));
}

/*
 * The task is adding so much @bulk to @mapping. Returns its cgroup, with a reference, if that
 * should free *@pages first.
 */
static struct mem_cgroup *must_recycle(struct address_space *mapping, unsigned long bulk,
				       unsigned long *pages)
{
	unsigned long wanted = bulk + SLACK_PAGES, free;
	struct mem_cgroup *memcg = NULL;
	struct pgw_policy *policy;

	rcu_read_lock_sched();
	policy = pgw_recycler();
	if (pgw_policy_acts(policy))
		memcg = pgw_current_memcg();
	if (!memcg || !parent_mem_cgroup(memcg))
		goto no;
	free = pgw_shared_free_pages(memcg, wanted);
	if (free >= wanted || pgw_returns_spend(memcg, bulk))
		goto no;
	*pages = min(wanted - free, spare_pages(memcg, mapping));
	if (*pages && css_tryget(&memcg->css))
		goto out;
no:
	memcg = NULL;
out:
	rcu_read_unlock_sched();
	return memcg;
}

/*
 * As try_charge_memcg() at a limit, which the caller is about to risk with the same locks and
 * the same @gfp. It does not swap, as only the cache is in excess, and it never retries.
 */
static void recycle(struct address_space *mapping, unsigned long bulk, gfp_t gfp)
{
	unsigned long pages, freed, pflags;
	struct mem_cgroup *memcg;

	/* With active_memcg, as under a loop device, the pages are charged to another cgroup. */
	if (!gfpflags_allow_blocking(gfp) || (current->flags & PF_MEMALLOC) || current->active_memcg)
		return;
	memcg = must_recycle(mapping, bulk, &pages);
	if (!memcg)
		return;

	psi_memstall_enter(&pflags);
	freed = pgw_reclaim_cache_of(memcg, pages, gfp);
	psi_memstall_leave(&pflags);

	rcu_read_lock_sched();
	if (pgw_recycler()) {
		pgw_count(recycled, freed);
		pgw_usage_count(memcg, PGW_USAGE_RECYCLED, freed);
		if (freed < pages)
			pgw_returns_grant(memcg, FAILURE_CREDIT * (pages - freed));
	}
	rcu_read_unlock_sched();
	css_put(&memcg->css);
}

/* Before filemap_add_folio() of so many pages at @index. May sleep if @gfp allows. */
void pgw_recycle_before_add(struct address_space *mapping, pgoff_t index, unsigned long nr,
			    gfp_t gfp)
{
	unsigned long bulk = count_bulk(mapping, index, nr);
	bool may_return = pgw_returns_samples(index, nr) && !(gfp & __GFP_WRITE);

	if (likely(!bulk && !may_return) || !pgw_mapping_eligible(mapping))
		return;
	if (may_return)
		pgw_returns_check(mapping, index, nr);
	if (bulk)
		recycle(mapping, bulk, gfp);
}
