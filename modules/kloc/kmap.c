// SPDX-License-Identifier: GPL-2.0
/*
 * The knodes, and the kmap of those that may have pages in fast memory.
 *
 * A use only notes the knode in a per-CPU list, once between two reviews. The
 * lists hold inode addresses and not knodes, so a knode can die while listed.
 */
#include <pagewright/memory.h>

#include "kloc.h"

#define FAST_LIST_SIZE 62

struct fast_list {
	spinlock_t lock;	/* against the worker; taken before pgw_kmap_lock */
	unsigned int nr;
	struct inode *inodes[FAST_LIST_SIZE];
};

static DEFINE_PER_CPU(struct fast_list, fast_lists) = {
	.lock = __SPIN_LOCK_UNLOCKED(fast_lists.lock),
};

/* Only ever taken in process context. */
DEFINE_SPINLOCK(pgw_kmap_lock);
LIST_HEAD(pgw_kmap);
static LIST_HEAD(wanting);
static unsigned int nr_warm;

static struct pgw_knode *to_knode(struct pgw_inode *state)
{
	return state ? container_of(state, struct pgw_knode, inode) : NULL;
}

static void knode_init(struct pgw_inode *state)
{
	struct pgw_knode *knode = to_knode(state);

	INIT_LIST_HEAD(&knode->kmap);
	INIT_LIST_HEAD(&knode->wanting);
	pgw_heat_init(&knode->heat, kloc_now(), pgw_fast_node_near(numa_mem_id()));
	knode->allowed = U32_MAX;
	knode->away = state->inode->i_mapping->nrpages;

	/* These are made before there is an inode to have a knode. */
	knode->allocations[PGW_OBJECT_INODE] = 1;
	knode->allocations[PGW_OBJECT_DENTRY] = !hlist_empty(&state->inode->i_dentry);
	knode->allocations[PGW_OBJECT_SOCK] = S_ISSOCK(state->inode->i_mode);
	kloc_count(knodes, 1);
}

/* Before a knode enters a list or gets an object, under the kmap's lock. Returns whether it may. */
bool pgw_knode_enlist(struct pgw_knode *knode)
{
	if (!knode->listed) {
		WRITE_ONCE(knode->listed, true);
		/* Pairs with the one in knode_release(): one of us sees the other's flag. */
		smp_mb();
	}
	return !READ_ONCE(knode->dead);
}

static void kmap_add(struct pgw_knode *knode)
{
	if (!pgw_knode_enlist(knode) || !list_empty(&knode->kmap))
		return;
	list_add_tail(&knode->kmap, &pgw_kmap);
	nr_warm++;
	kloc_count(knodes_warm, 1);
}

static void kmap_del(struct pgw_knode *knode)
{
	list_del_init(&knode->wanting);
	if (list_empty(&knode->kmap))
		return;
	list_del_init(&knode->kmap);
	nr_warm--;
	kloc_count(knodes_warm, -1);
}

/* Forget an added object, or all of them if that is NULL. Under the kmap's lock. */
void pgw_knode_drop_objects(struct pgw_knode *knode, const void *object)
{
	struct added_object *added;
	struct hlist_node *next;

	hlist_for_each_entry_safe(added, next, &knode->objects, node) {
		if (object && added->object != object)
			continue;
		hlist_del(&added->node);
		pgw_free(added, sizeof(*added));
	}
}

static void knode_release(struct pgw_inode *state)
{
	struct pgw_knode *knode = to_knode(state);

	kloc_count(knodes, -1);
	WRITE_ONCE(knode->dead, true);
	/* Most sockets end before their first review, and so take no lock. */
	smp_mb();
	if (!READ_ONCE(knode->listed))
		return;
	spin_lock(&pgw_kmap_lock);
	kmap_del(knode);
	pgw_knode_drop_objects(knode, NULL);
	spin_unlock(&pgw_kmap_lock);
}

static bool knode_pinned(struct pgw_inode *state)
{
	struct pgw_knode *knode = to_knode(state);

	return !list_empty(&knode->kmap) || !hlist_empty(&knode->objects);
}

