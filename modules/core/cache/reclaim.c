// SPDX-License-Identifier: GPL-2.0
/*
 * Swaps the folios that the kernel picked for reclaim for the policies' own.
 *
 * The kernel still decides which cgroup, node and list to take from and how
 * much, so memory.min, memory.low and the anon/file balance hold. Whatever our
 * victims fall short by, the kernel's picks make up: reclaim never frees less
 * for our being here.
 */
#include <linux/memory_hotplug.h>
#include <linux/pagevec.h>
#include <linux/sched/clock.h>
#include <linux/swap.h>

#include "compat/vmscan.h"
#include "core/cache/audit.h"
#include "core/cache/domain.h"
#include "core/cache/folio.h"
#include "core/cache/reclaim.h"
#include "core/cache/record.h"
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
 * struct round - one call of shrink_folio_list()
 * @domain: where the picks came from
 * @lru_gen: whether MGLRU runs that list
 * @aside: for each room, whether its policy leaves the choice to the kernel
 * @max_zone: the highest zone to take victims from
 * @held: picks that a policy holds, and may keep
 * @loose: picks that no policy holds, or that one holds which stands aside
 * @victims: the policies' choice, isolated
 * @young: their choices that turned out to be in use, isolated
 * @nr_held: pages that were put on @held
 * @nr_loose: pages that were put on @loose
 * @nr_victims: pages on @victims
 * @sure: whether any victim was one that nothing should keep from being freed
 * @chose: for each room, whether it gave any victim
 * @ns: time that the room being asked has taken
 * @moves: what is left of the allowance of moves
 * @looks: what is left of the allowance of looks
 *
 * Every list is in the kernel's order, with the first to go at the tail.
 */
struct round {
	struct pgw_domain *domain;
	bool lru_gen;
	bool aside[PGW_NR_ROOMS];
	int max_zone;
	struct list_head held;
	struct list_head loose;
	struct list_head victims;
	struct list_head young;
	long nr_held;
	long nr_loose;
	long nr_victims;
	bool sure;
	bool chose[PGW_NR_ROOMS];
	u64 ns;
	long moves;
	long looks;
};

/*
 * Dirty file pages are for the flushers. The kernel must see those among its
 * picks, because that is how it wakes the flushers and throttles writers.
 */
static bool folio_awaits_io(struct folio *folio)
{
	return folio_test_writeback(folio) ||
	       (folio_test_dirty(folio) && !folio_test_swapbacked(folio));
}

static bool round_holds(struct round *round, struct folio *folio)
{
	struct pgw_page *page;
	bool held;

	rcu_read_lock_sched();
	page = pgw_record_find(folio_pfn(folio));
	held = page && READ_ONCE(page->domain) == round->domain->id && !round->aside[page->room];
	rcu_read_unlock_sched();
	return held;
}

/* Take from @picks those that a victim could stand in for. */
static void round_sort(struct round *round, struct list_head *picks)
{
	struct folio *folio, *next;

	list_for_each_entry_safe(folio, next, picks, lru) {
		if (folio_awaits_io(folio))
			continue;
		if (round_holds(round, folio)) {
			round->nr_held += folio_nr_pages(folio);
			list_move_tail(&folio->lru, &round->held);
		} else {
			round->nr_loose += folio_nr_pages(folio);
			list_move_tail(&folio->lru, &round->loose);
		}
	}
}

/* The frame may have been freed, reused or taken offline since it was queued. */
static struct folio *record_get_folio(const struct pgw_page *record)
{
	struct page *page = pfn_to_online_page(pgw_record_pfn(record));

	if (!page || PageTail(page) || !folio_try_get((struct folio *)page))
		return NULL;
	return (struct folio *)page;
}

/*
 * The next victim of @room with a reference, or NULL when there is none. It
 * stays queued, but behind its peers, so that another reclaimer takes another.
 */
static struct folio *round_next(struct round *round, struct pgw_policy *policy)
{
	enum pgw_room room = policy->queue->room;
	struct pgw_domain *domain = round->domain;
	struct folio *folio = NULL;

	while (!folio && round->moves > 0 && round->looks > 0) {
		unsigned int budget = MOVES_PER_LOCK;
		struct pgw_queue *queue;
		struct pgw_page *page;
		u64 start;

		cond_resched();
		spin_lock_irq(&domain->lock);
		queue = pgw_domain_queue(domain, room);
		start = local_clock();
		page = queue ? queue->ops->victim(queue, &budget) : NULL;
		round->ns += local_clock() - start;
		if (page && (page->domain != domain->id || page->room != room)) {
			pgw_watchdog_trip(policy, PGW_BAD_VICTIM);
			round->looks = 0;
		} else if (page) {
			round->looks--;
			folio = record_get_folio(page);
			if (folio) {
				queue->ops->defer(queue, page);
			} else {
				pgw_domain_drop(domain, page);
				pgw_count(victims_stale, 1);
			}
		}
		spin_unlock_irq(&domain->lock);

		if (!page && budget)
			break;
		round->moves -= MOVES_PER_LOCK - budget;
	}
	return folio;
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

