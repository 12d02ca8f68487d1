/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What events cost, in nanoseconds. Policies decide from counts of events at these prices and
 * never from a clock, so a slow or emulated CPU does not change a decision.
 */
#ifndef _PAGEWRIGHT_PRICE_H
#define _PAGEWRIGHT_PRICE_H

#include <pagewright/read.h>

/* A disk that makes 2,000 requests a second, or moves 125 MiB; and one of 125,000, or 1 GiB. */
#define PGW_ROTATIONAL_REQUEST_NS 500000
#define PGW_FLASH_REQUEST_NS 8000

#define PGW_MAX_REQUEST_US 100000
#define PGW_MAX_REQUEST_KIB 4096

/* CPU time, from counts of instructions at 2.5 to the nanosecond. */
#define PGW_USE_NS 50		/* the hook on a use of any cached page */
#define PGW_TRACKING_NS 400	/* a record, from a page's arrival to its choice as a victim */
#define PGW_READING_NS 1500	/* the kernel's own work to read a page in and evict it */

/**
 * struct pgw_price - of reading from one disk
 * @request_ns: for each request
 * @request_pages: the pages whose transfer takes as long; at least 1
 */
struct pgw_price {
	u32 request_ns;
	u32 request_pages;
};

static inline u32 pgw_request_pages(u32 kib)
{
	return PGW_PAGES(kib);
}

/* By the disk's class, which @request_pages stands for as in struct pgw_read. */
static inline struct pgw_price pgw_class_price(u32 request_pages)
{
	return (struct pgw_price){
		request_pages > PGW_FLASH_REQUEST_PAGES ? PGW_ROTATIONAL_REQUEST_NS :
							  PGW_FLASH_REQUEST_NS,
		request_pages,
	};
}

/* A miss of one page, which shares its request with @together - 1 others. */
static inline u32 pgw_miss_ns(struct pgw_price price, u32 together)
{
	return price.request_ns / together + price.request_ns / price.request_pages + PGW_READING_NS;
}

#endif /* _PAGEWRIGHT_PRICE_H */
