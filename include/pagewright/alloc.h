/* SPDX-License-Identifier: GPL-2.0 */
/* How policies choose the frames that new pages get. */
#ifndef _PAGEWRIGHT_ALLOC_H
#define _PAGEWRIGHT_ALLOC_H

#include <linux/fs.h>
#include <linux/gfp.h>

/**
 * struct pgw_frame_ops - a policy's choice of frame within a node
 * @take: one page for @inode, or for an anonymous fault if that is NULL. The
 *	page must be fit for GFP_HIGHUSER_MOVABLE and be as the allocator left
 *	it; the core clears it if need be. May sleep if @gfp allows. Returns
 *	NULL to leave the allocation to the kernel.
 * @wants_small: whether file pages should come one by one where the
 *	filesystem would use large folios
 *
 * The core does not ask for tasks that have a memory policy or spread their
 * pages, or for nodes outside their cpuset.
 */
struct pgw_frame_ops {
	struct page *(*take)(struct inode *inode, int nid, gfp_t gfp);
	bool (*wants_small)(void);
};

/**
 * struct pgw_node_ops - a policy's choice of node. All run with preemption off.
 * @use: the task reads or maps @pages of a pinned file; writes to it or sends
 *	on a socket (0); or receives from a socket (1)
 * @page: the node for a new folio of a pinned file, or NUMA_NO_NODE
 * @object: the node for a slab object that @caller allocates, or NUMA_NO_NODE.
 *	@inode is whom it is for, may be NULL or stale, and is only for looking
 *	up. Unless @steerable the answer is not used. Interrupts may be off.
 * @use_briefly: optional; is called in place of @use. Returns true if the policy need not
 *	hear again, before the next jiffy, that this task uses this file on this CPU.
 *
 * A node is a preference. The core drops it where a memory policy or the
 * cpuset says otherwise, and the allocator falls back if it is full.
 */
struct pgw_node_ops {
	void (*use)(struct inode *inode, unsigned long pages);
	int (*page)(struct inode *inode, unsigned int order);
	int (*object)(struct inode *inode, unsigned long caller, bool steerable);
	bool (*use_briefly)(struct inode *inode, unsigned long pages);
};

#endif /* _PAGEWRIGHT_ALLOC_H */
