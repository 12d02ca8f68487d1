/* SPDX-License-Identifier: GPL-2.0 */
/* Every difference between the supported kernels, behind one name each. */
#ifndef _PGW_COMPAT_H
#define _PGW_COMPAT_H

#include <linux/ftrace.h>
#include <linux/memcontrol.h>
#include <linux/migrate.h>
#include <linux/mm.h>
#include <linux/pagemap.h>

#include "compat/arch.h"
#include "compat/features.h"

#ifdef CONFIG_PREEMPT_RT
#error "Pagewright does not support PREEMPT_RT: its hooks allocate and take spinlocks with preemption off"
#endif
#if !defined(CONFIG_DYNAMIC_FTRACE_WITH_ARGS) || !defined(CONFIG_KPROBES)
#error "Pagewright needs CONFIG_DYNAMIC_FTRACE_WITH_ARGS and CONFIG_KPROBES"
#endif
#if !defined(CONFIG_DEBUG_INFO_BTF) || !defined(CONFIG_BPF_SYSCALL)
#error "Pagewright needs CONFIG_DEBUG_INFO_BTF to check the kernel's prototypes"
#endif
#ifndef CONFIG_MEMCG
#error "Pagewright needs CONFIG_MEMCG"
#endif
/* Where no task is preempted, synchronize_rcu_tasks() is synchronize_rcu(), and that is enough. */
#if defined(CONFIG_PREEMPTION) && !defined(CONFIG_TASKS_RCU)
#error "Pagewright needs CONFIG_TASKS_RCU on a preemptible kernel"
#endif
#if !defined(CONFIG_NUMA) || !defined(CONFIG_CPUSETS)
#error "Pagewright needs CONFIG_NUMA and CONFIG_CPUSETS"
#endif

#ifndef PGW_HAVE_FTRACE_REGS_SET_IP
#define ftrace_regs_set_instruction_pointer ftrace_instruction_pointer_set
#define ftrace_regs_get_argument(fregs, n) regs_get_kernel_argument(&(fregs)->regs, n)
#endif

#define pgw_argument(fregs, n) ((void *)ftrace_regs_get_argument(fregs, n))

#ifdef PGW_HAVE_BDEV_ROT
#define pgw_bdev_rotates(bdev) bdev_rot(bdev)
#else
#define pgw_bdev_rotates(bdev) (!bdev_nonrot(bdev))
#endif

/* What MADV_COLD calls, and its argument. */
#ifndef PGW_HAVE_DEACTIVATE_PAGE
#define PGW_DEACTIVATE "folio_deactivate"
#define PGW_DEACTIVATE_ARG struct folio
#define pgw_deactivated_folio(arg) (arg)
#else
#define PGW_DEACTIVATE "deactivate_page"
#define PGW_DEACTIVATE_ARG struct page
#define pgw_deactivated_folio(arg) page_folio(arg)
#endif

/* How FUSE swaps a folio for one that its server has filled. A folio is its first page. */
#ifdef PGW_HAVE_REPLACE_FOLIO
#define PGW_REPLACE "replace_page_cache_folio"
#define PGW_REPLACE_ARG struct folio
#else
#define PGW_REPLACE "replace_page_cache_page"
#define PGW_REPLACE_ARG struct page
#endif

/* Allocators are macros around these when allocations can be profiled. */
#ifdef PGW_HAVE_NOPROF
#define PGW_ALLOCATOR(name) name "_noprof"
#else
#define PGW_ALLOCATOR(name) name
#endif

/* What migrate_pages() hands its callbacks. A folio is its first page. */
#ifdef PGW_HAVE_MIGRATE_FOLIOS
#define PGW_MIGRATE_UNIT struct folio
#define PGW_MIGRATE_CALLBACKS new_folio_t *, free_folio_t *
#else
#define PGW_MIGRATE_UNIT struct page
#define PGW_MIGRATE_CALLBACKS new_page_t *, free_page_t *
#endif

#ifdef PGW_HAVE_MIGRATE_REASON
#define PGW_MIGRATE_REASON enum migrate_reason
#else
#define PGW_MIGRATE_REASON int
#endif

/* BTF tells these apart, although the last two are one type. */
#if defined(PGW_HAVE_VMA_FLAGS)
#define PGW_REFERENCED_FLAGS vma_flags_t
#elif defined(PGW_HAVE_VM_FLAGS)
#define PGW_REFERENCED_FLAGS vm_flags_t
#else
#define PGW_REFERENCED_FLAGS unsigned long
#endif

