// SPDX-License-Identifier: GPL-2.0
/* Hooks on the life of a page, and on reclaim. */
#include "compat/vmscan.h"
#include "core/cache/attention.h"
#include "core/cache/audit.h"
#include "core/cache/domain.h"
#include "core/cache/reclaim.h"
#include "core/cache/recycle.h"
#include "core/cache/returns.h"
#include "core/cache/track.h"
#include "core/entry/entry.h"
#include "core/placement/alloc.h"
#include "core/read/prefetch.h"
#include "core/registry/context.h"
#include "core/registry/running.h"

/* Mappings whose pages are taken to be hot from their first use. */
#define VM_LASTING (VM_EXEC | VM_HUGEPAGE)

/* Reclaim is seen also while every domain sleeps. */
#define NEED_RECLAIM (PGW_NEED_PAGES | PGW_NEED_PAGES_ON_DEMAND)

/*
 * @folios are isolated and not active, with a reference each. What is not freed
 * stays on the list, and the caller puts that on its own lruvec unchecked. The
 * caller balances NR_ISOLATED by its own count, and expects @stat overwritten.
 * No spinlock is held.
 */
static unsigned int pgw_hook_shrink(struct list_head *folios,
				    struct pglist_data *pgdat,
				    struct scan_control *sc,
				    struct reclaim_stat *stat,
				    bool ignore_references
				    PGW_IF_SHRINK_MEMCG(struct mem_cgroup *memcg))
{
	unsigned int reclaimed;

	pgw_hook_enter();
	pgw_audit(PGW_AUDIT_ROUNDS, 1);
	if (ignore_references || list_empty(folios) ||
	    !pgw_need_is_met(NEED_RECLAIM) || !pgw_scan_is_lru(sc))
		reclaimed = pgw_call(shrink)(folios, pgdat, sc, stat,
					     ignore_references PGW_IF_SHRINK_MEMCG(memcg));
	else
		reclaimed = pgw_reclaim(folios, pgdat, sc, stat PGW_IF_SHRINK_MEMCG(memcg));
	pgw_hook_exit();
	return reclaimed;
}

/* On success the folio is locked and in the page cache, with no data yet. */
static int pgw_hook_add_folio(struct address_space *mapping,
			      struct folio *folio, pgoff_t index, gfp_t gfp)
{
	int err;

	pgw_hook_enter();
	pgw_hook_passed(add_folio);
	if (pgw_need_is_met(PGW_NEED_RECYCLING))
		pgw_recycle_before_add(mapping, index, folio_nr_pages(folio), gfp);
	err = pgw_call(add_folio)(mapping, folio, index, gfp);
	if (!err && pgw_need_is_met(PGW_NEED_PAGES))
		pgw_track_add(folio, gfp & __GFP_WRITE);
	pgw_hook_exit();
	return err;
}

/* The folio is locked, charged and in its mapping. The original may sleep. */
static void pgw_hook_refault(struct folio *folio, void *shadow)
{
	pgw_hook_enter();
	pgw_call(refault)(folio, shadow);
	pgw_attention_refault(folio);
	pgw_hook_exit();
}

/* The caller holds a reference, and perhaps a page table lock. */
static void pgw_hook_mark_accessed(struct folio *folio)
{
	pgw_hook_passed(mark_accessed);
	pgw_attention_uses(1);
	if (!pgw_access_is_reclaims() && unlikely(!pgw_track_settled_hit(folio)))
		pgw_track_access(folio);
	pgw_call(mark_accessed)(folio);
}

/* Both are locked and off the LRU. @dst has the mapping, and gets the memcg. */
static void pgw_hook_migrate_flags(struct folio *dst, struct folio *src)
{
	pgw_hook_enter();
	pgw_call(migrate_flags)(dst, src);
	pgw_track_migrate(dst, src);
	pgw_hook_exit();
}

/* Both are locked, and held by FUSE. @old leaves the cache without passing the tracepoint. */
static void pgw_hook_replace(PGW_REPLACE_ARG *old, PGW_REPLACE_ARG *new)
{
	pgw_track_alone((struct folio *)old);
	pgw_call(replace)(old, new);
	pgw_track_migrate((struct folio *)new, (struct folio *)old);
}

/*
 * MADV_COLD and FADV_DONTNEED put a folio first in the kernel's order. Once
 * we forget it, the kernel's order is the one that counts. The caller holds a
 * reference or the page table lock.
 */
