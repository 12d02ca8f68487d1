/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _PGW_PREFETCH_H
#define _PGW_PREFETCH_H

#include <linux/pagemap.h>

#include "core/registry/context.h"
#include <pagewright/prefetch.h>

bool pgw_prefetch_miss(struct readahead_control *ractl, unsigned long nr);
bool pgw_prefetch_mark(struct readahead_control *ractl, struct folio *folio,
		       unsigned long nr);
void pgw_prefetch_before_fault(struct file *file, struct pgw_context *fault);
bool pgw_prefetch_around(struct readahead_control *ractl, struct file_ra_state *ra);
void pgw_prefetch_after(struct file *file, loff_t pos);

#endif /* _PGW_PREFETCH_H */
