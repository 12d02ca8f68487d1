/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _PGW_CONTEXT_H
#define _PGW_CONTEXT_H

#include <linux/fs.h>
#include <linux/list.h>
#include <pagewright/read.h>

enum pgw_context_kind {
	PGW_IN_FAULT,		/* filemap_fault() */
	PGW_IN_PREFETCH,	/* carrying out a plan */
	PGW_IN_INODE,		/* allocating for a file */
};

/**
 * struct pgw_context - what an outer hook knows and an inner one needs
 * @kind: which hook
 * @inode: for PGW_IN_INODE, whom the task works for; NULL hides outer ones
 * @mapping: for the others, the file that the task works on
 * @index: the first page that it wants
 * @nr: how many
 * @vm_flags: of the faulting VMA, which may be unlocked by the time we look
 * @mmap_miss: for PGW_IN_FAULT, the file's while that is hidden from the kernel; else 0
 * @clustered: for PGW_IN_PREFETCH, as in the plan
 * @planned: and pages beside those that the task wants are for the Waiting Room
 * @awaited: and the task is about to read those that it wants
 * @steady_end: and up to here they will be used in order; else 0
 * @run_next: and this one would continue a run
 * @run_nid: on this node
 * @reading: and what it has added to the cache so far, if the hooks on pages are in place
 * @reading_next: and where that ends
 * @task: private, as are the rest. NULL if the task owns its bucket.
 * @outer: if so, its context before this one
 * @node: else in the bucket's list
 *
 * It lives on the task's stack, from pgw_context_push() to pgw_context_pop().
 */
struct pgw_context {
	enum pgw_context_kind kind;
	struct inode *inode;
	struct address_space *mapping;
	pgoff_t index;
	unsigned long nr;
	unsigned long vm_flags;
	unsigned int mmap_miss;
	bool clustered;
	bool planned;
	bool awaited;
	pgoff_t steady_end;
	pgoff_t run_next;
	int run_nid;
	struct pgw_reading reading;
	pgoff_t reading_next;
	struct task_struct *task;
	struct pgw_context *outer;
	struct hlist_node node;
};

void pgw_contexts_init(void);
void pgw_context_push(struct pgw_context *context);
void pgw_context_pop(struct pgw_context *context);
bool pgw_context_enter_file(struct pgw_context *context,
			    struct address_space *mapping);
struct pgw_context *pgw_context_find(enum pgw_context_kind kind);

#endif /* _PGW_CONTEXT_H */
