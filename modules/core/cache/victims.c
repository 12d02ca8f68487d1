// SPDX-License-Identifier: GPL-2.0
/* Asks a policy for victims, checks them and isolates them. */
#include <linux/memory_hotplug.h>
#include <linux/sched/clock.h>
#include <linux/swap.h>

#include "compat/vmscan.h"
#include "core/cache/audit.h"
#include "core/cache/folio.h"
#include "core/cache/inbox.h"
#include "core/cache/outcome.h"
#include "core/cache/round.h"
#include "core/cache/run.h"
#include "core/cache/track.h"
#include "core/registry/running.h"
#include "core/registry/stats.h"
#include "core/registry/watchdog.h"

/*
 * Work allowed for each page wanted: cheap moves within a queue, and folios
 * examined. One hold of the domain's lock makes at most MOVES_PER_LOCK moves.
 */
#define MOVES_PER_PAGE 256
#define LOOKS_PER_PAGE 8
#define MOVES_PER_LOCK 128

/**
 * struct batch - the victims from one hold of the domain's lock, each with a reference
 * @folios: in the order in which they were named
 * @runs: a bit for each that is the first of a run
 * @nr: how many
 * @doubtful: the last one may be busy, and is still queued. The others are tracked no more.
 */
struct batch {
	struct folio *folios[SWAP_CLUSTER_MAX];
	unsigned long runs;
	unsigned int nr;
	bool doubtful;
};

/* The frame may have been freed, reused or taken offline since it was queued. */
static struct folio *record_get_folio(const struct pgw_page *record)
{
	struct page *page = pfn_to_online_page(pgw_record_pfn(record));

	if (!page || PageTail(page) || !folio_try_get((struct folio *)page))
		return NULL;
	return (struct folio *)page;
}

static bool round_owns(struct round *round, struct folio *folio)
{
	return pgw_folio_in_memcg(folio, round->domain->memcg) &&
	       folio_test_swapbacked(folio) == round->domain->swap_backed &&
	       !folio_test_unevictable(folio) && !folio_test_mlocked(folio);
}

static bool round_picked(struct round *round, struct folio *folio)
{
	struct folio *pick;

	list_for_each_entry_reverse(pick, &round->held, lru)
		if (pick == folio)
			return true;
	return false;
}

/* An isolated, mapped folio that was touched since we last looked gets another round. */
static bool folio_in_use(struct folio *folio)
{
	bool young;

	if (!folio_mapped(folio))
		return false;
	young = pgw_track_is_young(folio);
	return pgw_track_was_young(folio) || young;
}

/* As folio_putback_lru(): finds the folio's own lruvec, and ends its isolation. */
static void folio_putback(struct folio *folio)
{
	folio_add_lru(folio);
	folio_put(folio);
}

/*
 * Whether shrink_folio_list() would fail for someone's reference, and on Linux 6.1
 * strip the folio of its buffers first. We hold one reference, and isolation
 * another. A folio that is locked or under I/O is only busy.
 */
static bool folio_is_pinned(struct folio *folio)
{
	if (folio_test_swapbacked(folio) || folio_test_locked(folio) || folio_test_writeback(folio))
		return folio_maybe_dma_pinned(folio);
	return pgw_folio_is_held(folio, 1 + !folio_test_lru(folio));
}

/*
 * What NFS has written and its server has yet to commit looks clean, but for its private data.
 * To release that, nfs_release_folio() would wait for the server. Only a folio that is on the
 * LRU, or has been picked from there, is sure to have a mapping.
 */
static bool folio_awaits_commit(struct folio *folio)
{
	struct address_space *mapping;
	bool awaits;

	if (!folio_test_private(folio))
		return false;
	rcu_read_lock();
	mapping = pgw_folio_mapping_rcu(folio);
	awaits = mapping && mapping->host && mapping->host->i_sb->s_magic == NFS_SUPER_MAGIC;
	rcu_read_unlock();
	return awaits;
}

/* Put @folio on the list of victims, unless it is busy. */
static bool round_take(struct round *round, struct folio *folio)
{
	bool on_lru = folio_test_lru(folio);

	if (!on_lru && !round_picked(round, folio))
		return false;
	if (folio_zonenum(folio) > round->max_zone || folio_test_locked(folio) ||
	    folio_awaits_io(folio) || folio_awaits_commit(folio))
		return false;

	if (!on_lru) {
		if (folio_in_use(folio))
			return false;
		list_del(&folio->lru);
	} else if (!pgw_folio_isolate(folio)) {
		return false;
	} else if (!round_owns(round, folio)) {
		/* Our caller will put leftovers on its own list, unchecked. */
		folio_putback(folio);
		return false;
	} else if (folio_in_use(folio)) {
		list_add(&folio->lru, &round->young);
		return false;
	}
	pgw_folio_make_victim(folio, round->lru_gen);
	round->sure |= !folio_mapped(folio) && !folio_test_private(folio) &&
		       !folio_test_swapbacked(folio);
	list_add(&folio->lru, &round->victims);
	round->nr_victims += folio_nr_pages(folio);
	return true;
}

/* Whether round_take() would fail only for a race. Nothing here sleeps or takes a lock. */
static bool round_can_take(struct round *round, struct folio *folio)
{
	return round_owns(round, folio) && folio_is_idle(folio) && !folio_is_pinned(folio) &&
	       folio_zonenum(folio) <= round->max_zone &&
	       (folio_test_lru(folio) || round_picked(round, folio)) && !folio_awaits_commit(folio);
}

/*
 * Add the policy's victim to @batch, under the domain's lock. Returns its weight. One
 * that needs a closer look goes behind its peers, so that another reclaimer takes another.
 */
