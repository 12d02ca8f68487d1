/* SPDX-License-Identifier: GPL-2.0 */
/* Has the kernel read @ra->size pages. The caller does not hold the invalidate lock. */
#ifndef _PGW_COMPAT_READAHEAD_H
#define _PGW_COMPAT_READAHEAD_H

#include <linux/pagevec.h>

#include "compat/symbols.h"

/* Whether readahead begins in single pages, which page_cache_ra_order() can then be asked for. */
#define PGW_RA_STARTS_SMALL (PGW_RA_ORDER_ADDED == 0)

/* The original page_cache_ra_order(). The folios' order is @order + PGW_RA_ORDER_ADDED. */
static inline void pgw_readahead_order(struct readahead_control *ractl, struct file_ra_state *ra,
				       unsigned int order)
{
	pgw_ra_set_order(ra, order);
	pgw_call(ra_order)(ractl, ra PGW_IF_RA_ORDER(order));
}

/*
 * In single pages, and not beyond the end of the file.
 *
 * page_cache_ra_unbounded() has come to need the invalidate lock from its caller, and
 * neither its prototype nor a header shows since when. So it is called only on kernels
 * that are older than that, on which page_cache_ra_order() cannot do this.
 */
static inline void pgw_readahead_small(struct readahead_control *ractl, struct file_ra_state *ra)
{
	pgoff_t end = DIV_ROUND_UP(i_size_read(ractl->mapping->host), PAGE_SIZE);
	pgoff_t index = readahead_index(ractl);

	if (index >= end)
		return;
	if (!PGW_RA_STARTS_SMALL)
		page_cache_ra_unbounded(ractl, min_t(pgoff_t, ra->size, end - index),
					ra->async_size);
	else
		pgw_readahead_order(ractl, ra, 0);
}

/*
 * Put this CPU's new folios on the LRU, as a large folio's arrival does. Only kernels that
 * begin readahead in single pages need it. lru_add_drain() itself is not exported.
 */
static inline void pgw_readahead_settle(void)
{
#if PGW_RA_STARTS_SMALL
	struct folio_batch none;

	folio_batch_init(&none);
	__folio_batch_release(&none);
#endif
}

#endif /* _PGW_COMPAT_READAHEAD_H */
