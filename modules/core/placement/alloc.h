/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _PGW_ALLOC_H
#define _PGW_ALLOC_H

#include <linux/mm.h>

#include "core/registry/running.h"
#include "core/registry/scope.h"

void pgw_alloc_note_use(struct inode *inode, unsigned long pages);
int pgw_alloc_object(struct inode *inode, gfp_t gfp, unsigned long caller,
		     bool steerable);
struct folio *pgw_alloc_file(gfp_t gfp, unsigned int order);
struct folio *pgw_alloc_anon(gfp_t gfp, struct vm_area_struct *vma);
bool pgw_alloc_wants_small(struct address_space *mapping);

static inline void pgw_note_file_use(struct address_space *mapping, size_t bytes)
{
	if (pgw_need_is_met(PGW_NEED_FILE_USE) && pgw_mapping_eligible(mapping))
		pgw_alloc_note_use(mapping->host, DIV_ROUND_UP(bytes, PAGE_SIZE));
}

#endif /* _PGW_ALLOC_H */
