// SPDX-License-Identifier: GPL-2.0
/* The worker that moves knodes between tiers, within a quota. */
#include <linux/pagemap.h>
#include <linux/sizes.h>
#include <pagewright/migrate.h>

#include "kloc.h"

#define IDLE_TICK_MS 1000U

/* Work for one tick, beside the quota of pages. */
#define KNODES_PER_TICK 4096
#define FRAMES_PER_TICK 65536

/* Turns of the kmap for one hold of its lock. */
#define STEPS_PER_SEARCH 1024

/* Move in steps, so that room is made only as it is used, and an unmount gets its turn. */
#define MOVE_STEP 2048
#define RESCAN_INTERVAL (30 * HZ)

/* A busy file asks again at each use, so a shortage that lasts is reported without a break. */
#define STARVED_FOR (10 * HZ)

/* Walks before pages that will not move are left. See knode_rests(). */
#define MAX_WALKS 8

/**
 * struct move - a walk over one knode
 * @migration: the core's part
 * @inode: pinned for the walk
 * @nid: where the pages go, or NUMA_NO_NODE if they may not move
 * @starved: that node had no frame to give
 */
struct move {
	struct pgw_migration migration;
	struct inode *inode;
	int nid;
	bool starved;
};

/* All of this is the one worker's. */
static struct {
	long budget;		/* pages */
	long knodes;
	unsigned long at;	/* jiffies */
	bool left_some;
} tick;

static struct {
	const struct pgw_policy *policy;
	u32 nodes;		/* still to scan, lowest first */
	unsigned long pfn;
	unsigned long finished;
} discovery;

/* Until when to report that no room could be made, in jiffies; or 0. Anyone reads it. */
static unsigned long starved_until;

static struct workqueue_struct *workqueue;
static bool stopping;

static struct move *to_move(struct pgw_migration *migration)
{
	return container_of(migration, struct move, migration);
}

/* Never reclaims itself. kswapd makes room in slow memory for the next try. */
static struct folio *move_target(struct pgw_migration *migration, struct folio *folio)
{
	struct move *move = to_move(migration);
	gfp_t gfp = mapping_gfp_constraint(move->inode->i_mapping, GFP_HIGHUSER_MOVABLE);

	gfp &= ~__GFP_DIRECT_RECLAIM;
	folio = __folio_alloc_node(gfp | __GFP_THISNODE | __GFP_NOWARN | __GFP_NOMEMALLOC,
				   folio_order(folio), move->nid);
	move->starved |= !folio;
	return folio;
}

static bool promotion_wanted(struct pgw_migration *migration, struct folio *folio)
{
	return folio_nid(folio) != to_move(migration)->nid;
}

/* A page in use through a mapping is an application's, however idle its file. */
static bool demotion_wanted(struct pgw_migration *migration, struct folio *folio)
{
	/* Buffer heads cannot move, but a clean folio does not need them. */
	if (pgw_folio_release_private(folio))
		kloc_count(released, 1);
	if (folio_nid(folio) >= PGW_KLOC_NODES || !(pgw_fast_nodes & BIT(folio_nid(folio))))
		return false;
	if (!pgw_folio_is_young(folio))
		return true;
	migration->failed += folio_nr_pages(folio);
	return false;
}

/* Returns whether the knode is done with. A walk that left pages behind is tried again. */
static bool walk_ends(struct pgw_knode *knode, bool left_some)
{
	knode->retries = left_some ? (knode->retries + 1) % MAX_WALKS : 0;
	knode->tried_at = kloc_now();
	knode->left_some = false;
	return !knode->retries;
}

/* Leaves RCU. Returns false if the knode's pages are not to be touched. */
static bool move_begin(struct move *move, struct pgw_knode *knode, bool demoting)
	__releases(RCU_SCHED)
{
	u32 allowed = READ_ONCE(knode->allowed);
	struct inode *inode = knode->inode.inode;
	int home = READ_ONCE(knode->heat.home);
	bool movable;

	if (knode->demoting != demoting) {
		knode->demoting = demoting;
		knode->cursor = 0;
		knode->retries = 0;
		knode->left_some = false;
	}
	*move = (struct move){
		.migration = {
			.wanted = demoting ? demotion_wanted : promotion_wanted,
			.target = move_target,
			.next = knode->cursor,
		},
		.nid = demoting ? pgw_slow_node_near(home, allowed) :
		       allowed & BIT(home) ? home : NUMA_NO_NODE,
	};
	tick.knodes--;
	movable = move->nid != NUMA_NO_NODE && S_ISREG(inode->i_mode) && inode->i_nlink;
	if (movable)
		move->inode = pgw_inode_pin(inode);
	/* A freeze or a remount refuses the pin only for a while. */
	if (!move->inode && demoting && walk_ends(knode, movable))
		pgw_kmap_set_cold(knode);
	rcu_read_unlock_sched();
	return move->inode;
}

