// SPDX-License-Identifier: GPL-2.0
/* Lets policies choose the frame of a new page. NULL means the kernel does. */
#include <linux/highmem.h>
#include <linux/pagemap.h>
#include <pagewright/alloc.h>

#include "compat/compat.h"
#include "core/alloc.h"
#include "core/context.h"
#include "core/policy.h"
#include "core/scope.h"

/* Flags that narrow where a page may be, or what it is. */
#define PLACEMENT_FLAGS (GFP_ZONEMASK | __GFP_THISNODE | __GFP_ACCOUNT | \
			 __GFP_RECLAIMABLE | __GFP_NOFAIL)

/* Whether any node of the task's cpuset, and any zone, will do. */
static bool may_place(gfp_t gfp)
{
	return (gfp & PLACEMENT_FLAGS) == (__GFP_HIGHMEM | __GFP_MOVABLE) &&
	       !(current->flags & (PF_MEMALLOC | PF_MEMALLOC_PIN)) &&
	       !current->mempolicy && !task_spread_page(current);
}

static struct folio *take_frame(struct inode *inode, int nid, gfp_t gfp)
{
	struct pgw_policy *policy;
	struct page *page = NULL;
	int srcu;

	if (!rcu_access_pointer(pgw_running.framer) || !node_isset(nid, current->mems_allowed))
		return NULL;

	srcu = srcu_read_lock(&pgw_srcu);
	policy = srcu_dereference(pgw_running.framer, &pgw_srcu);
	if (policy && pgw_scope_has_current(policy))
		page = policy->frames->take(inode, nid, gfp);
	srcu_read_unlock(&pgw_srcu, srcu);
	if (!page)
		return NULL;

	/* Under init_on_alloc it was cleared when the policy got it. */
	if ((gfp & __GFP_ZERO) && !want_init_on_alloc(0))
		clear_highpage(page);
	return page_folio(page);
}

/* In place of filemap_alloc_folio(), which is not told the file. */
struct folio *pgw_alloc_file(gfp_t gfp, unsigned int order)
{
	struct pgw_context *context = pgw_context_find(PGW_IN_FILE);

	if (!context || order || !may_place(gfp))
		return NULL;
	return take_frame(context->mapping->host, numa_mem_id(), gfp);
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
	small = policy && pgw_scope_has_current(policy) &&
		policy->frames->wants_small();
	rcu_read_unlock_sched();
	return small;
}
