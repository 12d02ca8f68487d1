// SPDX-License-Identifier: GPL-2.0
/*
 * Wakes the policies that get pages on demand, and sends them back to sleep.
 *
 * A Weighing Room is in one of three states in each domain. Asleep, it has no records, and all
 * that we do is count evictions and refaults. When evicted pages come back it watches: it gets
 * records for a sample of the pages, and reclaim passes it by. When its policy finds from the
 * sample that it would gain, it leads, and gets every page. A Waiting Room has records while
 * its policy makes guesses. algorithm/interest.h has the rules for waking and sleeping.
 *
 * The hooks on hits, mappings and deletions are in place only while some domain is
 * awake. A record would go stale without them, so they come before the first record and go
 * after the last. The events here only count, and call the one worker, which makes every change
 * while it keeps policies from starting or stopping.
 */
#include <linux/backing-dev.h>

#include "compat/vmscan.h"
#include "core/cache/adopt.h"
#include "core/cache/attention.h"
#include "core/cache/inbox.h"
#include "core/registry/policy.h"
#include "core/registry/running.h"
#include "core/registry/scope.h"
#include "core/registry/stats.h"

/* The worker charges for uses, and lets interest fade, so often while anything is awake. */
#define TICK (HZ / 4)

/* Changing hooks interrupts every CPU, so they stay this long after the last domain sleeps. */
#define LINGER (2 * HZ)

/* A room that was sent to sleep for what its hooks cost would wake again at once, but for this. */
#define REST (10 * HZ)

/* A CPU counts so many refaulted pages before it looks a domain up for them. */
#define REFAULT_BATCH 8

/* A prefetcher that follows streams with no records is not asleep for this long after a plan. */
#define STREAMING (5 * HZ)

bool pgw_some_domain_leads __read_mostly;
DEFINE_PER_CPU(unsigned long, pgw_hooked_uses);
static DEFINE_PER_CPU(unsigned int, refaulted);

static void attend(struct work_struct *work);
static DECLARE_DELAYED_WORK(attention_work, attend);
static bool called;

/**
 * struct survey - one run of the worker
 * @policies: for each room, its policy if that gets pages on demand
 * @ticks: whether a TICK has passed
 * @uses: if so, those that each domain which was awake is charged for
 * @awake: domains that should be
 * @leads: whether any should lead
 * @drains: whether any room has been sent to sleep
 * @unhooked: the hooks could not be had, so nothing can wake
 */
struct survey {
	struct pgw_policy *policies[PGW_NR_ROOMS];
	bool ticks;
	unsigned long uses;
	long awake;
	bool leads;
	bool drains;
	bool unhooked;
};

/* The running policy of @room if it gets pages on demand, or NULL. Preemption is off. */
static struct pgw_policy *on_demand(enum pgw_room room)
{
	struct pgw_policy *policy = rcu_dereference_sched(pgw_running.rooms[room]);
	unsigned long held = policy ? READ_ONCE(policy->held) : 0;

	return (held & PGW_NEED_PAGES_ON_DEMAND) && !(held & PGW_NEED_PAGES) ? policy : NULL;
}

/* Whether @policy, which may be NULL, has @room of @memcg. Preemption is off. */
static bool keeps(const struct pgw_policy *policy, enum pgw_room room, struct mem_cgroup *memcg)
{
	return policy && pgw_scope_has(policy, memcg) && pgw_keeper(room, memcg) == policy;
}

/* What should be tracked for @room now. Preemption is off. */
static enum pgw_tracking due(struct pgw_domain *domain, enum pgw_room room)
{
	struct pgw_attention *attention = &domain->attention[room];
	struct pgw_queue *queue = pgw_domain_queue(domain, room);
	unsigned long rest_until = READ_ONCE(attention->rest_until);
	bool awake = READ_ONCE(domain->tracking[room]);