static void move_some(struct move *move, long pages)
{
	struct pgw_migration *migration = &move->migration;

	/* At least a little, or an unmoved cursor could look like a finished walk. */
	pages = clamp(tick.budget, 1L, min_t(long, pages, MOVE_STEP));
	migration->budget = pages;
	if (pgw_mapping_has_mempolicy(move->inode->i_mapping))
		migration->next = 0;
	else
		pgw_migrate_file(move->inode->i_mapping, migration);
	tick.budget -= pages - migration->budget;
}

/* Returns whether the knode is done with. */
static bool move_record(struct move *move, struct pgw_knode *knode)
{
	knode->cursor = move->migration.next;
	knode->left_some |= !!move->migration.failed;
	tick.left_some |= !!move->migration.failed;
	kloc_count(move_failed, move->migration.failed);
	if (knode->cursor && !move->starved)
		return false;
	return walk_ends(knode, knode->left_some);
}

/* Demote up to @pages of the next knode that yields. Returns false if none does. */
static bool demote_next(enum pgw_need_level level, int nid, long pages,
			unsigned int *steps)
{
	struct pgw_knode *knode;
	bool done = false;
	struct move move;

	rcu_read_lock_sched();
	knode = pgw_kmap_next_cold(level, nid, steps);
	if (!knode) {
		rcu_read_unlock_sched();
		return false;
	}
	if (!move_begin(&move, knode, true))
		return true;
	move_some(&move, pages);
	kloc_count(demoted, move.migration.moved);

	rcu_read_lock_sched();
	knode = pgw_knode_find(move.inode);
	if (knode) {
		WRITE_ONCE(knode->away, true);
		WRITE_ONCE(knode->reread, 0);
		done = move_record(&move, knode);
		if (done)
			pgw_kmap_set_cold(knode);
	}
	rcu_read_unlock_sched();

	/* A dentry cannot move either, and a lookup makes a new one. Only unused ones go. */
	if (done && level != PGW_FOR_APPLICATIONS)
		d_prune_aliases(move.inode);
	pgw_inode_unpin(move.inode);
	return true;
}

static bool tick_goes_on(void)
{
	cond_resched();
	return tick.budget > 0 && tick.knodes > 0 && !READ_ONCE(stopping);
}

/* Returns how many pages @nid has room for, after making up to @pages. */
static long make_room(int nid, long pages)
{
	unsigned int steps = STEPS_PER_SEARCH;
	long room;

	while ((room = pgw_fast_room(nid)) < pages && pgw_slow_nodes && tick_goes_on() &&
	       demote_next(PGW_FOR_BUSY_FILE, nid, pages - room, &steps))
		;
	return min(room, pages);
}

static void discovery_restart(void)
{
	if (!discovery.nodes && time_after(jiffies, discovery.finished + RESCAN_INTERVAL))
		discovery.nodes = pgw_fast_nodes;
}

static void note_starved(bool starved)
{
	WRITE_ONCE(starved_until, starved ? (jiffies + STARVED_FOR) | 1 : 0);
}

