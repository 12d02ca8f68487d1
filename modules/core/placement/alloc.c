// SPDX-License-Identifier: GPL-2.0
/* Lets policies choose the frame of a new page. NULL means the kernel does. */
#include <linux/highmem.h>
#include <linux/pagemap.h>
#include <pagewright/alloc.h>

#include "compat/symbols.h"
#include "core/cache/folio.h"
#include "core/placement/alloc.h"
#include "core/registry/context.h"
#include "core/registry/running.h"
#include "core/registry/scope.h"
#include "core/registry/watchdog.h"

/* Flags that narrow where a page may be, or what it is. */
#define PLACEMENT_FLAGS (GFP_ZONEMASK | __GFP_THISNODE | __GFP_ACCOUNT | \
			 __GFP_RECLAIMABLE | __GFP_NOFAIL)

DEFINE_PER_CPU(struct pgw_known_use [BIT(PGW_KNOWN_USE_BITS)], pgw_known_uses);

/* Whether any node of the task's cpuset, and any zone, will do. */
static bool may_place(gfp_t gfp)
{
	return (gfp & PLACEMENT_FLAGS) == (__GFP_HIGHMEM | __GFP_MOVABLE) &&
	       !(current->flags & (PF_MEMALLOC | PF_MEMALLOC_PIN)) &&
	       !current->mempolicy && !task_spread_page(current);
}

/* Whoever has a frame that is in use must free it, so it is left alone. */
static struct page *ask_for_frame(struct pgw_policy *policy, struct inode *inode,
				  int nid, gfp_t gfp)
{
	u64 start = pgw_watchdog_clock();
	struct page *page = policy->frames->take(inode, nid, gfp);

	pgw_watchdog_done(policy, PGW_DUTY_FRAME, start);
	/* Not the exact count: frame scanners take references of their own. */
	if (!page || (page_ref_count(page) && !page->mapping && !PageCompound(page)))
		return page;
	pgw_watchdog_trip(policy, PGW_BAD_FRAME);
	return NULL;
}

static struct folio *take_frame(struct inode *inode, int nid, gfp_t gfp)
{
	struct pgw_policy *policy;
	struct page *page = NULL;
	int srcu;

	if (!rcu_access_pointer(pgw_running.framer) || !node_isset(nid, current->mems_allowed))
		return NULL;
	/* As get_page_from_freelist(): a writer goes elsewhere when a node has its share of dirt. */
	if ((gfp & __GFP_WRITE) && nr_online_nodes > 1 && !pgw_call(dirty_ok)(NODE_DATA(nid)))
		return NULL;

	srcu = srcu_read_lock(&pgw_srcu);
	policy = srcu_dereference(pgw_running.framer, &pgw_srcu);
	if (pgw_policy_acts(policy))
		page = ask_for_frame(policy, inode, nid, gfp);
	srcu_read_unlock(&pgw_srcu, srcu);
	if (!page || pgw_frame_discard_if_poisoned(page_folio(page)))
		return NULL;

	/* Under init_on_alloc it was cleared when the policy got it. */
	if ((gfp & __GFP_ZERO) && !want_init_on_alloc(0))
		clear_highpage(page);
	return page_folio(page);
}

/* The policy that chooses nodes for the current task. Preemption is off. */
static struct pgw_policy *node_chooser(void)
{
	struct pgw_policy *policy = rcu_dereference_sched(pgw_running.placer);

	return pgw_policy_acts(policy) ? policy : NULL;
}

static int node_if_allowed(struct pgw_policy *policy, int nid)
{
	if (nid == NUMA_NO_NODE)
		return nid;
	if ((unsigned int)nid >= nr_node_ids)
		pgw_watchdog_trip(policy, PGW_BAD_NODE);
	else if (node_isset(nid, current->mems_allowed))
		return nid;
	return NUMA_NO_NODE;
}

/* Returns whether the same use is of no interest for now. */
static bool tell_of_use(struct pgw_policy *policy, struct inode *inode, unsigned long pages)
{
	if (!policy)
		return true;
	if (policy->nodes->use_briefly)
		return policy->nodes->use_briefly(inode, pages);
	policy->nodes->use(inode, pages);
	return false;
}

void pgw_alloc_note_use(struct inode *inode, unsigned long pages)
{
	struct pgw_known_use *known;

	if (!in_task())
		return;
	rcu_read_lock_sched();
	if (tell_of_use(node_chooser(), inode, pages)) {
		known = pgw_known_use(inode->i_mapping);
		WRITE_ONCE(known->mapping, inode->i_mapping);
		WRITE_ONCE(known->task, current);
		WRITE_ONCE(known->jiffy, jiffies);
	}
	rcu_read_unlock_sched();
}

/* The node for a slab object, or NUMA_NO_NODE. For any context. */
int pgw_alloc_object(struct inode *inode, gfp_t gfp, unsigned long caller,
		     bool steerable)
{
	struct pgw_policy *policy;
	int nid = NUMA_NO_NODE;

	if (!in_task())
		return nid;
	steerable &= !current->mempolicy && !(gfp & (__GFP_THISNODE | GFP_ZONEMASK));

	rcu_read_lock_sched();
	policy = node_chooser();
	if (policy)
		nid = node_if_allowed(policy, policy->nodes->object(inode, caller, steerable));
	rcu_read_unlock_sched();
	return nid;
}

static int ask_for_node(struct inode *inode, unsigned int order)
{
	u64 start = pgw_watchdog_clock();
	struct pgw_policy *policy;
	int nid = NUMA_NO_NODE;

	rcu_read_lock_sched();
	policy = node_chooser();
	if (policy) {
		nid = node_if_allowed(policy, policy->nodes->page(inode, order));
		pgw_watchdog_done(policy, PGW_DUTY_NODE, start);
	}
	rcu_read_unlock_sched();
	return nid;
}

/*
 * In place of filemap_alloc_folio(), which is not told the file. One policy
 * picks the node, and then another the frame within it.
 */
struct folio *pgw_alloc_file(gfp_t gfp, unsigned int order)
{
	struct pgw_context *context = pgw_context_find(PGW_IN_INODE);
	struct folio *folio = NULL;
	int nid;

	if (!context || !context->inode || !may_place(gfp))
		return NULL;

	nid = ask_for_node(context->inode, order);

	if (!order)
		folio = take_frame(context->inode,
				   nid == NUMA_NO_NODE ? numa_mem_id() : nid, gfp);
	if (!folio && nid != NUMA_NO_NODE)
		folio = __folio_alloc_node(gfp, order, nid);
	return folio;
}

/* In place of vma_alloc_folio() for one page. The VMA is locked. */
struct folio *pgw_alloc_anon(gfp_t gfp, struct vm_area_struct *vma)
{
	if (!vma || !vma_is_anonymous(vma) || vma->vm_mm != current->mm ||
	    vma->vm_policy || !may_place(gfp))
		return NULL;
	return take_frame(NULL, numa_mem_id(), gfp);
}

/* Whether to fill an eligible @mapping with single pages, although it has large folios. */
bool pgw_alloc_wants_small(struct address_space *mapping)
{
	struct pgw_policy *policy;
	bool small;

	if (!mapping_large_folio_support(mapping) || pgw_min_folio_order(mapping))
		return false;

	rcu_read_lock_sched();
	policy = rcu_dereference_sched(pgw_running.framer);
	small = pgw_policy_acts(policy) && policy->frames->wants_small();
	rcu_read_unlock_sched();
	return small;
}
