/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _PGW_STATS_H
#define _PGW_STATS_H

#include <linux/module.h>
#include <linux/percpu.h>
#include <pagewright/tunable.h>

#define PGW_CORE_COUNTERS(C)						\
	C(metadata_bytes, PGW_GAUGE, "bytes",				\
	  "Memory that the core and the policies hold for their own use") \
	C(domains, PGW_GAUGE, "domains",				\
	  "Pairs of cgroup and node that the core keeps state for")		\
	C(awake, PGW_GAUGE, "domains",					\
	  "Those in which rrip or w2r is awake; with none, no hook is on a hit") \
	C(inodes, PGW_GAUGE, "states", "Per-inode states of all policies") \
	C(inode_table_full, PGW_TOTAL, "events",			\
	  "Per-inode states refused because a table was at its bound")	\
	C(no_memory, PGW_TOTAL, "events",				\
	  "Metadata allocations that failed, leaving the kernel to decide") \
	C(watchdog_trips, PGW_TOTAL, "events", "Policies that the watchdog switched off") \
	C(victims, PGW_TOTAL, "pages",					\
	  "Pages that a policy chose for reclaim")			\
	C(victims_busy, PGW_TOTAL, "folios",				\
	  "Victims passed over: dirty, locked, pinned, in use or in the wrong zone") \
	C(victims_stale, PGW_TOTAL, "folios",				\
	  "Victims dropped: freed, mlocked or moved to another cgroup")	\
	C(recycled, PGW_TOTAL, "pages",					\
	  "Pages that streams freed in their own cgroup, to spare their neighbours") \
	C(spared, PGW_TOTAL, "pages",					\
	  "Pages that the kernel picked and a policy kept")		\
	C(kernel_untracked, PGW_TOTAL, "pages",				\
	  "The kernel's picks that stood because no policy held them")	\
	C(kernel_aside, PGW_TOTAL, "pages",				\
	  "The kernel's picks that stood because a policy stood aside")	\
	C(kernel_no_victim, PGW_TOTAL, "pages",				\
	  "The kernel's picks that stood because no victim was ready")

PGW_COUNTER_IDS(PGW_CORE_COUNTERS);

extern struct pgw_stats pgw_core_stats;

#define pgw_count(name, amount) pgw_stats_add(&pgw_core_stats, name, amount)

int pgw_stats_init(struct pgw_stats *stats, gfp_t gfp);
void pgw_stats_exit(struct pgw_stats *stats);
long pgw_stats_read(const struct pgw_stats *stats, unsigned int counter);

#endif /* _PGW_STATS_H */
