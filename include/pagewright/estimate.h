/* SPDX-License-Identifier: GPL-2.0 */
/* How a policy fares against the stock kernel, and what it must know of that kernel. */
#ifndef _PAGEWRIGHT_ESTIMATE_H
#define _PAGEWRIGHT_ESTIMATE_H

#include <pagewright/portable.h>

/* The kernel's own replacement. */
enum pgw_stock_order {
	PGW_STOCK_LISTS,	/* the active and the inactive list */
	PGW_STOCK_MGLRU_6,	/* MGLRU as in Linux 6.1 and 6.12 */
	PGW_STOCK_MGLRU_7,	/* as in 7.3, where protection outlasts a generation */
};

/**
 * struct pgw_estimate - one policy's account of itself in one domain
 * @requests: that the stock kernel would have made beyond ours; negative for a loss
 * @pages: likewise
 * @aside: the policy leaves the decisions to the kernel for now
 *
 * Written under the domain's lock, and read without.
 */
struct pgw_estimate {
	s64 requests;
	s64 pages;
	bool aside;
};

static inline void pgw_estimate_add(struct pgw_estimate *estimate, s64 requests, s64 pages)
{
	WRITE_ONCE(estimate->requests, estimate->requests + requests);
	WRITE_ONCE(estimate->pages, estimate->pages + pages);
}

#endif /* _PAGEWRIGHT_ESTIMATE_H */