/* Promote a step of the next knode that wants it. Returns false if none does. */
static bool promote_next(void)
{
	struct pgw_knode *knode;
	struct move move;
	long room;

	rcu_read_lock_sched();
	knode = pgw_kmap_next_wanting();
	if (!knode) {
		rcu_read_unlock_sched();
		return false;
	}
	if (!move_begin(&move, knode, false))
		return true;

	room = make_room(move.nid, min_t(long, MOVE_STEP, move.inode->i_mapping->nrpages));
	note_starved(room <= 0);
	if (room > 0) {
		move_some(&move, room);
		kloc_count(promoted, move.migration.moved);
	} else {
		kloc_count(no_room, 1);
		discovery_restart();
	}

	/* A knode that we do not queue again is queued by its next use. */
	rcu_read_lock_sched();
	knode = room > 0 ? pgw_knode_find(move.inode) : NULL;
	if (knode && move_record(&move, knode)) {
		WRITE_ONCE(knode->away, false);
		WRITE_ONCE(knode->reread, 0);
	} else if (knode && knode->cursor) {
		pgw_kmap_want_again(knode);
	}
	rcu_read_unlock_sched();
	pgw_inode_unpin(move.inode);
	return true;
}

/* Application pages have first claim, so here even busy knodes give way. */
static void relieve(int nid)
{
	enum pgw_need_level level;
	long pages;

	for (level = PGW_FOR_BUSY_FILE; level <= PGW_FOR_APPLICATIONS; level++) {
		unsigned int steps = STEPS_PER_SEARCH;

		while ((pages = pgw_fast_shortfall(nid)) && tick_goes_on() &&
		       demote_next(level, nid, pages, &steps))
			steps = STEPS_PER_SEARCH;
	}
	if (pages)
		discovery_restart();
	if (pages && tick_goes_on())
		note_starved(true);
}

/* Find files that were cached before we started, or whose knode was dropped. */
static void discover(void)
{
	if (!discovery.nodes ||
	    pgw_node_scan(discovery.policy, __ffs(discovery.nodes), &discovery.pfn,
			  FRAMES_PER_TICK, pgw_kmap_discover))
		return;
	discovery.nodes &= discovery.nodes - 1;
	discovery.finished = jiffies;
}

static void balance(struct work_struct *work)
{
	unsigned int ms = min(jiffies_to_msecs(jiffies - tick.at), IDLE_TICK_MS);
	unsigned int steps = STEPS_PER_SEARCH;
	int nid;

	/* What the last tick overdrew, this one pays. */
	tick.budget = min(tick.budget, 0L) +
		      (long)pgw_kloc_limits().mib_per_s * (SZ_1M / PAGE_SIZE) * ms / 1000;
	tick.knodes = KNODES_PER_TICK;
	tick.at = jiffies;
	tick.left_some = false;

	pgw_kmap_review();
	for (nid = 0; pgw_slow_nodes && nid < PGW_KLOC_NODES; nid++)
		if (pgw_fast_nodes & BIT(nid))
			relieve(nid);
	while (tick_goes_on() && promote_next())
		;
	/* In steps, and not for long, so that a busy file does not wait behind it. */
	while (tick_goes_on() && time_before(jiffies, tick.at + msecs_to_jiffies(PGW_TICK_MS)) &&
	       demote_next(PGW_FOR_NOBODY, NUMA_NO_NODE, MOVE_STEP, &steps))
		steps = STEPS_PER_SEARCH;
	if (pgw_slow_nodes)
		discover();
	if (tick.left_some)
		pgw_migrate_prepare_retry();

	ms = pgw_kmap_is_empty() && !discovery.nodes ? IDLE_TICK_MS : PGW_TICK_MS;
	queue_delayed_work(workqueue, to_delayed_work(work), msecs_to_jiffies(ms));
}

static DECLARE_DELAYED_WORK(balance_work, balance);

/* Whether room was lately needed in fast memory, and no knode could give any. */
bool pgw_balance_is_starved(void)
{
	unsigned long until = READ_ONCE(starved_until);

	return until && time_before(jiffies, until);
}

int pgw_balance_start(const struct pgw_policy *policy)
{
	workqueue = alloc_workqueue("pagewright-kloc", WQ_UNBOUND | WQ_FREEZABLE, 1);
	if (!workqueue)
		return -ENOMEM;
	stopping = false;
	note_starved(false);
	tick.budget = 0;
	tick.at = jiffies;
	discovery.nodes = pgw_slow_nodes ? pgw_fast_nodes : 0;
	discovery.pfn = 0;
	discovery.policy = policy;
	queue_delayed_work(workqueue, &balance_work, 0);
	return 0;
}

void pgw_balance_stop(void)
{
	WRITE_ONCE(stopping, true);
	cancel_delayed_work_sync(&balance_work);
	destroy_workqueue(workqueue);
}
