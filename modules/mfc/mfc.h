/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _PGW_MFC_H
#define _PGW_MFC_H

#include <linux/cpumask.h>
#include <linux/fs.h>
#include <pagewright/policy.h>

#include "algorithm/decide.h"

#define MFC_COUNTERS(C)							\
	C(caches, PGW_GAUGE, "domains", "Cache domains")		\
	C(counted_cpus, PGW_GAUGE, "CPUs", "CPUs whose miss counter is read") \
	C(assigned, PGW_GAUGE, "bytes", "File data assigned to caches")	\
	C(items, PGW_GAUGE, "items", "Files and chunks remembered")	\
	C(migrations, PGW_TOTAL, "events", "Threads moved")		\
	C(rate_limited, PGW_TOTAL, "events", "Moves skipped for max_rate") \
	C(exempt, PGW_TOTAL, "reads", "Left alone: the task must not be moved") \
	C(slept, PGW_TOTAL, "reads", "Left alone: lately no move could have gained") \
	C(small, PGW_TOTAL, "reads", "Left alone: too small for a move to pay") \
	C(spare_here, PGW_TOTAL, "reads", "Assigned to free space in the reader's cache") \
	C(spare_elsewhere, PGW_TOTAL, "reads", "Assigned to free space in another cache") \
	C(replaced, PGW_TOTAL, "reads", "Assigned in place of the least used item") \
	C(non_caching, PGW_TOTAL, "reads", "Too unpopular for any cache") \
	C(replicated, PGW_TOTAL, "reads", "Copied here because every holder was busy") \
	C(followed, PGW_TOTAL, "reads", "Sent to the cache that holds the data") \
	C(local, PGW_TOTAL, "reads", "Already at a cache that holds the data") \
	C(stayed, PGW_TOTAL, "reads", "Held elsewhere, but short or with nowhere to go") \
	C(gave_up, PGW_TOTAL, "reads", "Kept here because earlier moves did not pay")

PGW_COUNTER_IDS(MFC_COUNTERS);

/* A copy of the policy's own, made as it starts. */
extern struct pgw_stats pgw_mfc_stats;

#define mfc_count(name, amount) pgw_stats_add(&pgw_mfc_stats, name, amount)

/**
 * struct pgw_cache - one cache domain
 * @cpus: that share it, and were online when the policy started
 * @capacity: bytes that files may have
 * @lines: in the whole cache
 * @misses: in a recent quantum, or 0 without a counter
 * @assigned: bytes of the items that it holds
 * @lfu: the least used of those that the search has met, or NULL
 * @hand: where in the table the search goes on
 *
 * Nothing locks the last two. They are hints, checked when they are used.
 */
struct pgw_cache {
	struct cpumask cpus;
	u64 capacity;
	u64 lines;
	u64 misses;
	atomic64_t assigned ____cacheline_aligned;
	struct pgw_entry *lfu;
	unsigned int hand;
};

/* caches.c. All is fixed while the policy runs. */
extern struct pgw_cache *pgw_caches;
extern unsigned int pgw_nr_caches;

enum pgw_mfc_counter { PGW_MFC_AUTO, PGW_MFC_NONE, PGW_MFC_CLOCK, PGW_MFC_FAULTS };

unsigned int pgw_caches_count(unsigned int level);
int pgw_caches_start(unsigned int level, unsigned int fill,
		     enum pgw_mfc_counter counter);
void pgw_caches_stop(void);
void pgw_caches_refresh(void);
int pgw_cache_here(void);

/* table.c. The inode is only ever compared. */
struct pgw_item_key {
	const struct inode *inode;
	unsigned long chunk;
};

int pgw_table_start(void);
void pgw_table_stop(void);
struct pgw_mfc_item pgw_table_use(const struct pgw_item_key *key, u32 bytes,
				  bool new_use, u16 epoch);
void pgw_table_settle(const struct pgw_item_key *key,
		      const struct pgw_mfc_costs *costs, bool migrated, u32 bytes);
unsigned int pgw_table_lfu(unsigned int cache, u16 epoch);
void pgw_table_search(unsigned int cache, u16 epoch);
bool pgw_table_assign(const struct pgw_item_key *key,
		      const struct pgw_mfc_item *item, unsigned int cache, u16 epoch);
void pgw_table_forget(const struct inode *inode, unsigned long last_chunk);

/* device.c */
int pgw_device_register(struct pgw_policy *owner);
void pgw_device_unregister(void);

#endif /* _PGW_MFC_H */
