/* SPDX-License-Identifier: GPL-2.0 */
/* What the kernel's own figures say of a service's chance to gain. */
#ifndef PGW_LIB_ADVICE_H
#define PGW_LIB_ADVICE_H

#include <pagewright/price.h>

#include "lib/util.h"

/* Amounts are in bytes, and all but the sizes are for each second. NAN is for what is not known. */
struct pgw_signs {
	double read, requests;	/* from disks */
	double asked;		/* of read(), and a page for each fault that needed the disk */
	double refaulted;	/* read in again after an eviction */
	double io_wait, memory_wait;
	double cache, used, limit;	/* the last is INFINITY for none */
	struct pgw_price price;
};

enum pgw_trouble {
	PGW_NO_TROUBLE,
	PGW_STREAMS,		/* it reads much, once */
	PGW_REREADS,		/* what was evicted comes back */
	PGW_OVERREADS,		/* readahead fetches what it does not use */
};

struct pgw_advice {
	enum pgw_trouble trouble;
	bool at_limit;		/* its own limit evicts its pages, and no neighbour */
	double wait;		/* its share of time spent waiting for disks */
	double at_stake;	/* the part of that which a policy addresses */
};

struct pgw_advice pgw_advise(const struct pgw_signs *signs);

#endif /* PGW_LIB_ADVICE_H */
