/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _PGW_KLOC_H
#define _PGW_KLOC_H

#include <linux/jiffies.h>
#include <pagewright/inode.h>
#include <pagewright/knode.h>
#include <pagewright/policy.h>

#include "algorithm/heat.h"

#define KLOC_OBJECT_COUNTER(C, type, what) \
	C(objects_##type, PGW_TOTAL, "objects", "Allocations of " what)

/* The objects_* counters are in the order of enum pgw_object_type. */
#define KLOC_COUNTERS(C)						\
	C(knodes, PGW_GAUGE, "knodes", "Files and sockets that have a knode") \
	C(knodes_warm, PGW_GAUGE, "knodes", "Knodes in the kmap, not yet cold") \
	C(placed_fast, PGW_TOTAL, "pages", "New pages sent to fast memory") \
	C(placed_slow, PGW_TOTAL, "pages", "New pages sent to slow memory") \
	C(demoted, PGW_TOTAL, "pages", "Pages moved to slow memory")	\
	C(promoted, PGW_TOTAL, "pages", "Pages moved to their knode's fast node") \
	C(move_failed, PGW_TOTAL, "pages", "Pages that were busy, or found no frame") \
	C(no_room, PGW_TOTAL, "events", "Promotions put off because fast memory is taken") \
	C(followed, PGW_TOTAL, "events", "Knodes that followed their users to another node") \
	C(discovered, PGW_TOTAL, "knodes", "Closed files found by scanning fast memory") \
	C(released, PGW_TOTAL, "folios", "Folios of cold knodes stripped of buffer heads") \
	C(objects_steered, PGW_TOTAL, "objects", "Objects sent to another node than the CPU's") \
	KLOC_OBJECT_COUNTER(C, inode, "inodes")				\
	KLOC_OBJECT_COUNTER(C, dentry, "dentries")			\
	KLOC_OBJECT_COUNTER(C, xarray, "xarray nodes for a knode")	\
	KLOC_OBJECT_COUNTER(C, extent, "extents for a knode")		\
	KLOC_OBJECT_COUNTER(C, journal, "journal heads and handles for a knode") \
	KLOC_OBJECT_COUNTER(C, buffer_head, "buffer heads for a knode")	\
	KLOC_OBJECT_COUNTER(C, block_io, "block I/O structures for a knode") \
	KLOC_OBJECT_COUNTER(C, sock, "socks")				\
	KLOC_OBJECT_COUNTER(C, skbuff, "skbuffs, with their data, for a knode") \
	KLOC_OBJECT_COUNTER(C, other, "other slab objects for a knode")	\
	C(receives, PGW_TOTAL, "calls", "Reads of a socket's receive buffers")

PGW_COUNTER_IDS(KLOC_COUNTERS);

/* A copy of the policy's own, made as it starts. */
extern struct pgw_stats pgw_kloc_stats;

#define kloc_count(name, amount) pgw_stats_add(&pgw_kloc_stats, name, amount)

/* Node masks are one word. Higher nodes are left to the kernel. */
#define PGW_KLOC_NODES 32

/**
 * struct pgw_knode - one file or socket
 * @inode: the core's part
 * @kmap: in the ring of warm knodes, unless it is cold
 * @wanting: in the queue for promotion
 * @objects: that other modules added
 * @heat: its history
 * @listed: it has been in a list or had an object, so its end must take the kmap's lock
 * @dead: it has left the table, and must enter no list
 * @retries: walks in a row that left pages behind
 * @left_some: the present walk has
 * @demoting: the direction that @cursor belongs to
 * @tried_at: when the last walk ended
 * @cursor: where an unfinished walk goes on
 * @reread: pages used beyond those read in, since it was last at home
 * @nodes: bit for each fast node that it was used from, since its last review
 * @allowed: nodes that all its users' cpusets allow; none after a mempolicy
 * @cpu: that used it last
 * @queued: it is in a per-CPU list
 * @away: it may have pages that are not at home
 * @allocations: of each type of object, saturating
 *
 * The kmap's lock covers @kmap to @listed. The five after @dead are the worker's. The
 * rest is written by users with no lock, where a lost update delays a move.
 */
struct pgw_knode {
	struct pgw_inode inode;
	struct list_head kmap;
	struct list_head wanting;
	struct hlist_head objects;
	struct pgw_heat heat;
	bool listed;
	bool dead;

	u8 retries;
	bool left_some;
	bool demoting;
	u32 tried_at;
	pgoff_t cursor;

	long reread;
	u32 nodes;
	u32 allowed;
	u16 cpu;
	bool queued;
	bool away;
	u16 allocations[PGW_NR_OBJECT_TYPES];
};

/* In a knode's @objects. */
struct added_object {
	struct hlist_node node;
	const void *object;
};

static inline u32 kloc_now(void)
{
	return jiffies64_to_msecs(get_jiffies_64());
}

/* settings.c */
struct kloc_limits {
	unsigned long max_fast_pages;
	unsigned int reserve_percent;
	unsigned int closed_ms;
	unsigned int idle_ms;
	unsigned int mib_per_s;
};

struct kloc_limits pgw_kloc_limits(void);
u32 pgw_kloc_named_slow_nodes(void);
bool pgw_kloc_follows_objects(void);

/* tiers.c. The masks and maps are fixed while the policy runs. */
extern u32 pgw_fast_nodes, pgw_slow_nodes;

void pgw_tiers_find(u32 slow_override, u32 *fast, u32 *slow);
unsigned long pgw_tiers_start(u32 slow_override);
int pgw_fast_node_near(int nid);
int pgw_slow_node_near(int nid, u32 allowed);
bool pgw_fast_over_limit(void);
long pgw_fast_room(int nid);
long pgw_fast_shortfall(int nid);

/* kmap.c. Call with preemption off, unless a function says otherwise. */
extern struct pgw_inode_table pgw_knodes;
extern spinlock_t pgw_kmap_lock;
extern struct list_head pgw_kmap;

/* How readily a knode gives up fast memory. */
enum pgw_need_level {
	PGW_FOR_NOBODY,		/* only once it is stale */
	PGW_FOR_BUSY_FILE,	/* also when it is closed and not expected back */
	PGW_FOR_APPLICATIONS,	/* always */
};

void pgw_kmap_stop(void);
bool pgw_inode_in_use(struct inode *inode);
bool pgw_knode_enlist(struct pgw_knode *knode);
void pgw_knode_drop_objects(struct pgw_knode *knode, const void *object);
void pgw_knode_review(struct pgw_knode *knode, u32 now);
struct pgw_knode *pgw_knode_get(struct inode *inode);
struct pgw_knode *pgw_knode_find(struct inode *inode);
struct pgw_knode *pgw_knode_touch(struct inode *inode, long pages);
void pgw_kmap_discover(struct inode *inode, int nid);
void pgw_kmap_review(void);
bool pgw_kmap_is_empty(void);
struct pgw_knode *pgw_kmap_next_wanting(void);
void pgw_kmap_want_again(struct pgw_knode *knode);
struct pgw_knode *pgw_kmap_next_cold(enum pgw_need_level level, int nid,
				     unsigned int *steps);
void pgw_kmap_set_cold(struct pgw_knode *knode);

/* interface.c */
void pgw_interface_open(void);
void pgw_interface_close(void);

/* balance.c */
bool pgw_balance_is_starved(void);
int pgw_balance_start(const struct pgw_policy *policy);
void pgw_balance_stop(void);

/* objects.c */
int pgw_object_place(struct inode *inode, unsigned long caller, bool steerable);

#endif /* _PGW_KLOC_H */