	if (!pgw_interest_holds(&attention->interest, awake) ||
	    (rest_until && time_before(jiffies, rest_until)))
		return PGW_TRACK_NONE;
	if (room == PGW_ROOM_WAITING)
		return PGW_TRACK_ALL;
	return awake && queue && queue->estimate && !READ_ONCE(queue->estimate->aside) ?
	       PGW_TRACK_ALL : PGW_TRACK_SAMPLE;
}

/* Something has happened in @room. Call the worker if more is due now. */
static void stir(struct pgw_domain *domain, enum pgw_room room)
{
	if (!READ_ONCE(domain->attention[room].stirred))
		WRITE_ONCE(domain->attention[room].stirred, true);
	/* While anything is awake the worker comes by itself, so going down can wait for it. */
	if (due(domain, room) <= READ_ONCE(domain->tracking[room]) || READ_ONCE(called))
		return;
	WRITE_ONCE(called, true);
	mod_delayed_work(system_unbound_wq, &attention_work, 0);
}

/*
 * Spared picks go round the kernel's list, so under a lead reclaim can meet dirty pages sooner
 * and have them written more often. The kernel counts those for each cgroup and disk. Tell the
 * Weighing Room of the current task's, on the disk of @mapping. A race miscounts one batch.
 */
static void note_writes(struct pgw_domain *domain, struct address_space *mapping)
{
	struct pgw_attention *attention = &domain->attention[PGW_ROOM_WEIGHING];
	struct pgw_queue *queue = pgw_domain_queue(domain, PGW_ROOM_WEIGHING);
	struct bdi_writeback *writeback;
	long dirtied;

	if (!queue || domain->memcg != pgw_current_memcg())
		return;
	rcu_read_lock();
	writeback = wb_find_current(inode_to_bdi(mapping->host));
	dirtied = writeback ? wb_stat(writeback, WB_DIRTIED) : 0;
	rcu_read_unlock();
	if (writeback == READ_ONCE(attention->writeback))
		WRITE_ONCE(queue->dirtied,
			   queue->dirtied + max(dirtied - READ_ONCE(attention->dirtied), 0L));
	WRITE_ONCE(attention->writeback, writeback);
	WRITE_ONCE(attention->dirtied, dirtied);
}

/* A locked @folio is being read in, and was evicted before. */
void pgw_attention_refault(struct folio *folio)
{
	struct pgw_policy *policy;
	struct pgw_domain *domain;
	unsigned int pages;

	if (folio_test_swapbacked(folio) ||
	    this_cpu_add_return(refaulted, folio_nr_pages(folio)) < REFAULT_BATCH)
		return;
	pages = this_cpu_xchg(refaulted, 0);

	rcu_read_lock_sched();
	policy = on_demand(PGW_ROOM_WEIGHING);
	domain = policy ? pgw_domain_find(pgw_folio_memcg(folio), folio_nid(folio), false) : NULL;
	if (domain && pgw_mapping_eligible(folio->mapping)) {
		pgw_interest_earn(&domain->attention[PGW_ROOM_WEIGHING].interest, pages);
		pgw_domain_note_disk(domain, folio);
		note_writes(domain, folio->mapping);
	}
	rcu_read_unlock_sched();
}

/* Reclaim has picked so many @pages, with @first. Returns their domain, if they have one. */
struct pgw_domain *pgw_attention_reclaim(struct folio *first, unsigned long pages)
{
	struct pgw_policy *policy = on_demand(PGW_ROOM_WEIGHING);
	struct mem_cgroup *memcg = pgw_folio_memcg(first);
	struct pgw_interest *interest;
	struct pgw_domain *domain;

	if (folio_test_swapbacked(first) || !keeps(policy, PGW_ROOM_WEIGHING, memcg))
		return pgw_domain_find(memcg, folio_nid(first), folio_test_swapbacked(first));
	domain = pgw_domain_get(memcg, folio_nid(first), false);
	if (!domain)
		return NULL;

