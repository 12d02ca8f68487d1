/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _PGW_ALLOC_H
#define _PGW_ALLOC_H

#include <linux/mm.h>

struct folio *pgw_alloc_file(gfp_t gfp, unsigned int order);
struct folio *pgw_alloc_anon(gfp_t gfp, struct vm_area_struct *vma);
bool pgw_alloc_wants_small(struct address_space *mapping);

#endif /* _PGW_ALLOC_H */
