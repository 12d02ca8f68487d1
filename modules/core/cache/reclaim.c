// SPDX-License-Identifier: GPL-2.0
/*
 * Swaps the folios that the kernel picked for reclaim for the policies' own.
 *
 * The kernel still decides which cgroup, node and list to take from and how
 * much, so memory.min, memory.low and the anon/file balance hold. Whatever our
 * victims fall short by, the kernel's picks make up. The one exception is bounded:
 * see round_allow_skips().
 */
#include <linux/pagevec.h>
#include <linux/swap.h>

#include "compat/vmscan.h"
#include "core/cache/adopt.h"
#include "core/cache/attention.h"
#include "core/cache/audit.h"
#include "core/cache/folio.h"
#include "core/cache/inbox.h"
#include "core/cache/reclaim.h"
#include "core/cache/returns.h"
#include "core/cache/round.h"
#include "core/cache/run.h"
#include "core/cache/track.h"
#include "core/registry/running.h"
#include "core/registry/stats.h"
#include "core/registry/watchdog.h"

/* The most picks to stop tracking in one hold of the domain's lock. */
#define PICKS_PER_LOCK 64

/* The skips that a domain can save up: a few batches of prefetches. */
#define MOST_SKIPS 2048L

/* What was last found for a pick with no record. The folios of a run are picked together. */
struct verdict {
	struct address_space *mapping;
	pgoff_t start;
	bool held;
};

static bool round_holds_record(struct round *round, struct pgw_page *page)
{
	return page && READ_ONCE(page->domain) == round->domain->id &&
	       !round->aside[pgw_record_room(page)];
}

static bool round_holds(struct round *round, struct folio *folio, struct verdict *last)
{
	struct pgw_page *page;
	bool held;

	rcu_read_lock_sched();
	page = pgw_record_of(folio);
	if (!page && (folio->mapping != last->mapping || pgw_run_start(folio->index) != last->start))
		*last = (struct verdict){ folio->mapping, pgw_run_start(folio->index),
					  round_holds_record(round, pgw_run_of(folio)) };
	held = page ? round_holds_record(round, page) : last->held;
	rcu_read_unlock_sched();
	return held;
}

/* Take the held ones from @picks, and count the loose. Those mostly stand, and so stay. */
static void round_sort(struct round *round, struct list_head *picks)
{
	struct folio *folio, *next;
	struct verdict last = {};

	list_for_each_entry_safe(folio, next, picks, lru) {
		if (folio_awaits_io(folio))
			continue;
		if (round_holds(round, folio, &last)) {
			round->nr_held += folio_nr_pages(folio);
			list_move_tail(&folio->lru, &round->held);
		} else {
			round->nr_loose += folio_nr_pages(folio);
		}
	}
}

static void round_report_progress(struct round *round, bool progressed)
{
	struct pgw_policy *policy;
	enum pgw_room room;

	rcu_read_lock_sched();
	for (room = 0; room < PGW_NR_ROOMS; room++) {
		policy = rcu_dereference_sched(pgw_running.rooms[room]);
		if (policy != round->keepers[room])
			policy = rcu_dereference_sched(pgw_running.claimant);
		if (round->chose[room] && policy == round->keepers[room])
			pgw_watchdog_progress(policy, progressed);
	}
	rcu_read_unlock_sched();
}