	/* A lead may leave no refaults at all, and it is for the policy to end. */
	interest = &domain->attention[PGW_ROOM_WEIGHING].interest;
	if (READ_ONCE(domain->tracking[PGW_ROOM_WEIGHING]) > PGW_TRACK_SAMPLE)
		pgw_interest_earn(interest, pages);
	else
		pgw_interest_spend(interest, pages);
	if (READ_ONCE(interest->points))
		WRITE_ONCE(interest->cached, pgw_lru_file_pages(memcg, domain->nid));
	stir(domain, PGW_ROOM_WEIGHING);
	return domain;
}

/* The prefetch policy has made a guess, on a disk with this price of a request. */
void pgw_attention_guess(struct pgw_domain *domain, u32 request_pages)
{
	if (!on_demand(PGW_ROOM_WAITING))
		return;
	WRITE_ONCE(domain->request_pages, request_pages);
	pgw_interest_earn(&domain->attention[PGW_ROOM_WAITING].interest, 1);
	stir(domain, PGW_ROOM_WAITING);
}

/* Whether to report the running @policy as asleep in @domain. */
bool pgw_attention_sleeps(struct pgw_domain *domain, const struct pgw_policy *policy)
{
	unsigned long prefetched_at = READ_ONCE(domain->prefetched_at);

	return !pgw_domain_tracking(domain, policy) &&
	       !(policy->prefetch && prefetched_at && jiffies - prefetched_at < STREAMING);
}

static void rest(struct pgw_attention *attention)
{
	WRITE_ONCE(attention->rest_until, (jiffies + REST) | 1);
}

/* Once in a TICK, for a room that is awake. */
static void charge(struct pgw_domain *domain, enum pgw_room room, unsigned long uses)
{
	struct pgw_attention *attention = &domain->attention[room];

	if (!xchg(&attention->stirred, false)) {
		pgw_interest_fade(&attention->interest);
		return;
	}
	/* A leading policy pays for the uses out of its gains. */
	if (room == PGW_ROOM_WEIGHING && domain->tracking[room] == PGW_TRACK_ALL)
		return;
	pgw_interest_charge(&attention->interest, uses,
			    pgw_class_price(READ_ONCE(domain->request_pages) ?:
					    PGW_ROTATIONAL_REQUEST_PAGES));
	if (uses && !pgw_interest_holds(&attention->interest, true))
		rest(attention);
}

/* Decide what each room of @domain should get, and close those that should sleep. */
static bool review(struct pgw_domain *domain, void *data)
{
	struct survey *survey = data;
	unsigned int room = PGW_NR_ROOMS;
	bool awake = false, leads = false;

	rcu_read_lock_sched();
	while (room--) {
		struct pgw_attention *attention = &domain->attention[room];
		struct pgw_policy *policy = survey->policies[room];

		attention->wanted = PGW_TRACK_NONE;
		if (domain->swap_backed || !keeps(policy, room, domain->memcg))
			continue;
		if (survey->ticks && domain->tracking[room])
			charge(domain, room, survey->uses);
		/* Prefetches need records anyway under a lead, and here a stream's share them. */
		attention->wanted = leads ? PGW_TRACK_ALL : due(domain, room);
		leads = attention->wanted == PGW_TRACK_ALL && room == PGW_ROOM_WEIGHING;
		survey->leads |= leads;
		awake |= attention->wanted;
		if (!attention->wanted && domain->tracking[room]) {
			WRITE_ONCE(domain->tracking[room], PGW_TRACK_NONE);
			attention->drains = true;
			survey->drains = true;
		}
	}
	rcu_read_unlock_sched();
	survey->awake += awake;
	return true;
}

/* Tell the Weighing Room's policy how things stand, and wait for it to get its memory. */
static bool inform(struct pgw_domain *domain, const struct pgw_policy *policy,
		   enum pgw_tracking tracking, unsigned long uses)
{
	unsigned long cached = pgw_lru_file_pages(domain->memcg, domain->nid);
	struct pgw_queue *queue;