#ifdef PGW_HAVE_YOUNG_BOOL
#define PGW_YOUNG bool
#else
#define PGW_YOUNG int
#endif

/* The inline form only skips this call while no cgroup at all is congested. */
#ifdef PGW_HAVE_BLKCG_INLINE
#define PGW_BLKCG_CONGESTED "__blk_cgroup_congested"
#else
#define PGW_BLKCG_CONGESTED "blk_cgroup_congested"
#endif

/*
 * Last arguments that only some kernels have. PGW_IF_x(text) is ", text" where the
 * kernel has that argument, and else nothing.
 */
#ifdef PGW_HAVE_SHRINK_MEMCG
#define PGW_IF_SHRINK_MEMCG(text), text
#define PGW_SHRINK_LAST bool, struct mem_cgroup *
#else
#define PGW_IF_SHRINK_MEMCG(text)
#define PGW_SHRINK_LAST bool
#endif

#ifdef PGW_HAVE_VMA_ALLOC_4
#define PGW_IF_HUGEPAGE(text)
#else
#define PGW_IF_HUGEPAGE(text), text
#endif

#ifdef PGW_HAVE_FILEMAP_MPOL
#define PGW_GET_FOLIO "__filemap_get_folio_mpol"
#define PGW_IF_MPOL(text), text
#else
#define PGW_GET_FOLIO "__filemap_get_folio"
#define PGW_IF_MPOL(text)
#endif

/*
 * Where a file's folios are allocated. On arm64, Linux 7's write path has filemap_alloc_folio()
 * inlined. That passes all that we would place on to folio_alloc(), which is in another file.
 */
#if defined(PGW_HAVE_FILEMAP_MPOL) && defined(CONFIG_ARM64)
#define PGW_ALLOC_FILE PGW_ALLOCATOR("folio_alloc")
#define PGW_IF_ALLOC_MPOL(text)
#define pgw_has_mpol(policy) false
#elif defined(PGW_HAVE_FILEMAP_MPOL)
#define PGW_ALLOC_FILE PGW_ALLOCATOR("filemap_alloc_folio")
#define PGW_IF_ALLOC_MPOL(text), text
#define pgw_has_mpol(policy) (policy)
#else
#define PGW_ALLOC_FILE PGW_ALLOCATOR("filemap_alloc_folio")
#define PGW_IF_ALLOC_MPOL(text)
#define pgw_has_mpol(policy) false
#endif

/*
 * page_cache_ra_order() took an order and added 2. Now it takes the order itself,
 * from the readahead state.
 */
#ifdef PGW_HAVE_RA_ORDER
#define PGW_IF_RA_ORDER(text)
#define pgw_ra_order_of(ra, argument) ((ra)->order)
#define pgw_ra_set_order(ra, value) ((ra)->order = (value))
#define PGW_RA_ORDER_ADDED 0
#else
#define PGW_IF_RA_ORDER(text), text
#define pgw_ra_order_of(ra, argument) (argument)
#define pgw_ra_set_order(ra, value) do { } while (0)
#define PGW_RA_ORDER_ADDED 2
#endif

/* RWF_DONTCACHE: the folios go once they have been read. */
#ifdef PGW_HAVE_DROPBEHIND
#define pgw_ractl_drops_behind(ractl) ((ractl)->dropbehind)
#define pgw_iocb_drops_behind(iocb) ((iocb)->ki_flags & IOCB_DONTCACHE)
#else
#define pgw_ractl_drops_behind(ractl) false
#define pgw_iocb_drops_behind(iocb) false
#endif

/* The flags of __filemap_get_folio(), which came to carry an order. */
#ifdef PGW_HAVE_FGF_ORDER
#define PGW_FGP_FLAGS fgf_t
#define pgw_fgp_is_large(flags) FGF_GET_ORDER(flags)
#define pgw_fgp_small(flags) \
	((flags) & ~fgf_set_order(PAGE_SIZE << FGF_GET_ORDER(flags)))
#else
#define PGW_FGP_FLAGS int
#define pgw_fgp_is_large(flags) false
#define pgw_fgp_small(flags) (flags)
#endif