struct pgw_inode_table pgw_knodes = {
	.size = sizeof(struct pgw_knode),
	.init = knode_init,
	.release = knode_release,
	.pinned = knode_pinned,
};

struct pgw_knode *pgw_knode_get(struct inode *inode)
{
	return to_knode(pgw_inode_get(&pgw_knodes, inode));
}

struct pgw_knode *pgw_knode_find(struct inode *inode)
{
	return to_knode(pgw_inode_find(&pgw_knodes, inode));
}

/* Under the kmap's lock. */
void pgw_knode_review(struct pgw_knode *knode, u32 now)
{
	unsigned long cached = READ_ONCE(knode->inode.inode->i_mapping->nrpages);

	WRITE_ONCE(knode->queued, false);
	if (!pgw_knode_enlist(knode))
		return;
	if (pgw_heat_used(&knode->heat, now, xchg(&knode->nodes, 0))) {
		WRITE_ONCE(knode->away, true);
		WRITE_ONCE(knode->reread, cached);
		kloc_count(followed, 1);
	}
	kmap_add(knode);
	if (READ_ONCE(knode->away) && list_empty(&knode->wanting) &&
	    pgw_heat_is_busy(READ_ONCE(knode->reread), cached))
		list_add_tail(&knode->wanting, &wanting);
}

static void fast_list_flush(struct fast_list *list)
{
	u32 now = kloc_now();

	spin_lock(&pgw_kmap_lock);
	while (list->nr) {
		struct pgw_knode *knode = pgw_knode_find(list->inodes[--list->nr]);

		if (knode)
			pgw_knode_review(knode, now);
	}
	spin_unlock(&pgw_kmap_lock);
}

/* Bring every CPU's news into the kmap. Call with preemption on. */
void pgw_kmap_review(void)
{
	int cpu;

	for_each_possible_cpu(cpu) {
		struct fast_list *list = per_cpu_ptr(&fast_lists, cpu);

		spin_lock(&list->lock);
		if (list->nr)
			fast_list_flush(list);
		spin_unlock(&list->lock);
	}
}

static void knode_queue(struct pgw_knode *knode)
{
	struct fast_list *list = this_cpu_ptr(&fast_lists);

	WRITE_ONCE(knode->queued, true);
	spin_lock(&list->lock);
	if (list->nr == FAST_LIST_SIZE)
		fast_list_flush(list);
	list->inodes[list->nr++] = knode->inode.inode;
	spin_unlock(&list->lock);
}

/*
 * The current task uses @pages of a pinned inode, or reads in -@pages. A knode
 * that is at home and already queued is not written to, so its readers do not
 * contend.
 */
struct pgw_knode *pgw_knode_touch(struct inode *inode, long pages)
{
	struct pgw_knode *knode = pgw_knode_get(inode);
	u32 allowed = current->mempolicy ? 0 : nodes_addr(current->mems_allowed)[0];
	u32 here = BIT(pgw_fast_node_near(numa_mem_id()));

	if (!knode)
		return NULL;
	if (!READ_ONCE(knode->queued) && READ_ONCE(knode->heat.cold))
		WRITE_ONCE(knode->allowed, allowed);
	else if (READ_ONCE(knode->allowed) & ~allowed)
		WRITE_ONCE(knode->allowed, knode->allowed & allowed);
	if (READ_ONCE(knode->away))
		WRITE_ONCE(knode->reread, knode->reread + pages);

	if (!(READ_ONCE(knode->nodes) & here) || !READ_ONCE(knode->queued)) {
		WRITE_ONCE(knode->nodes, knode->nodes | here);
		WRITE_ONCE(knode->cpu, smp_processor_id());
	}
	if (!READ_ONCE(knode->queued))
		knode_queue(knode);
	return knode;
}

/* The counts are the kernel's own, so files opened before we started are right. */
bool pgw_inode_in_use(struct inode *inode)
{
	return atomic_read(&inode->i_readcount) > 0 ||
	       atomic_read(&inode->i_writecount) || S_ISSOCK(inode->i_mode);
}