static long batch_add(struct round *round, struct batch *batch, struct pgw_queue *queue,
		      struct pgw_page *page)
{
	struct folio *folio = record_get_folio(page);
	long weight = pgw_page_weight(page);

	if (!folio) {
		pgw_domain_drop(round->domain, page);
		pgw_count(victims_stale, 1);
		return 0;
	}
	batch->runs |= (unsigned long)pgw_record_is_run(page) << batch->nr;
	batch->folios[batch->nr++] = folio;
	batch->doubtful = !round_can_take(round, folio);
	if (batch->doubtful)
		queue->ops->defer(queue, page);
	else
		pgw_track_evict_locked(round->domain, page, folio);
	return weight;
}

/* Ask for victims of up to @wanted pages. Returns false if the policy has no more. */
static bool batch_fill(struct round *round, struct batch *batch, struct pgw_policy *policy,
		       long wanted)
{
	enum pgw_room room = policy->queue->room;
	struct pgw_domain *domain = round->domain;
	unsigned int budget = MOVES_PER_LOCK;
	struct pgw_page *page = NULL;
	struct pgw_queue *queue;
	u64 start;

	spin_lock_irq(&domain->lock);
	start = local_clock();
	pgw_inbox_admit(domain);
	queue = pgw_domain_queue(domain, room);
	while (queue && wanted > 0 && batch->nr < ARRAY_SIZE(batch->folios) && !batch->doubtful &&
	       round->looks > 0) {
		queue->wanted = wanted;
		page = queue->ops->victim(queue, &budget);
		if (!page)
			break;
		round->looks--;
		if (page->domain == domain->id && page->room == room) {
			wanted -= batch_add(round, batch, queue, page);
		} else {
			pgw_watchdog_trip(policy, PGW_BAD_VICTIM);
			round->looks = 0;
		}
	}
	round->ns += local_clock() - start;
	spin_unlock_irq(&domain->lock);

	round->moves -= MOVES_PER_LOCK - budget;
	return page || !budget;
}

/* For a victim that is still queued. */
static bool round_examine(struct round *round, struct folio *folio)
{
	if (!round_owns(round, folio)) {
		pgw_audit(PGW_AUDIT_FOREIGN, !round->domain->swap_backed &&
			  !pgw_folio_in_memcg(folio, round->domain->memcg));
		pgw_track_drop_frame(folio);
		pgw_count(victims_stale, 1);
		return false;
	}
	if (folio_is_pinned(folio)) {
		/*
		 * It may stay so for days. Its next use queues it again. Only a folio on the LRU
		 * is sure to have a mapping, where other charged frames have a word of their own.
		 */
		if (folio_test_lru(folio))
			pgw_track_forget(folio);
		else
			pgw_track_drop_frame(folio);
	} else if (round_take(round, folio)) {
		pgw_track_evict(folio);
		return true;
	}
	pgw_count(victims_busy, 1);
	return false;
}

/* For a victim that is not, and whose record had the weight of @nr pages. */
static bool round_collect(struct round *round, struct folio *folio, enum pgw_room room,
			  unsigned long nr)
{
	if (!round_take(round, folio)) {
		pgw_count(victims_busy, 1);
		return false;
	}
	if (room == PGW_ROOM_WAITING) {
		rcu_read_lock_sched();
		pgw_report_outcome(folio, nr, PGW_PREFETCH_WASTED);
		rcu_read_unlock_sched();
	}
	return true;
}

/* @first was a run's, and has been taken. Not inlined, for the sake of reclaim's stack. */
static noinline void round_take_rest(struct round *round, struct folio *first)
{
	struct folio *rest[PGW_STEADY_RUN - 1];
	unsigned int nr, i;

	rcu_read_lock_sched();
	nr = pgw_run_get_rest(first, rest);
	rcu_read_unlock_sched();
	for (i = 0; i < nr; i++) {
		if (folio_nid(rest[i]) == round->domain->nid && round_owns(round, rest[i]) &&
		    !folio_is_pinned(rest[i]))
			round_take(round, rest[i]);
		folio_put(rest[i]);
	}
}

static void batch_take(struct round *round, const struct batch *batch, enum pgw_room room)
{
	unsigned int i;

	for (i = 0; i < batch->nr; i++) {
		struct folio *folio = batch->folios[i];
		bool run = batch->runs & BIT(i), taken;

		if (batch->doubtful && i == batch->nr - 1)
			taken = round_examine(round, folio);
		else
			taken = round_collect(round, folio, room,
					      run ? PGW_STEADY_RUN : folio_nr_pages(folio));
		if (taken && run)
			round_take_rest(round, folio);
		folio_put(folio);
	}
}

/*
 * Gather victims from @room until there are @goal pages in all. Each stops
 * being tracked here, so if it survives it is the kernel's to pick again.
 */
void pgw_round_gather(struct round *round, enum pgw_room room, long goal)
{
	struct pgw_policy *policy = round->keepers[room];
	long before = round->nr_victims;
	bool more = true;

	/* A round that asks nothing must not pass for a quick one. */
	if (!policy || before >= goal || pgw_watchdog_tripped(policy))
		return;
	round->ns = 0;
	round->moves = (goal + SWAP_CLUSTER_MAX) * MOVES_PER_PAGE;
	round->looks = (goal + SWAP_CLUSTER_MAX) * LOOKS_PER_PAGE;

	while (more && round->nr_victims < goal && round->moves > 0 && round->looks > 0) {
		struct batch batch;

		batch.runs = 0;
		batch.nr = 0;
		batch.doubtful = false;
		cond_resched();
		more = batch_fill(round, &batch, policy, goal - round->nr_victims);
		batch_take(round, &batch, room);
	}
	round->chose[room] = round->nr_victims > before;
	pgw_watchdog_time(policy, PGW_DUTY_VICTIMS, round->ns);
}
