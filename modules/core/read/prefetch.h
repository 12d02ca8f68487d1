/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _PGW_PREFETCH_H
#define _PGW_PREFETCH_H

#include <linux/pagemap.h>
#include <pagewright/prefetch.h>

/**
 * struct pgw_origin - why a folio was read
 * @prefetched: its reader did not ask for it
 * @clustered: as in struct pgw_plan
 */
struct pgw_origin {
	bool prefetched;
	bool clustered;
};

bool pgw_prefetch_miss(struct readahead_control *ractl, unsigned long nr);
bool pgw_prefetch_mark(struct readahead_control *ractl, struct folio *folio,
		       unsigned long nr);
bool pgw_prefetch_around(struct readahead_control *ractl);
void pgw_prefetch_after(struct file *file, loff_t pos);
struct pgw_origin pgw_prefetch_origin(struct folio *folio);

#endif /* _PGW_PREFETCH_H */
