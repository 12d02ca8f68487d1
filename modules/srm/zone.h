/* SPDX-License-Identifier: GPL-2.0 */
/* The zone's lists, which only zone.c changes, and refill.c reads without their locks. */
#ifndef _PGW_SRM_ZONE_H
#define _PGW_SRM_ZONE_H

#include "srm.h"

/* Pages that may be taken from a list before its zone's count hears of them. */
#define TAKEN_BATCH 8

struct colour_list {
	spinlock_t lock;	/* covers the rest */
	struct list_head pages;
	unsigned long nr;
	unsigned int taken;
} ____cacheline_aligned;

/**
 * struct node_zone - one node's share
 * @nr: pages in the lists, those that a refill is about to add, and the lists' @taken
 * @limit: the most for @nr
 * @resume: no refill before this time, in jiffies
 * @backoff: the last wait, or 0 after a success. Races only misjudge one.
 * @lists: one for each colour
 */
struct node_zone {
	atomic_long_t nr;
	long limit;
	unsigned long resume;
	unsigned int backoff;
	struct colour_list lists[];
};

/* Both are fixed from pgw_zone_start() to pgw_zone_stop(). A node without memory has no zone. */
extern struct pgw_palette pgw_zone_palette;
extern struct node_zone **pgw_zones;

struct page *pgw_zone_remove(struct node_zone *zone, unsigned int colour, unsigned int batch);
long pgw_zone_reserve(struct node_zone *zone, long wanted);
unsigned long pgw_zone_add(struct node_zone *zone, struct page *page);
unsigned long pgw_zone_put(struct page *page);
unsigned long pgw_zone_release(struct node_zone *zone, unsigned long wanted);
bool pgw_zone_is_claimed(unsigned int colour);
bool pgw_zones_closed(void);

#endif /* _PGW_SRM_ZONE_H */