static void pgw_hook_deactivate(PGW_DEACTIVATE_ARG *arg)
{
	pgw_track_forget(pgw_deactivated_folio(arg));
	pgw_call(deactivate)(arg);
}

static void pgw_hook_deactivate_file(struct folio *folio)
{
	pgw_track_forget(folio);
	pgw_call(deactivate_file)(folio);
}

/*
 * Two changes leave a record wrong without passing the tracepoint of deletion: a split, whose
 * first piece would keep the weight of all, and collapse_file(), which frees the folios that
 * it has isolated. Both release the folio first, private data or not, so it is forgotten here.
 * What stays cached is tracked from its next use.
 *
 * Reclaim releases what it is about to evict, and that must reach the policy as an eviction.
 * PF_MEMALLOC would not tell it from direct compaction, which splits.
 */
static bool concerns_release(void *argument, void *unused)
{
	struct folio *folio = argument;

	return !current->reclaim_state &&
	       (folio_test_large(folio) || (PGW_COLLAPSES_FILES && !folio_test_lru(folio))) &&
	       !folio_test_anon(folio) && folio->mapping && pgw_mapping_eligible(folio->mapping);
}

/*
 * The folio is locked, and its mapping is not. The filesystem may sleep. An empty @gfp comes
 * from those who only shed buffers, like pgw_folio_release_private(), or who delete the folio.
 */
static bool pgw_hook_release(struct folio *folio, gfp_t gfp)
{
	bool released;

	pgw_hook_enter();
	released = pgw_call(release)(folio, gfp);
	if (released && gfp && concerns_release(folio, NULL))
		pgw_track_forget(folio);
	pgw_hook_exit();
	return released;
}

/* Only with VM_FAULT_LOCKED is there a page, and the VMA still locked. */
static vm_fault_t pgw_hook_fault(struct vm_fault *vmf)
{
	struct pgw_context context = {
		.kind = PGW_IN_FAULT,
		.mapping = vmf->vma->vm_file->f_mapping,
		.index = vmf->pgoff,
		.vm_flags = vmf->vma->vm_flags,
	};
	vm_fault_t ret;

	pgw_hook_enter();
	pgw_prefetch_before_fault(vmf->vma->vm_file, &context);
	pgw_context_push(&context);
	ret = pgw_call(fault)(vmf);
	pgw_context_pop(&context);
	if (ret & VM_FAULT_LOCKED) {
		if (pgw_need_is_met(PGW_NEED_PAGES))
			pgw_track_fault(page_folio(vmf->page), context.vm_flags & VM_LASTING);
		pgw_note_file_use(context.mapping, PAGE_SIZE);
	}
	pgw_hook_exit();
	return ret;
}

/* Fault-around, which may run under rcu_read_lock(). */
static vm_fault_t pgw_hook_map_pages(struct vm_fault *vmf, pgoff_t first,
				     pgoff_t last)
{
	struct address_space *mapping = vmf->vma->vm_file->f_mapping;
	bool lasting = vmf->vma->vm_flags & VM_LASTING;
	vm_fault_t ret;

	pgw_hook_enter();
	ret = pgw_call(map_pages)(vmf, first, last);
	if (pgw_need_is_met(PGW_NEED_PAGES)) {
		pgw_attention_uses(last - first + 1);
		pgw_track_map(mapping, first, last,
			      (ret & VM_FAULT_NOPAGE) ? vmf->pgoff : ULONG_MAX, lasting);
	}
	if (ret & VM_FAULT_NOPAGE)
		pgw_note_file_use(mapping, (last - first + 1) * PAGE_SIZE);
	pgw_hook_exit();
	return ret;
}

#if PGW_HOOKS_YOUNG
/*
 * A young bit is the only trace of a use through a mapping, and whoever
 * clears it first, be it MGLRU's page table walk or our own check, would take
 * it from the others. The caller holds the page table lock.
 */
static int report_young(int young, pte_t *ptep)
{
	pte_t pte = ptep_get(ptep);

	if (young && pte_present(pte) && !pte_special(pte))
		pgw_track_young(pte_pfn(pte));
	return young;
}

static PGW_YOUNG pgw_hook_clear_young(struct vm_area_struct *vma,
				      unsigned long address, pte_t *ptep)
{
	return report_young(pgw_call(clear_young)(vma, address, ptep), ptep);
}

/* On x86 it is the same function, which the compiler inlined into it. */
static PGW_YOUNG pgw_hook_flush_young(struct vm_area_struct *vma,
				      unsigned long address, pte_t *ptep)
{
	return report_young(pgw_call(flush_young)(vma, address, ptep), ptep);
}