/*
 * A pinned inode has a page on fast node @nid. If it is open, its users'
 * cpusets are unknown until they use it, so it is left until then.
 */
void pgw_kmap_discover(struct inode *inode, int nid)
{
	struct pgw_knode *knode;

	if (pgw_inode_in_use(inode))
		return;
	knode = pgw_knode_get(inode);
	if (!knode || !list_empty(&knode->kmap) || READ_ONCE(knode->queued))
		return;

	spin_lock(&pgw_kmap_lock);
	knode->heat.home = nid;
	kmap_add(knode);
	spin_unlock(&pgw_kmap_lock);
	kloc_count(discovered, 1);
}

bool pgw_kmap_is_empty(void)
{
	return !READ_ONCE(nr_warm);
}

struct pgw_knode *pgw_kmap_next_wanting(void)
{
	struct pgw_knode *knode;

	spin_lock(&pgw_kmap_lock);
	knode = list_first_entry_or_null(&wanting, struct pgw_knode, wanting);
	if (knode)
		list_del_init(&knode->wanting);
	spin_unlock(&pgw_kmap_lock);
	return knode;
}

/* Its promotion is unfinished, and should be the next to go on. */
void pgw_kmap_want_again(struct pgw_knode *knode)
{
	spin_lock(&pgw_kmap_lock);
	if (pgw_knode_enlist(knode))
		list_move(&knode->wanting, &wanting);
	spin_unlock(&pgw_kmap_lock);
}

/*
 * What made a walk leave pages behind takes time to pass: I/O, a pin, a full node.
 * And a mapped page needs time to show that it is in use. The wait doubles.
 */
static bool knode_rests(const struct pgw_knode *knode, u32 now)
{
	return knode->demoting && knode->retries &&
	       now - knode->tried_at < (u32)PGW_TICK_MS << (knode->retries - 1);
}

static bool knode_yields(struct pgw_knode *knode, enum pgw_need_level level, u32 now)
{
	struct kloc_limits limits = pgw_kloc_limits();
	u32 patience = level == PGW_FOR_BUSY_FILE ?
		       min_t(u32, limits.closed_ms, 2 * PGW_TICK_MS) : limits.closed_ms;

	if (level == PGW_FOR_APPLICATIONS)
		return true;
	if (knode_rests(knode, now))
		return false;
	if (pgw_inode_in_use(knode->inode.inode))
		patience = limits.idle_ms;
	return !READ_ONCE(knode->queued) && pgw_heat_is_stale(&knode->heat, now, patience);
}

/*
 * Turn the kmap, by at most @steps, until a knode that yields is at its head.
 * It stays there until it is set cold. @nid is its home, or NUMA_NO_NODE.
 */
struct pgw_knode *pgw_kmap_next_cold(enum pgw_need_level level, int nid,
				     unsigned int *steps)
{
	struct pgw_knode *knode = NULL;
	u32 now = kloc_now();

	spin_lock(&pgw_kmap_lock);
	*steps = min(*steps, nr_warm);
	while (*steps) {
		--*steps;
		knode = list_first_entry(&pgw_kmap, struct pgw_knode, kmap);
		if ((nid == NUMA_NO_NODE || knode->heat.home == nid) &&
		    knode_yields(knode, level, now))
			break;
		list_move_tail(&knode->kmap, &pgw_kmap);
		knode = NULL;
	}
	spin_unlock(&pgw_kmap_lock);
	return knode;
}

void pgw_kmap_set_cold(struct pgw_knode *knode)
{
	spin_lock(&pgw_kmap_lock);
	knode->heat.cold = true;
	kmap_del(knode);
	spin_unlock(&pgw_kmap_lock);
}

/* After the last use, and before the table goes. */
void pgw_kmap_stop(void)
{
	int cpu;

	for_each_possible_cpu(cpu)
		per_cpu(fast_lists, cpu).nr = 0;
}
