// SPDX-License-Identifier: GPL-2.0
/*
 * Attributes slab objects to knodes, and chooses their node.
 *
 * An object belongs to the inode that its task is working for. Its type is
 * told by who allocates it: caches of one size are merged, so theirs would not.
 */
#include <linux/hash.h>
#include <linux/kallsyms.h>

#include "kloc.h"

#define CALLER_BITS 8
#define TYPE_BITS 4

static const struct {
	const char *part_of_name;
	enum pgw_object_type type;
} allocators[] = {
	{ "alloc_inode", PGW_OBJECT_INODE },
	{ "xfs_inode_alloc", PGW_OBJECT_INODE },
	{ "__d_alloc", PGW_OBJECT_DENTRY },
	{ "xas_", PGW_OBJECT_XARRAY },
	{ "_es_", PGW_OBJECT_EXTENT },
	{ "extent", PGW_OBJECT_EXTENT },
	{ "jbd2_", PGW_OBJECT_JOURNAL },
	{ "start_this_handle", PGW_OBJECT_JOURNAL },
	{ "xfs_trans_", PGW_OBJECT_JOURNAL },
	{ "buffer_head", PGW_OBJECT_BUFFER_HEAD },
	{ "mempool_", PGW_OBJECT_BLOCK_IO },
	{ "bio_alloc", PGW_OBJECT_BLOCK_IO },
	{ "bvec_", PGW_OBJECT_BLOCK_IO },
	{ "sk_prot_alloc", PGW_OBJECT_SOCK },
	{ "sk_alloc", PGW_OBJECT_SOCK },
	{ "skb", PGW_OBJECT_SKBUFF },
};

/* Each word is a return address above its type, so it needs no lock. */
static unsigned long known_callers[BIT(CALLER_BITS)] __read_mostly;

static noinline enum pgw_object_type classify(unsigned long caller)
{
	char name[KSYM_SYMBOL_LEN];
	size_t i;

	sprint_symbol_no_offset(name, caller);
	name[strcspn(name, " ")] = '\0';
	for (i = 0; i < ARRAY_SIZE(allocators); i++)
		if (strstr(name, allocators[i].part_of_name))
			return allocators[i].type;
	return PGW_OBJECT_OTHER;
}

static enum pgw_object_type object_type(unsigned long caller)
{
	unsigned int slot = hash_long(caller, CALLER_BITS), way;
	enum pgw_object_type type;
	unsigned long known;

	/* Two ways, since a lookup by name is slow and two busy callers may collide. */
	for (way = 0; way < 2; way++) {
		known = READ_ONCE(known_callers[slot ^ way]);
		if (!((known ^ caller << TYPE_BITS) >> TYPE_BITS))
			return known & (BIT(TYPE_BITS) - 1);
	}
	type = classify(caller);
	WRITE_ONCE(known_callers[slot ^ 1], READ_ONCE(known_callers[slot]));
	WRITE_ONCE(known_callers[slot], caller << TYPE_BITS | type);
	return type;
}

/* Objects are small, so unlike pages they may use the reserve. */
int pgw_object_place(struct inode *inode, unsigned long caller, bool steerable)
{
	struct pgw_knode *knode = inode ? pgw_knode_find(inode) : NULL;
	enum pgw_object_type type = object_type(caller);
	int local = numa_mem_id(), nid = pgw_fast_node_near(local);

	if (!knode && type != PGW_OBJECT_INODE && type != PGW_OBJECT_DENTRY &&
	    type != PGW_OBJECT_SOCK)
		return NUMA_NO_NODE;

	this_cpu_inc(pgw_kloc_stats.counts[PGW_COUNTER_objects_inode + type]);
	if (knode && READ_ONCE(knode->allocations[type]) < U16_MAX)
		WRITE_ONCE(knode->allocations[type], knode->allocations[type] + 1);

	if (pgw_fast_over_limit() ||
	    (knode && READ_ONCE(knode->heat.cold) && !READ_ONCE(knode->queued)))
		nid = pgw_slow_node_near(nid, knode ? READ_ONCE(knode->allowed) : U32_MAX);
	if (!steerable || nid == local || nid == NUMA_NO_NODE)
		return NUMA_NO_NODE;
	kloc_count(objects_steered, 1);
	return nid;
}
