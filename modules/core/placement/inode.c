// SPDX-License-Identifier: GPL-2.0
/* Tables of per-inode state: bounded, and read without a lock. */
#include <linux/mm.h>
#include <linux/rhashtable.h>
#include <linux/slab.h>
#include <pagewright/memory.h>

#include "core/placement/inode.h"
#include "core/registry/stats.h"
#include "core/registry/watchdog.h"

#define MEMORY_SHARE 512
#define SWEEP_INTERVAL (5 * HZ)

/* Nobody can choose an inode's address, so it needs no jhash, which costs ten times as much. */
static u32 inode_hash(const void *key, u32 len, u32 seed)
{
	return hash_64(*(const unsigned long *)key + seed, 32);
}

static const struct rhashtable_params params = {
	.hashfn = inode_hash,
	.key_offset = offsetof(struct pgw_inode, inode),
	.key_len = sizeof(struct inode *),
	.head_offset = offsetof(struct pgw_inode, hash),
	.automatic_shrinking = true,
};

/* Of running policies. Written under pgw_mutex, read under RCU. */
static LIST_HEAD(tables);

/* Held by a sweep from unhashing a state until its policy has let go of it. */
static DEFINE_SPINLOCK(sweep_lock);
static bool sweeping;

struct pgw_inode *pgw_inode_find(struct pgw_inode_table *table,
				 struct inode *inode)
{
	struct pgw_inode *state;

	state = rhashtable_lookup_fast(&table->hash, &inode, params);
	if (state && !READ_ONCE(state->recent))
		WRITE_ONCE(state->recent, true);
	return state;
}
EXPORT_SYMBOL_GPL(pgw_inode_find);

static struct pgw_inode *state_create(struct pgw_inode_table *table,
				      struct inode *inode)
{
	unsigned int nr = atomic_read(&table->hash.nelems);
	struct pgw_inode *state, *other;

	if (nr > table->max / 2)
		queue_delayed_work(system_unbound_wq, &table->sweep,
				   SWEEP_INTERVAL);
	if (nr >= table->max) {
		pgw_count(inode_table_full, 1);
		return NULL;
	}
	state = pgw_zalloc(table->size, PGW_GFP_HOOK);
	if (!state)
		return NULL;
	state->inode = inode;
	state->size = table->size;
	state->recent = true;
	if (table->init)
		table->init(state);

	other = rhashtable_lookup_get_insert_fast(&table->hash, &state->hash,
						  params);
	if (!other) {
		pgw_count(inodes, 1);
		return state;
	}
	if (table->release)
		table->release(state);
	pgw_free(state, table->size);
	return IS_ERR(other) ? NULL : other;
}

/* As pgw_inode_find(), but creates the state. The caller pins @inode. */
struct pgw_inode *pgw_inode_get(struct pgw_inode_table *table,
				struct inode *inode)
{
	return pgw_inode_find(table, inode) ?: state_create(table, inode);
}
EXPORT_SYMBOL_GPL(pgw_inode_get);

static void state_free(struct rcu_head *rcu)
{
	struct pgw_inode *state = container_of(rcu, struct pgw_inode, rcu);

	pgw_count(inodes, -1);
	pgw_free(state, state->size);
}

/* The inode's end can race with a sweep. Whoever unhashes the state frees it. */
static void state_remove(struct pgw_inode_table *table, struct pgw_inode *state)
{
	if (rhashtable_remove_fast(&table->hash, &state->hash, params))
		return;
	if (table->release)
		table->release(state);
	call_rcu(&state->rcu, state_free);
}

/**
 * pgw_inode_destroyed() - drop every policy's state for an inode
 * @inode: whose memory is freed no sooner than a grace period from now
 * @again: this is the second notice, which should find nothing
 */
