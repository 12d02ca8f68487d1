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

#endif /* _PAGEWRIGHT_ALLOC_H */
