/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _PGW_ALLOC_H
#define _PGW_ALLOC_H

#include <linux/hash.h>
#include <linux/mm.h>

#include "core/registry/running.h"
#include "core/registry/scope.h"

void pgw_alloc_note_use(struct inode *inode, unsigned long pages);
int pgw_alloc_object(struct inode *inode, gfp_t gfp, unsigned long caller,
		     bool steerable);
struct folio *pgw_alloc_file(gfp_t gfp, unsigned int order);
struct folio *pgw_alloc_anon(gfp_t gfp, struct vm_area_struct *vma);
bool pgw_alloc_wants_small(struct address_space *mapping);

#define PGW_KNOWN_USE_BITS 4

/* A use that the policy need not hear of again; see @use_briefly. The pointers are only compared. */
struct pgw_known_use {
	struct address_space *mapping;
	struct task_struct *task;
	unsigned long jiffy;
};

DECLARE_PER_CPU(struct pgw_known_use [BIT(PGW_KNOWN_USE_BITS)], pgw_known_uses);

/* A task that is moved meanwhile reads another CPU's, and at worst skips one use. */
static inline struct pgw_known_use *pgw_known_use(struct address_space *mapping)
{
	return &(*raw_cpu_ptr(&pgw_known_uses))[hash_32((unsigned long)mapping, PGW_KNOWN_USE_BITS)];
}

static inline bool pgw_file_use_is_news(struct address_space *mapping)
{
	struct pgw_known_use *known;

	if (!pgw_need_is_met(PGW_NEED_FILE_USE))
		return false;
	known = pgw_known_use(mapping);
	return READ_ONCE(known->mapping) != mapping || READ_ONCE(known->task) != current ||
	       time_is_before_jiffies(READ_ONCE(known->jiffy));
}

static inline void pgw_note_file_use(struct address_space *mapping, size_t bytes)
{
	if (pgw_file_use_is_news(mapping) && pgw_mapping_is_local(mapping))
		pgw_alloc_note_use(mapping->host, DIV_ROUND_UP(bytes, PAGE_SIZE));
}

#endif /* _PGW_ALLOC_H */