/* Take up to @surplus loose pages from @picks, the last to go first. Returns how many. */
static long round_withhold(struct round *round, struct list_head *picks, long surplus)
{
	struct folio *folio, *next;
	long moved = 0;

	list_for_each_entry_safe(folio, next, picks, lru) {
		if (moved + folio_nr_pages(folio) > surplus)
			break;
		if (folio_awaits_io(folio))
			continue;
		moved += folio_nr_pages(folio);
		list_move_tail(&folio->lru, &round->loose);
	}
	return moved;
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

/* From @folio towards the head of @picks. Returns where to go on. */
static struct folio *let_go_some(struct pgw_domain *domain, struct folio *folio,
				 struct list_head *picks)
{
	unsigned int left = PICKS_PER_LOCK;

	spin_lock_irq(&domain->lock);
	pgw_inbox_admit(domain);
	list_for_each_entry_from_reverse(folio, picks, lru) {
		struct pgw_page *page = pgw_record_of(folio);

		if (!left--)
			break;
		if (page && page->domain == domain->id && page->room == PGW_ROOM_WEIGHING &&
		    folio_is_idle(folio))
			pgw_track_evict_locked(domain, page, folio);
	}
	spin_unlock_irq(&domain->lock);
	return folio;
}

/*
 * Stop tracking the @picks that are as good as freed, together. Each would otherwise take
 * the lock as it leaves the cache. One that survives is taken up again at its next use.
 */
static void picks_let_go(struct list_head *picks)
{
	struct folio *folio = list_last_entry(picks, struct folio, lru);
	struct pgw_domain *domain;

	while (!list_entry_is_head(folio, picks, lru)) {
		/* The round's domain may have gone while its victims were being freed. */
		rcu_read_lock_sched();
		domain = pgw_domain_find(pgw_folio_memcg(folio), folio_nid(folio), false);
		if (domain)
			folio = let_go_some(domain, folio, picks);
		rcu_read_unlock_sched();
		if (!domain)
			break;
	}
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
	struct folio *folio, *next;

	pgw_count(spared, folios_nr_pages(&round->held) + folios_nr_pages(&round->loose));
	/*
	 * The kernel would have looked at their young bits now. Without those uses a guard
	 * would take the kernel's order for worse than it is.
	 */
	list_for_each_entry_safe(folio, next, &round->held, lru)
		if (folio_mapped(folio) && pgw_track_is_young(folio))
			list_move_tail(&folio->lru, &round->young);
	list_for_each_entry(folio, &round->young, lru)
		pgw_folio_pass_on_use(folio, round->lru_gen);
	list_splice(&round->held, round->lru_gen ? &round->loose : picks);
	list_splice(&round->young, picks);
	folios_putback(&round->loose);
}

/* Note for each room whether it has every page, and whether it leads. Preemption is off. */
static void round_survey(struct round *round)
{
	enum pgw_room room;

	for (room = 0; room < PGW_NR_ROOMS; room++) {
		struct pgw_policy *policy = pgw_keeper(room, round->domain->memcg);
		struct pgw_queue *queue = pgw_domain_queue(round->domain, room);

		round->keepers[room] = policy;
		round->whole[room] = policy && queue && pgw_queue_is_of(queue, policy) &&
				     pgw_domain_tracking(round->domain, policy) == PGW_TRACK_ALL;
		round->aside[room] = policy && (!round->whole[room] ||
						(queue->estimate && READ_ONCE(queue->estimate->aside)));
	}
}

static bool round_is_led(struct round *round, enum pgw_room room)
{
	return round->whole[room] && !round->aside[room];
}

/*
 * Without a Weighing Room there is no victim to give for a prefetch that its reader has yet to
 * reach. It is put back all the same, and reclaim goes on to its next picks. Each pick that
 * stands allows one such skip, so reclaim does at most twice its work, and cannot be starved.
 */
static void round_allow_skips(struct round *round)
{
	long allowed = min(READ_ONCE(round->domain->skips) + round->nr_loose, MOST_SKIPS);

	round->skips = clamp(round->nr_held - round->nr_victims, 0L, allowed);
	WRITE_ONCE(round->domain->skips, allowed - round->skips);
}

static void round_gather(struct round *round, struct list_head *picks)
{
	long all;

	round->lru_gen = pgw_lru_gen_enabled(round->domain->memcg, round->domain->nid);
	round->swap_backed = round->domain->swap_backed;
	round_sort(round, picks);
	all = round->nr_held + round->nr_loose;

	/* Unwanted prefetches go before anything that was used. */
	if (round_is_led(round, PGW_ROOM_WAITING))
		pgw_round_gather(round, PGW_ROOM_WAITING, all);
	if (round->whole[PGW_ROOM_WEIGHING])
		pgw_round_gather(round, PGW_ROOM_WEIGHING, min(all, round->nr_victims + round->nr_held));
	else
		round_allow_skips(round);
	pgw_adopt_note_isolated(round->domain, &round->victims);
}

/* Choose victims. Returns false, with @picks untouched, if no policy leads. */
static bool round_choose(struct round *round, struct list_head *picks)
{
	int srcu = srcu_read_lock(&pgw_srcu);
	bool led;

	round->nr_picked = folios_nr_pages(picks);
	rcu_read_lock_sched();
	round->domain = pgw_attention_reclaim(list_first_entry(picks, struct folio, lru),
					      round->nr_picked);
	if (round->domain) {
		pgw_adopt_note_isolated(round->domain, picks);
		round_survey(round);
	}
	rcu_read_unlock_sched();

	led = round_is_led(round, PGW_ROOM_WAITING) || round_is_led(round, PGW_ROOM_WEIGHING);
	if (led)
		round_gather(round, picks);
	else if (round->aside[PGW_ROOM_WEIGHING])
		pgw_count(kernel_aside, round->nr_picked);
	srcu_read_unlock(&pgw_srcu, srcu);
	return led;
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
	long owed, conceded;

	if (!round_choose(&round, picks)) {
		pgw_returns_note(picks);
		return pgw_call(shrink)(picks, pgdat, sc, stat, false PGW_IF_SHRINK_MEMCG(memcg));
	}

	/* References were checked when they were chosen. */
	pgw_count(victims, round.nr_victims);
	pgw_audit(PGW_AUDIT_TAKEN, round.nr_victims);
	pgw_returns_note(&round.victims);
	if (round.nr_victims)
		reclaimed = pgw_call(shrink)(&round.victims, pgdat, sc, &ours,
					     true PGW_IF_SHRINK_MEMCG(memcg));

	/* A page on its way to swap is as much progress as the kernel's makes. */
	written = pgw_pages_written(&ours, &round.victims);
	owed = round.nr_held + round.nr_loose - reclaimed - written;
	conceded = round.nr_loose - round_withhold(&round, picks, round.nr_loose - max(owed, 0L));
	if (round.aside[PGW_ROOM_WEIGHING])
		pgw_count(kernel_aside, conceded);
	else
		pgw_count(kernel_untracked, conceded);
	conceded = round_concede(&round.held, picks, owed - conceded - round.skips);
	pgw_count(kernel_no_victim, conceded);

	if (!round.swap_backed && round.whole[PGW_ROOM_WEIGHING])
		picks_let_go(picks);
	pgw_returns_note(picks);
	theirs = pgw_call(shrink)(picks, pgdat, sc, stat, false PGW_IF_SHRINK_MEMCG(memcg));
	/* Mappings, journals and full swap are a workload's doing, and no policy's fault. */
	if (reclaimed || written || (theirs && round.sure))
		round_report_progress(&round, reclaimed || written);
	pgw_reclaim_stat_add(stat, &ours);

	list_splice(&round.victims, picks);
	round_spare(&round, picks);

	/*
	 * A large victim can free more than was picked. shrink_inactive_list() takes
	 * the difference, unsigned, for the cost of this list, and would then swap.
	 */
	reclaimed += theirs;
	if (!round.lru_gen && reclaimed > round.nr_picked) {
		pgw_scan_credit(sc, reclaimed - round.nr_picked);
		reclaimed = round.nr_picked;
	}
	return reclaimed;
}
