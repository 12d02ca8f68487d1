/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _PGW_SRM_H
#define _PGW_SRM_H

#include <pagewright/policy.h>

#include "algorithm/colours.h"

#define SRM_COUNTERS(C)							\
	C(colours, PGW_GAUGE, "colours", "Colours in use")		\
	C(sequence_length, PGW_GAUGE, "pages", "Length of a sequence")	\
	C(zone_pages, PGW_GAUGE, "pages", "Free pages held in the coloured zone") \
	C(zone_limit, PGW_GAUGE, "pages", "The most that the zone may hold") \
	C(same_file, PGW_TOTAL, "pages", "Pages coloured by their file") \
	C(same_application, PGW_TOTAL, "pages",				\
	  "Pages of small files, coloured by their process")		\
	C(anonymous, PGW_TOTAL, "pages", "Anonymous pages given colours in rotation") \
	C(sequences, PGW_TOTAL, "events", "Sequences begun")		\
	C(cut_short, PGW_TOTAL, "events", "Sequences whose colour ran out") \
	C(zone_empty, PGW_TOTAL, "pages",				\
	  "Allocations left to the kernel for want of a page")		\
	C(refilled, PGW_TOTAL, "pages", "Pages taken into the zone")	\
	C(refill_failed, PGW_TOTAL, "events", "Refills that the allocator refused") \
	C(shrunk, PGW_TOTAL, "pages", "Pages that reclaim took back from the zone") \
	C(spread, PGW_TOTAL, "pages",					\
	  "Pages of rescanned files that were moved to all colours")

PGW_COUNTER_IDS(SRM_COUNTERS);

/* A copy of the policy's own, made as it starts. */
extern struct pgw_stats pgw_srm_stats;

#define srm_count(name, amount) pgw_stats_add(&pgw_srm_stats, name, amount)

/* A sequence that takes no page for this long gives up its colour. */
#define CLAIM_TIME (2 * HZ)

/* What the taker of a page will want next: more of its colour, or one of every other. */
enum pgw_zone_use {
	PGW_IN_SEQUENCE,
	PGW_IN_ROTATION,
};

/* owners.c */
void pgw_owners_reset(void);
bool pgw_sequence_next(const void *owner, unsigned int *colour);
void pgw_sequence_begin(const void *owner, unsigned int colour, unsigned int length);
unsigned int pgw_rotation_next(const void *owner);
bool pgw_rescan_note(const void *owner, u64 clock, u64 cache_bytes);

/* refill.c. @nid moves to another node of the cpuset if its own has no memory. */
struct page *pgw_zone_take(int *nid, unsigned int colour, enum pgw_zone_use use, gfp_t gfp);
unsigned int pgw_zone_claim(int *nid, unsigned int previous, gfp_t gfp);

/* zone.c */
unsigned long pgw_zone_share(int nid);
int pgw_zone_start(const struct pgw_palette *palette);
void pgw_zone_stop(void);
void pgw_zone_unclaim(unsigned int colour);
void pgw_zone_keep_claim(unsigned int colour);

#endif /* _PGW_SRM_H */
