// SPDX-License-Identifier: GPL-2.0
/* Hooks on allocation, and what moving pages needs. */
#include "core/entry/entry.h"
#include "core/placement/alloc.h"
#include "core/registry/running.h"

/*
 * Both return a folio with one reference, on no list and not yet charged, or
 * NULL. The caller charges it, and frees it with folio_put().
 *
 * On Linux 7, filemap_create_folio() and do_read_cache_folio() call a clone of
 * the first. They never pass a hook that says which file the folio is for, so
 * theirs are the kernel's to place on every kernel.
 */
static struct folio *pgw_hook_alloc_file(gfp_t gfp,
					 unsigned int order PGW_IF_ALLOC_MPOL(struct mempolicy *policy))
{
	struct folio *folio;

	pgw_hook_enter();
	pgw_hook_passed(alloc_file);
	folio = pgw_has_mpol(policy) ? NULL : pgw_alloc_file(gfp, order);
	folio = folio ?: pgw_call(alloc_file)(gfp, order PGW_IF_ALLOC_MPOL(policy));
	pgw_hook_exit();
	return folio;
}

/* The caller holds the mmap lock or the VMA's own, and no page table lock. */
static struct folio *pgw_hook_alloc_anon(gfp_t gfp, int order,
					 struct vm_area_struct *vma,
					 unsigned long address PGW_IF_HUGEPAGE(bool hugepage))
{
	struct folio *folio;

	pgw_hook_enter();
	folio = order ? NULL : pgw_alloc_anon(gfp, vma);
	folio = folio ?: pgw_call(alloc_anon)(gfp, order, vma, address PGW_IF_HUGEPAGE(hugepage));
	pgw_hook_exit();
	return folio;
}

struct pgw_hook pgw_frame_hooks[] = {
	CALL(PGW_NEED_MIGRATION, migrate_pages),
	CALL(PGW_NEED_MIGRATION, putback_pages),
	CALL(PGW_NEED_MIGRATION, drain_lru),
	CALL(PGW_NEED_FILE_FRAMES | PGW_NEED_ANON_FRAMES, dirty_ok),
	REDIRECT(PGW_NEED_FILE_FRAMES, alloc_file),
	REDIRECT(PGW_NEED_ANON_FRAMES, alloc_anon),
	{}
};