#ifdef PGW_HAVE_MIN_FOLIO_ORDER
#define pgw_min_folio_order(mapping) mapping_min_folio_order(mapping)
#else
#define pgw_min_folio_order(mapping) 0
#endif

/* Without this function, splice and sendfile go through filemap_read(). */
#ifdef PGW_HAVE_SPLICE_READ
#define PGW_SPLICE_SYMBOL(S)						\
	S(splice, "filemap_splice_read", ssize_t, struct file *, loff_t *, \
	  struct pipe_inode_info *, size_t, unsigned int)
#else
#define PGW_SPLICE_SYMBOL(S)
#endif

/* Whether khugepaged and MADV_COLLAPSE can replace a disk file's folios with a huge one. */
#if defined(CONFIG_READ_ONLY_THP_FOR_FS) || \
	(defined(CONFIG_TRANSPARENT_HUGEPAGE) && defined(PGW_HAVE_PMD_FOLIO_SUPPORT))
#define PGW_COLLAPSES_FILES true
#else
#define PGW_COLLAPSES_FILES false
#endif

/*
 * folio_memcg() for a caller that has preemption off, which keeps the cgroup as well as any RCU
 * reader does. Where the answer comes by way of an objcg, the kernel asserts the plain flavour.
 */
static inline struct mem_cgroup *pgw_folio_memcg(struct folio *folio)
{
	bool asserts = IS_ENABLED(CONFIG_LOCKDEP) && __is_defined(PGW_HAVE_FOLIO_OBJCG);
	struct mem_cgroup *memcg;

	if (asserts)
		rcu_read_lock();
	memcg = folio_memcg(folio);
	if (asserts)
		rcu_read_unlock();
	return memcg;
}

/* Before a large folio kept its own sum, folio_mapcount() was not exported. */
static inline long pgw_folio_mapcount(struct folio *folio)
{
#ifdef PGW_HAVE_LARGE_MAPCOUNT
	return folio_mapcount(folio);
#else
	long i, sum = 0;

	for (i = 0; i < folio_nr_pages(folio); i++)
		sum += atomic_read(&folio_page(folio, i)->_mapcount) + 1;
	return sum;
#endif
}

/* folio_contain_hwpoisoned_page(), which Linux 6.1 lacks. */
static inline bool pgw_folio_is_poisoned(struct folio *folio)
{
	return PageHWPoison(&folio->page) ||
	       (folio_test_large(folio) && folio_test_has_hwpoisoned(folio));
}

/* The pages that shrink_folio_list() has started to write, given those that it left. */
static inline unsigned int pgw_pages_written(const struct reclaim_stat *stat,
					     struct list_head *leftovers)
{
#ifdef PGW_HAVE_NR_PAGEOUT
	return stat->nr_pageout;
#else
	unsigned int pages = 0;
	struct folio *folio;

	list_for_each_entry(folio, leftovers, lru)
		if (folio_test_swapbacked(folio) && folio_test_swapcache(folio) &&
		    !folio_test_dirty(folio))
			pages += folio_nr_pages(folio);
	return pages;
#endif
}

/*
 * Whether a call of folio_mark_accessed() is only MGLRU's own bookkeeping. Since
 * folios have an objcg it makes one for each young bit that reclaim finds, of which
 * we have heard already.
 */
static inline bool pgw_access_is_reclaims(void)
{
#ifdef PGW_HAVE_FOLIO_OBJCG
	return current->flags & PF_MEMALLOC;
#else
	return false;
#endif
}

/*
 * See struct pgw_read. No header shows it, so it goes by a change of the same year. None of
 * our own policies relies on it.
 */
#define PGW_FAULTS_COUNT __is_defined(PGW_HAVE_FOLIO_OBJCG)

/* mem_cgroup_lruvec(), which uses names that are not exported. */
static inline struct lruvec *pgw_lruvec(struct mem_cgroup *memcg, int nid)
{
	return memcg ? &memcg->nodeinfo[nid]->lruvec : &NODE_DATA(nid)->__lruvec;
}

/* Whether MGLRU runs this list now. lru_gen_enabled() is not exported. */
static inline bool pgw_lru_gen_enabled(struct mem_cgroup *memcg, int nid)
{
#ifdef CONFIG_LRU_GEN
	return READ_ONCE(pgw_lruvec(memcg, nid)->lrugen.enabled);
#else
	return false;
#endif
}

#endif /* _PGW_COMPAT_H */
