/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _PGW_CONTEXT_H
#define _PGW_CONTEXT_H

#include <linux/fs.h>
#include <linux/list.h>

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
 * @steady: likewise
 * @task: private, as is @node
 * @node: in its task's bucket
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
	bool steady;
	struct task_struct *task;
	struct hlist_node node;
};

void pgw_contexts_init(void);
void pgw_context_push(struct pgw_context *context);
void pgw_context_pop(struct pgw_context *context);
bool pgw_context_enter_file(struct pgw_context *context,
			    struct address_space *mapping);
struct pgw_context *pgw_context_find(enum pgw_context_kind kind);

#endif /* _PGW_CONTEXT_H */