void pgw_inode_destroyed(struct inode *inode, bool again)
{
	struct pgw_inode_table *table;
	struct pgw_inode *state;

	rcu_read_lock();
	list_for_each_entry_rcu(table, &tables, node) {
		state = rhashtable_lookup(&table->hash, &inode, params);
		if (state)
			state_remove(table, state);
		/* With one notice left, the next miss would leave a stale pointer. */
		if (state && again)
			pgw_watchdog_trip(table->policy, PGW_MISSED_INODE);
	}
	rcu_read_unlock();

	/*
	 * A state that a sweep has just unhashed may still be on its policy's lists,
	 * and the grace period must not begin before it is off them. The barrier
	 * pairs with the first in state_sweep().
	 */
	smp_rmb();
	/* Pairs with the release there. */
	if (unlikely(smp_load_acquire(&sweeping))) {
		spin_lock(&sweep_lock);
		spin_unlock(&sweep_lock);
	}
}

static void state_sweep(struct pgw_inode_table *table, struct pgw_inode *state)
{
	spin_lock(&sweep_lock);
	WRITE_ONCE(sweeping, true);
	/* Whoever finds the state unhashed must see the flag. */
	smp_wmb();
	state_remove(table, state);
	/* And whoever sees it cleared, the policy's release. */
	smp_store_release(&sweeping, false);
	spin_unlock(&sweep_lock);
}

/* Drop what nobody has asked for since the last sweep. */
static void table_sweep(struct work_struct *work)
{
	struct pgw_inode_table *table = container_of(to_delayed_work(work),
						     struct pgw_inode_table,
						     sweep);
	struct rhashtable_iter iter;
	struct pgw_inode *state;
	unsigned int nr = 0;

	rhashtable_walk_enter(&table->hash, &iter);
	rhashtable_walk_start(&iter);
	while ((state = rhashtable_walk_next(&iter))) {
		/* The table was resized, and a second pass would drop too much. */
		if (IS_ERR(state))
			break;
		if (READ_ONCE(state->recent))
			WRITE_ONCE(state->recent, false);
		else if (!table->pinned || !table->pinned(state))
			state_sweep(table, state);
		if (++nr % 1024)
			continue;
		rhashtable_walk_stop(&iter);
		cond_resched();
		rhashtable_walk_start(&iter);
	}
	rhashtable_walk_stop(&iter);
	rhashtable_walk_exit(&iter);
}

/* Lower the table's bound, so that it takes at most @pages of memory. */
void pgw_inode_table_limit(struct pgw_inode_table *table, unsigned long pages)
{
	/* A table that has just grown has three buckets for each state. */
	size_t each = kmalloc_size_roundup(table->size) + 3 * sizeof(void *);

	table->max = min_t(unsigned long, table->max, pages * PAGE_SIZE / each);
}
EXPORT_SYMBOL_GPL(pgw_inode_table_limit);

/* Does nothing for a policy that has no table, nor does the stop. */
int pgw_inode_table_start(struct pgw_policy *policy)
{
	struct pgw_inode_table *table = policy->inodes;
	int err = table ? rhashtable_init(&table->hash, &params) : 0;

	if (err || !table)
		return err;
	table->policy = policy;
	table->max = INT_MAX;
	pgw_inode_table_limit(table, totalram_pages() / MEMORY_SHARE);
	INIT_DELAYED_WORK(&table->sweep, table_sweep);
	list_add_rcu(&table->node, &tables);
	return 0;
}

static void state_destroy(void *ptr, void *arg)
{
	struct pgw_inode_table *table = arg;
	struct pgw_inode *state = ptr;

	if (table->release)
		table->release(state);
	state_free(&state->rcu);
}

/* After the policy's last event and worker. Its inodes may already be gone. */
void pgw_inode_table_stop(struct pgw_policy *policy)
{
	struct pgw_inode_table *table = policy->inodes;

	if (!table)
		return;
	cancel_delayed_work_sync(&table->sweep);
	list_del_rcu(&table->node);
	synchronize_rcu();
	rhashtable_free_and_destroy(&table->hash, state_destroy, table);
}
