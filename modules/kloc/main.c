// SPDX-License-Identifier: GPL-2.0
/* pagewright_kloc.ko: keeps busy files and sockets in fast memory. */
#include <pagewright/alloc.h>

#include "kloc.h"

PGW_COUNTER_TABLE(kloc_counters, KLOC_COUNTERS);

static struct pgw_policy kloc_policy;

/* Metadata may take this fraction of fast memory. */
#define FAST_MEMORY_SHARE 128

/* Until its next review, further uses change nothing for a knode that is at home, or busy. */
static bool kloc_use(struct inode *inode, unsigned long pages)
{
	struct pgw_knode *knode = pgw_knode_touch(inode, pages);

	if (S_ISSOCK(inode->i_mode)) {
		kloc_count(receives, pages);
		return false;
	}
	return !knode || !READ_ONCE(knode->away) ||
	       pgw_heat_is_busy(READ_ONCE(knode->reread), READ_ONCE(inode->i_mapping->nrpages));
}

/* Readahead comes this way too, and so follows its knode. */
static int kloc_page(struct inode *inode, unsigned int order)
{
	struct pgw_knode *knode = pgw_knode_touch(inode, -BIT(order));
	int fast = pgw_fast_node_near(numa_mem_id()), slow;

	if (!knode)
		return NUMA_NO_NODE;
	if (fast != READ_ONCE(knode->heat.home))
		WRITE_ONCE(knode->away, true);
	if (pgw_fast_room(fast) > 0) {
		kloc_count(placed_fast, BIT(order));
		return fast;
	}
	slow = pgw_slow_node_near(fast, READ_ONCE(knode->allowed));
	if (slow != NUMA_NO_NODE)
		kloc_count(placed_slow, BIT(order));
	WRITE_ONCE(knode->away, true);
	return slow;
}

static const struct pgw_node_ops kloc_node_ops = {
	.use_briefly = kloc_use,
	.page = kloc_page,
	.object = pgw_object_place,
};

static const char *kloc_idle(void)
{
	u32 fast, slow;

	pgw_tiers_find(pgw_kloc_named_slow_nodes(), &fast, &slow);
	if (hweight32(fast | slow) < 2)
		return "this machine has one memory node, so there is nowhere to move a page";
	return fast ? NULL : "slow_nodes leaves no node to be fast";
}

/* Files outside the scope have no knodes, so they are never moved out of the way. */
static const char *kloc_hindrance(void)
{
	if (!pgw_balance_is_starved() || !rcu_access_pointer(kloc_policy.cgroups->scope))
		return NULL;
	return "its files get no room: fast memory is held outside its scope, or by what is in use";
}

static int kloc_start(void)
{
	unsigned long fast_pages = pgw_tiers_start(pgw_kloc_named_slow_nodes());
	int err;

	/* Memory can have gone offline since kloc_idle() looked. */
	if (!fast_pages)
		return -ENODEV;
	pgw_kloc_stats = kloc_policy.stats;
	pgw_inode_table_limit(&pgw_knodes, fast_pages / FAST_MEMORY_SHARE);
	err = pgw_balance_start(&kloc_policy);
	if (!err)
		pgw_interface_open();
	return err;
}

static void kloc_stop(void)
{
	pgw_interface_close();
	pgw_balance_stop();
	pgw_kmap_stop();
}

/*
 * The kernel puts an object on its CPU's node while that has room. That is where we would put
 * it too, unless fast memory has a limit of ours, or a CPU's own node is slow. The hooks are on
 * every slab allocation of the machine, so they are in place only then.
 */
static bool placing_objects_matters(void)
{
	u32 fast, slow;

	pgw_tiers_find(pgw_kloc_named_slow_nodes(), &fast, &slow);
	return pgw_kloc_limits().max_fast_pages || (slow & nodes_addr(node_states[N_CPU])[0]);
}

static unsigned long kloc_needs(void)
{
	bool objects = pgw_kloc_follows_objects() && placing_objects_matters();

	return PGW_NEED_INODES | PGW_NEED_FILE_USE | PGW_NEED_FILE_FRAMES | PGW_NEED_MIGRATION |
	       (objects ? PGW_NEED_OBJECTS : 0);
}

static struct pgw_policy kloc_policy = {
	.name = "kloc",
	.needs = kloc_needs,
	.idle = kloc_idle,
	.hindrance = kloc_hindrance,
	.follows_topology = true,
	.start = kloc_start,
	.stop = kloc_stop,
	.nodes = &kloc_node_ops,
	.inodes = &pgw_knodes,
	.stats = PGW_STATS(kloc_counters),
};

PGW_POLICY_MODULE(kloc_policy);
MODULE_DESCRIPTION("Pagewright: KLOC memory tiering");
