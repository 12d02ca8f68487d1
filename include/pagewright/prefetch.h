/* SPDX-License-Identifier: GPL-2.0 */
/* How a policy takes the place of readahead and mmap read-around. */
#ifndef _PAGEWRIGHT_PREFETCH_H
#define _PAGEWRIGHT_PREFETCH_H

#include <linux/fs.h>
#include <pagewright/queue.h>
#include <pagewright/read.h>

enum pgw_outcome {
	PGW_PREFETCH_ISSUED,
	PGW_PREFETCH_USED,	/* not for pages that fault-around mapped; see also pgw_plan.steady */
	PGW_PREFETCH_WASTED,
};

/**
 * struct pgw_prefetch_ops - a policy's choice of what to read
 * @plan: fill in the plan, or return false to leave the read to the kernel.
 *	It is not asked about readers that advised random access.
 * @outcome: what became of prefetched pages. May have interrupts off.
 * @taken: optional; pages have left the Waiting Room @queue, which is not locked, because
 *	they were used or @only_mapped beside a fault. May have interrupts off.
 * @done: optional; what has been asked of the disk for a read that was tracked, by the plan or
 *	else by the kernel. With it, the kernel's prefetches enter the Waiting Room @queue too.
 *	That is not locked.
 *
 * All run with preemption off. Prefetched pages enter the Waiting Room, so
 * the policy must keep that too, unless it claims cgroups. Then only @plan is called.
 */
struct pgw_prefetch_ops {
	bool (*plan)(const struct pgw_read *read, struct pgw_plan *plan);
	void (*outcome)(struct inode *inode, pgoff_t index, unsigned long nr,
			enum pgw_outcome outcome);
	void (*taken)(struct pgw_queue *queue, struct inode *inode, pgoff_t index,
		      unsigned long nr, bool only_mapped);
	void (*done)(struct pgw_queue *queue, struct pgw_reading reading);
};

struct pgw_presence pgw_pages_present(struct address_space *mapping, pgoff_t first,
				      unsigned int nr);

/* For use within the plan operation. */
struct inode *pgw_read_inode(const struct pgw_read *read);
struct mem_cgroup *pgw_read_memcg(const struct pgw_read *read);
enum pgw_whereabouts pgw_read_where(const struct pgw_read *read, u64 index);
void pgw_read_count_used(const struct pgw_read *read, unsigned long pages);
u64 pgw_read_io_allowance(const struct pgw_read *read);
struct pgw_queue *pgw_read_peek_room(const struct pgw_read *read);
struct pgw_queue *pgw_read_lock_room(const struct pgw_read *read);
void pgw_read_unlock_room(struct pgw_queue *queue);

#endif /* _PAGEWRIGHT_PREFETCH_H */