	list_for_each_entry(pick, &round->held, lru)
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
	young = pgw_folio_young(folio);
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

/* Put @folio on the list of victims, unless it is busy. */
static bool round_take(struct round *round, struct folio *folio)
{
	bool on_lru = folio_test_lru(folio);

	if (!on_lru && !round_picked(round, folio))
		return false;
	if (folio_zonenum(folio) > round->max_zone || folio_test_locked(folio) ||
	    folio_awaits_io(folio))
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

/*
 * Gather victims from @room until there are @goal pages in all. Each stops
 * being tracked here, so if it survives it is the kernel's to pick again.
 */
static void round_gather(struct round *round, enum pgw_room room, long goal)
{
	struct pgw_policy *policy = srcu_dereference(pgw_running.rooms[room], &pgw_srcu);
	long before = round->nr_victims;
	struct folio *folio;

	/* A round that asks nothing must not pass for a quick one. */
	if (!policy || before >= goal || pgw_watchdog_tripped(policy))
		return;
	round->ns = 0;
	round->moves = (goal + SWAP_CLUSTER_MAX) * MOVES_PER_PAGE;
	round->looks = (goal + SWAP_CLUSTER_MAX) * LOOKS_PER_PAGE;

	while (round->nr_victims < goal && (folio = round_next(round, policy))) {
		if (!round_owns(round, folio)) {
			pgw_audit(PGW_AUDIT_FOREIGN, !round->domain->swap_backed &&
				  !pgw_folio_in_memcg(folio, round->domain->memcg));
			pgw_track_forget(folio);
			pgw_count(victims_stale, 1);
		} else if (folio_is_pinned(folio)) {
			/* It may stay so for days. Its next use queues it again. */
			pgw_track_forget(folio);
			pgw_count(victims_busy, 1);
		} else if (round_take(round, folio)) {
			pgw_track_evict(folio);
		} else {
			pgw_count(victims_busy, 1);
		}
		folio_put(folio);
	}
	round->chose[room] = round->nr_victims > before;
	pgw_watchdog_time(policy, PGW_DUTY_VICTIMS, round->ns);
}

static void round_report_progress(struct round *round, bool progressed)
{
	struct pgw_policy *policy;
	enum pgw_room room;

	rcu_read_lock_sched();
	for (room = 0; room < PGW_NR_ROOMS; room++) {
		policy = rcu_dereference_sched(pgw_running.rooms[room]);
		if (policy && round->chose[room])
			pgw_watchdog_progress(policy, progressed);
	}
	rcu_read_unlock_sched();
}

/* Give up to @wanted pages of @from back to @picks. Returns how many. */
static long round_concede(struct list_head *from, struct list_head *picks,
			  long wanted)
{
	long moved = 0;

	while (moved < wanted && !list_empty(from)) {
		struct folio *folio = list_last_entry(from, struct folio, lru);

		moved += folio_nr_pages(folio);
		list_move(&folio->lru, picks);
	}
	return moved;
}

/*
 * Put @list back where new folios go. Releasing the last one as a batch drains
 * this CPU's pending additions, which the next round could not isolate.
 */
static void folios_putback(struct list_head *list)
{
	struct folio *folio, *next;
	struct folio_batch last;

	folio_batch_init(&last);
	list_for_each_entry_safe_reverse(folio, next, list, lru) {
		list_del(&folio->lru);
		pgw_track_putback(folio);
		folio_add_lru(folio);
		if (list_empty(list))
			folio_batch_add(&last, folio);
		else
			folio_put(folio);
	}
	folio_batch_release(&last);
}

static long folios_nr_pages(struct list_head *list)
{
	struct folio *folio;
	long pages = 0;

	list_for_each_entry(folio, list, lru)
		pages += folio_nr_pages(folio);
	return pages;
}

/*
 * Return the folios that we keep, with the caller's leftovers where we can.
 *
 * MGLRU offers an inactive leftover again at once, and then promotes it. That
 * suits only folios found in use. Promoting every spared pick would leave it no
 * cold generation, and on 6.12 a reclaimer that finds none while another task is
 * ageing does not wait: it goes on to the OOM killer.
 */
static void round_spare(struct round *round, struct list_head *picks)
{
	struct folio *folio;

	pgw_count(spared, folios_nr_pages(&round->held) + folios_nr_pages(&round->loose));
	/*
	 * The kernel would have looked at their young bits now. Without those uses a guard
	 * would take the kernel's order for worse than it is.
	 */
	list_for_each_entry(folio, &round->held, lru)
		if (folio_mapped(folio))
			pgw_folio_young(folio);
	if (round->lru_gen) {
		list_for_each_entry(folio, &round->young, lru)
			folio_set_active(folio);
		list_splice(&round->held, &round->loose);
	} else {
		list_splice(&round->held, picks);
	}
	list_splice(&round->young, picks);
	folios_putback(&round->loose);
}

/* struct reclaim_stat is all counts, and gains members between releases. */
static void stat_add(struct reclaim_stat *sum, const struct reclaim_stat *more)
{
	size_t i;

	for (i = 0; i < sizeof(*sum) / sizeof(unsigned int); i++)
		((unsigned int *)sum)[i] += ((const unsigned int *)more)[i];
}

/* Call with preemption off. */
static bool room_stands_aside(struct pgw_domain *domain, enum pgw_room room)
{
	struct pgw_queue *queue = pgw_domain_queue(domain, room);

	return queue && queue->estimate && READ_ONCE(queue->estimate->aside);
}

/* Choose victims. Returns false, with @picks untouched, if no policy can. */
static bool round_choose(struct round *round, struct list_head *picks)
{
	struct folio *first = list_first_entry(picks, struct folio, lru);
	int srcu = srcu_read_lock(&pgw_srcu);
	enum pgw_room room;
	long all;

	rcu_read_lock_sched();
	round->domain = pgw_domain_find(folio_memcg(first), folio_nid(first),
					folio_test_swapbacked(first));
	for (room = 0; round->domain && room < PGW_NR_ROOMS; room++)
		round->aside[room] = room_stands_aside(round->domain, room);
	rcu_read_unlock_sched();

	if (round->domain) {
		round->lru_gen = pgw_lru_gen_enabled(round->domain->memcg, folio_nid(first));
		round_sort(round, picks);
		all = round->nr_held + round->nr_loose;

		/* Unwanted prefetches go before anything that was used. */
		round_gather(round, PGW_ROOM_WAITING, all);
		round_gather(round, PGW_ROOM_WEIGHING,
			     min(all, round->nr_victims + round->nr_held));
	}
	srcu_read_unlock(&pgw_srcu, srcu);
	return round->domain;
}

/*
 * shrink_folio_list() for folios from one LRU list. @picks are isolated, and of one
 * lruvec and type. On return they are what the caller must put back on that list.
 * Returns the number of pages reclaimed, as far as the caller can take it.
 */
unsigned int pgw_reclaim(struct list_head *picks, struct pglist_data *pgdat,
			 struct scan_control *sc,
			 struct reclaim_stat *stat PGW_IF_SHRINK_MEMCG(struct mem_cgroup *memcg))
{
	struct round round = {
		.max_zone = pgw_scan_max_zone(sc),
		.held = LIST_HEAD_INIT(round.held),
		.loose = LIST_HEAD_INIT(round.loose),
		.victims = LIST_HEAD_INIT(round.victims),
		.young = LIST_HEAD_INIT(round.young),
	};
	struct reclaim_stat ours = {};
	unsigned int reclaimed = 0, written, theirs;
	long picked = folios_nr_pages(picks), owed, conceded;

	if (!round_choose(&round, picks))
		return pgw_call(shrink)(picks, pgdat, sc, stat, false PGW_IF_SHRINK_MEMCG(memcg));

	/* References were checked when they were chosen. */
	pgw_count(victims, round.nr_victims);
	pgw_audit(PGW_AUDIT_TAKEN, round.nr_victims);
	if (round.nr_victims)
		reclaimed = pgw_call(shrink)(&round.victims, pgdat, sc, &ours,
					     true PGW_IF_SHRINK_MEMCG(memcg));

	/* A page on its way to swap is as much progress as the kernel's makes. */
	written = pgw_pages_written(&ours, &round.victims);
	owed = round.nr_held + round.nr_loose - reclaimed - written;
	conceded = round_concede(&round.loose, picks, owed);
	if (round.aside[PGW_ROOM_WEIGHING])
		pgw_count(kernel_aside, conceded);
	else
		pgw_count(kernel_untracked, conceded);
	conceded = round_concede(&round.held, picks, owed - conceded);
	pgw_count(kernel_no_victim, conceded);

	theirs = pgw_call(shrink)(picks, pgdat, sc, stat, false PGW_IF_SHRINK_MEMCG(memcg));
	/* Mappings, journals and full swap are a workload's doing, and no policy's fault. */
	if (reclaimed || written || (theirs && round.sure))
		round_report_progress(&round, reclaimed || written);
	stat_add(stat, &ours);

	list_splice(&round.victims, picks);
	round_spare(&round, picks);

	/*
	 * A large victim can free more than was picked. shrink_inactive_list() takes
	 * the difference, unsigned, for the cost of this list, and would then swap.
	 */
	reclaimed += theirs;
	if (!round.lru_gen && reclaimed > picked) {
		pgw_scan_credit(sc, reclaimed - picked);
		reclaimed = picked;
	}
	return reclaimed;
}