	spin_lock_irq(&domain->lock);
	pgw_inbox_admit(domain);
	queue = pgw_domain_open(domain, policy);
	if (queue) {
		queue->cached = tracking == PGW_TRACK_NONE || tracking == PGW_TRACK_ALL ? 0 : cached;
		queue->readahead = READ_ONCE(domain->readahead);
		queue->request_pages = READ_ONCE(domain->request_pages);
		if (queue->ops->attend)
			queue->ops->attend(queue, uses);
	}
	spin_unlock_irq(&domain->lock);
	if (queue)
		flush_work(&queue->tend);
	return queue;
}

static void weighing_room_apply(struct pgw_domain *domain, struct survey *survey)
{
	const struct pgw_policy *policy = survey->policies[PGW_ROOM_WEIGHING];
	enum pgw_tracking wanted = domain->attention[PGW_ROOM_WEIGHING].wanted;
	u8 *tracking = &domain->tracking[PGW_ROOM_WEIGHING];

	if (wanted > *tracking) {
		if (!inform(domain, policy, PGW_TRACK_SAMPLE, 0))
			return;
		WRITE_ONCE(*tracking, min(wanted, PGW_TRACK_NEW));
		pgw_adopt(domain);
	}
	/* After a lead, the records outside the sample go with their pages. */
	WRITE_ONCE(*tracking, wanted);
	inform(domain, policy, wanted, survey->uses);
}

/* Carry out what review() has decided. The hooks are in place, unless @data says not. */
static bool apply(struct pgw_domain *domain, void *data)
{
	struct survey *survey = data;
	enum pgw_room room;

	for (room = 0; room < PGW_NR_ROOMS; room++) {
		struct pgw_attention *attention = &domain->attention[room];
		bool drains = attention->drains;

		if (drains)
			pgw_domain_drain(domain, room);
		attention->drains = false;
		if (attention->wanted && survey->unhooked)
			rest(attention);
		else if (room == PGW_ROOM_WAITING)
			WRITE_ONCE(domain->tracking[room], attention->wanted);
		else if (attention->wanted || drains)
			weighing_room_apply(domain, survey);
	}
	return true;
}

/*
 * Every cgroup's uses pass the hooks. Those who keep the hooks in place share the bill, so that
 * a small gain in one cannot tax a busy neighbour.
 */
static void begin_survey(struct survey *survey, long were_awake)
{
	static unsigned long last_tick, last_uses;
	unsigned long uses = 0;
	enum pgw_room room;
	int cpu;

	rcu_read_lock_sched();
	for (room = 0; room < PGW_NR_ROOMS; room++)
		survey->policies[room] = on_demand(room);
	rcu_read_unlock_sched();

	survey->ticks = jiffies - last_tick >= TICK || !were_awake;
	if (!survey->ticks)
		return;
	for_each_possible_cpu(cpu)
		uses += READ_ONCE(per_cpu(pgw_hooked_uses, cpu));
	survey->uses = were_awake ? (uses - last_uses) / were_awake : 0;
	last_uses = uses;
	last_tick = jiffies;
}

static void attend(struct work_struct *work)
{
	static unsigned long last_awake;
	static long were_awake;
	struct survey survey = {};
	struct pgw_error error;

	pgw_changes_hold();
	WRITE_ONCE(called, false);
	begin_survey(&survey, were_awake);
	pgw_domains_visit(0, review, &survey);

	if (survey.awake && pgw_policies_demand(true, &error)) {
		pr_warn_ratelimited("cannot wake: %s\n", error.text);
		survey.unhooked = true;
		survey.awake = 0;
	}
	WRITE_ONCE(pgw_some_domain_leads, survey.leads);
	if (survey.drains)
		pgw_wait_for_events();
	pgw_domains_visit(0, apply, &survey);

	pgw_count(awake, survey.awake - were_awake);
	if (survey.awake || were_awake)
		last_awake = jiffies;
	were_awake = survey.awake;
	if (jiffies - last_awake < LINGER)
		queue_delayed_work(system_unbound_wq, &attention_work, TICK);
	else
		pgw_policies_demand(false, &error);
	pgw_changes_allow();
}

/* No policy is left, and no task is in a hook. */
void pgw_attention_exit(void)
{
	cancel_delayed_work_sync(&attention_work);
}
