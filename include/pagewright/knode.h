/* SPDX-License-Identifier: GPL-2.0 */
/*
 * KLOC's knodes, exported by pagewright_kloc.ko for other modules.
 *
 * Call everything here in process context, with interrupts on, within one
 * rcu_read_lock_sched() section. A knode is valid until that section ends.
 */
#ifndef _PAGEWRIGHT_KNODE_H
#define _PAGEWRIGHT_KNODE_H

#include <linux/fs.h>

struct pgw_knode;

enum pgw_object_type {
	PGW_OBJECT_INODE,
	PGW_OBJECT_DENTRY,
	PGW_OBJECT_XARRAY,
	PGW_OBJECT_EXTENT,
	PGW_OBJECT_JOURNAL,
	PGW_OBJECT_BUFFER_HEAD,
	PGW_OBJECT_BLOCK_IO,
	PGW_OBJECT_SOCK,
	PGW_OBJECT_SKBUFF,
	PGW_OBJECT_OTHER,
	PGW_NR_OBJECT_TYPES,
};

/**
 * struct pgw_knode_info - a knode's state
 * @inode: its file or socket, not pinned
 * @cpu: the paper's find_cpu(): the CPU that began its latest burst of use
 * @age_ms: since it was last used
 * @in_use: it is open
 * @cold: its pages have been sent to slow memory
 * @allocations: made for it, by type; each stops at 65,535
 */
struct pgw_knode_info {
	struct inode *inode;
	unsigned int cpu;
	unsigned int age_ms;
	bool in_use;
	bool cold;
	u16 allocations[PGW_NR_OBJECT_TYPES];
};

/* Callbacks run under spinlocks, and must not call back into this interface. */
typedef void pgw_object_fn(const void *object, enum pgw_object_type type, void *data);
typedef void pgw_folio_fn(struct folio *folio, void *data);

/* map_knode(): a pinned inode's knode. NULL if kloc is stopped or has no room. */
struct pgw_knode *pgw_knode_map(struct inode *inode);

/* add_to_kmap(): count it as used now, so that it is kept or made warm. */
void pgw_knode_add_to_kmap(struct pgw_knode *knode);

/* knode_add_obj(). The pointer is only stored. Deleting NULL deletes all. */
int pgw_knode_add_obj(struct pgw_knode *knode, const void *object);
void pgw_knode_del_obj(struct pgw_knode *knode, const void *object);

/* itr_knode_slab(): a pinned inode, its sock and dentries, and what was added. */
void pgw_knode_walk_slab(struct pgw_knode *knode, pgw_object_fn *fn, void *data);

/*
 * itr_knode_cache(): about @max of a pinned inode's folios, from index @start.
 * Returns the index to go on from, or 0 at the end.
 */
pgoff_t pgw_knode_walk_cache(struct pgw_knode *knode, pgoff_t start,
			     unsigned int max, pgw_folio_fn *fn, void *data);

/* get_LRU_knodes(): up to @max of the kmap's, least recently used first. */
unsigned int pgw_knodes_lru(struct pgw_knode **oldest, unsigned int max);

void pgw_knode_describe(struct pgw_knode *knode, struct pgw_knode_info *info);

#endif /* _PAGEWRIGHT_KNODE_H */
