/* SPDX-License-Identifier: GPL-2.0 */
/* Per-inode state, which a stock struct inode has no room for. */
#ifndef _PAGEWRIGHT_INODE_H
#define _PAGEWRIGHT_INODE_H

#include <linux/fs.h>
#include <linux/rhashtable-types.h>
#include <linux/workqueue.h>

/**
 * struct pgw_inode - the first member of a policy's state for one inode
 * @inode: not pinned. Its memory stays while preemption is off.
 * @hash: private to the core, as is all that follows
 * @rcu: for freeing
 * @size: for freeing
 * @recent: asked for since the last sweep
 *
 * State stays valid while preemption is off. It goes with its inode, or with
 * its policy, or when it lies unused in a table that is over half full.
 */
struct pgw_inode {
	struct inode *inode;
	struct rhash_head hash;
	struct rcu_head rcu;
	u16 size;
	bool recent;
};

/**
 * struct pgw_inode_table - one policy's states
 * @size: of each. Together they take at most 1/512 of memory.
 * @init: optional; set up zeroed state, before anyone else can see it
 * @release: optional; undo @init, once the state is out of the table. Must not sleep, and may
 *	run beside events that found the state earlier.
 * @pinned: optional; whether a sweep must keep the state
 * @hash: private to the core, as is all that follows
 * @max: the most states
 * @node: in the list of tables
 * @sweep: drops unused states
 * @policy: whose table it is
 */
struct pgw_inode_table {
	size_t size;
	void (*init)(struct pgw_inode *state);
	void (*release)(struct pgw_inode *state);
	bool (*pinned)(struct pgw_inode *state);

	struct rhashtable hash;
	unsigned int max;
	struct list_head node;
	struct delayed_work sweep;
	struct pgw_policy *policy;
};

void pgw_inode_table_limit(struct pgw_inode_table *table, unsigned long pages);

/* Call both with preemption off, and the second with interrupts on. */
struct pgw_inode *pgw_inode_find(struct pgw_inode_table *table,
				 struct inode *inode);
struct pgw_inode *pgw_inode_get(struct pgw_inode_table *table,
				struct inode *inode);

#endif /* _PAGEWRIGHT_INODE_H */