#ifdef CONFIG_TRANSPARENT_HUGEPAGE
/* The same for a huge mapping. MGLRU also clears the bit of a PMD that points to a table. */
static int report_young_pmd(int young, pmd_t *pmdp)
{
	pmd_t pmd = READ_ONCE(*pmdp);

	if (young && pmd_present(pmd) && pmd_trans_huge(pmd))
		pgw_track_young(pmd_pfn(pmd));
	return young;
}

static PGW_YOUNG pgw_hook_clear_young_pmd(struct vm_area_struct *vma,
					  unsigned long address, pmd_t *pmdp)
{
	return report_young_pmd(pgw_call(clear_young_pmd)(vma, address, pmdp), pmdp);
}

static PGW_YOUNG pgw_hook_flush_young_pmd(struct vm_area_struct *vma,
					  unsigned long address, pmd_t *pmdp)
{
	return report_young_pmd(pgw_call(flush_young_pmd)(vma, address, pmdp), pmdp);
}
#endif
#endif /* PGW_HOOKS_YOUNG */

/*
 * Every way out of the page cache but a collapse passes this tracepoint, whatever
 * was inlined. The folio still has its mapping, whose lock is held.
 */
static void pgw_probe_delete(void *unused, struct folio *folio)
{
	pgw_hook_passed(delete);
	pgw_track_delete(folio);
}

/* Under the LRU lock. */
static void pgw_probe_lru_add(void *unused, struct folio *folio)
{
	if (folio_test_swapbacked(folio))
		pgw_track_add_swap_backed(folio);
}

static int tracking_install(struct pgw_hook *hook, struct pgw_error *error)
{
	int err = pgw_vmscan_resolve(error);

	if (!err)
		pgw_domains_start();
	return err;
}

static void tracking_remove(struct pgw_hook *hook)
{
	pgw_domains_stop();
}

static int audit_install(struct pgw_hook *hook, struct pgw_error *error)
{
	pgw_audit_start();
	return 0;
}

static void audit_remove(struct pgw_hook *hook)
{
	pgw_audit_stop();
}

static int returns_install(struct pgw_hook *hook, struct pgw_error *error)
{
	return pgw_returns_start() ? pgw_fail(error, -ENOMEM, "no memory to remember evictions") : 0;
}

static void returns_remove(struct pgw_hook *hook)
{
	pgw_returns_stop();
}

struct pgw_hook pgw_page_hooks[] = {
	{ NEED_RECLAIM | PGW_NEED_MIGRATION | PGW_NEED_SCHEDULER,
	  tracking_install, tracking_remove },
	{ PGW_NEED_PAGES, audit_install, audit_remove },
	{ PGW_NEED_RECYCLING, returns_install, returns_remove },
	CALL(PGW_NEED_RECYCLING, reclaim_memcg),
	OBSERVE(PGW_NEED_PAGES, PGW_DELETE_TRACEPOINT, pgw_probe_delete),
	OBSERVE(PGW_NEED_SWAP_PAGES, "mm_lru_insertion", pgw_probe_lru_add),
	REDIRECT_IF(PGW_NEED_PAGES | PGW_NEED_RECYCLING, add_folio, pgw_concerns_mapping),
	REDIRECT(PGW_NEED_PAGES, mark_accessed),
	REDIRECT(PGW_NEED_PAGES, migrate_flags),
	REDIRECT(PGW_NEED_PAGES, replace),
	REDIRECT(PGW_NEED_PAGES, deactivate),
	REDIRECT(PGW_NEED_PAGES, deactivate_file),
	REDIRECT_IF(PGW_NEED_PAGES, release, concerns_release),
	REDIRECT_IF(PGW_NEED_PAGES | PGW_NEED_READAHEAD | PGW_NEED_FILE_USE, fault,
		    pgw_concerns_fault),
	REDIRECT(PGW_NEED_PAGES | PGW_NEED_FILE_USE, map_pages),
#if PGW_HOOKS_YOUNG
	REDIRECT(PGW_NEED_PAGES, clear_young),
	REDIRECT(PGW_NEED_PAGES, flush_young),
#ifdef CONFIG_TRANSPARENT_HUGEPAGE
	REDIRECT(PGW_NEED_PAGES, clear_young_pmd),
	REDIRECT(PGW_NEED_PAGES, flush_young_pmd),
#endif
#endif
	REDIRECT(NEED_RECLAIM, shrink),
	REDIRECT(PGW_NEED_PAGES_ON_DEMAND, refault),
	{}
};
