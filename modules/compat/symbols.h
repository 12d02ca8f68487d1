/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The kernel functions that Pagewright hooks or calls by address.
 *
 * One line gives both the C type that we call through and the text that is
 * checked against the running kernel's BTF, so the two cannot disagree. An
 * entry that repeats the name before it is another known prototype.
 */
#ifndef _PGW_SYMBOLS_H
#define _PGW_SYMBOLS_H

#include <linux/bpf.h>
#include <linux/btf.h>
#include <linux/cacheinfo.h>
#include <linux/pagemap.h>
#include <linux/static_call.h>

#include "compat/compat.h"
#include "compat/error.h"

struct msghdr;
struct scan_control;
struct sk_buff;
struct socket;

/* The way to BTF, and to ftrace's call in a function. Headers declare these, and the compiler checks them. */
#define PGW_BTF_SYMBOLS(S)						\
	S(get_btf, "bpf_get_btf_vmlinux", struct btf *, void)		\
	S(btf_find, "btf_find_by_name_kind", s32,			\
	  const struct btf *, const char *, u8)				\
	S(btf_name, "btf_name_by_offset", const char *,			\
	  const struct btf *, u32)					\
	S(ftrace_site, "ftrace_location", unsigned long, unsigned long)

#define PGW_CALLED_SYMBOLS(S)						\
	S(isolate, "folio_isolate_lru", bool, struct folio *)		\
	S(isolate_errno, "folio_isolate_lru", int, struct folio *)	\
	S(referenced, "folio_referenced", int,				\
	  struct folio *, int, struct mem_cgroup *, PGW_REFERENCED_FLAGS *) \
	S(memcg_state, "memcg_page_state", unsigned long, struct mem_cgroup *, int) \
	S(reclaim_memcg, "try_to_free_mem_cgroup_pages", unsigned long,	\
	  struct mem_cgroup *, unsigned long, gfp_t, unsigned int, int *) \
	S(reclaim_memcg_4, "try_to_free_mem_cgroup_pages", unsigned long, \
	  struct mem_cgroup *, unsigned long, gfp_t, unsigned int)	\
	S(dirty_ok, "node_dirty_ok", bool, struct pglist_data *)	\
	S(blkcg_congested, PGW_BLKCG_CONGESTED, bool, void)		\
	S(cacheinfo, "get_cpu_cacheinfo", struct cpu_cacheinfo *, unsigned int) \
	S(idle_cpu, "idle_cpu", int, int)			\
	S(migrate_task, "migrate_task_to", int, struct task_struct *, int) \
	S(top_tier, "node_is_toptier", bool, int)			\
	S(migrate_pages, "migrate_pages", int,				\
	  struct list_head *, PGW_MIGRATE_CALLBACKS, unsigned long,	\
	  enum migrate_mode, PGW_MIGRATE_REASON, unsigned int *)	\
	S(drain_lru, "lru_add_drain_all", void, void)			\
	S(putback_pages, "putback_movable_pages", void, struct list_head *)

#if PGW_HOOKS_YOUNG
#define PGW_YOUNG_SYMBOLS(S)						\
	S(clear_young, "ptep_test_and_clear_young", PGW_YOUNG,	\
	  struct vm_area_struct *, unsigned long, pte_t *)		\
	S(flush_young, "ptep_clear_flush_young", PGW_YOUNG,		\
	  struct vm_area_struct *, unsigned long, pte_t *)		\
	S(clear_young_pmd, "pmdp_test_and_clear_young", PGW_YOUNG,	\
	  struct vm_area_struct *, unsigned long, pmd_t *)		\
	S(flush_young_pmd, "pmdp_clear_flush_young", PGW_YOUNG,		\
	  struct vm_area_struct *, unsigned long, pmd_t *)
#else
#define PGW_YOUNG_SYMBOLS(S)
#endif

/* A call to one of these reaches the original, behind any hook. */
#define PGW_HOOKED_SYMBOLS(S)						\
	S(shrink, "shrink_folio_list", unsigned int,			\
	  struct list_head *, struct pglist_data *,			\
	  struct scan_control *, struct reclaim_stat *, PGW_SHRINK_LAST) \
	S(add_folio, "filemap_add_folio", int,				\
	  struct address_space *, struct folio *, unsigned long, gfp_t)	\
	S(refault, "workingset_refault", void, struct folio *, void *)	\
	S(mark_accessed, "folio_mark_accessed", void, struct folio *)	\
	S(migrate_flags, "folio_migrate_flags", void,			\
	  struct folio *, struct folio *)				\
	S(replace, PGW_REPLACE, void, PGW_REPLACE_ARG *, PGW_REPLACE_ARG *) \
	S(release, "filemap_release_folio", bool, struct folio *, gfp_t) \
	S(deactivate, PGW_DEACTIVATE, void, PGW_DEACTIVATE_ARG *)	\
	S(deactivate_file, "deactivate_file_folio", void, struct folio *) \
	S(fault, "filemap_fault", vm_fault_t, struct vm_fault *)	\
	S(map_pages, "filemap_map_pages", vm_fault_t,			\
	  struct vm_fault *, unsigned long, unsigned long)		\
	PGW_YOUNG_SYMBOLS(S)						\
	S(inode_free, "security_inode_free", void, struct inode *)	\
	S(inode_locks, "locks_free_lock_context", void, struct inode *)	\
	S(sync_ra, "page_cache_sync_ra", void,				\
	  struct readahead_control *, unsigned long)			\
	S(async_ra, "page_cache_async_ra", void,			\
	  struct readahead_control *, struct folio *, unsigned long)	\
	S(ra_order, "page_cache_ra_order", void,			\
	  struct readahead_control *,					\
	  struct file_ra_state *PGW_IF_RA_ORDER(unsigned int))		\
	S(ra_unbounded, "page_cache_ra_unbounded", void,		\
	  struct readahead_control *, unsigned long, unsigned long)	\
	S(get_folio, PGW_GET_FOLIO, struct folio *,			\
	  struct address_space *, unsigned long, PGW_FGP_FLAGS,		\
	  gfp_t PGW_IF_MPOL(struct mempolicy *))			\
	S(alloc_file, PGW_ALLOC_FILE, struct folio *,			\
	  gfp_t, unsigned int PGW_IF_ALLOC_MPOL(struct mempolicy *))	\
	S(alloc_anon, PGW_ALLOCATOR("vma_alloc_folio"), struct folio *,	\
	  gfp_t, int, struct vm_area_struct *, unsigned long PGW_IF_HUGEPAGE(bool)) \
	S(slab_alloc, PGW_ALLOCATOR("kmem_cache_alloc"), void *,	\
	  struct kmem_cache *, gfp_t)					\
	S(slab_alloc_lru, PGW_ALLOCATOR("kmem_cache_alloc_lru"), void *, \
	  struct kmem_cache *, struct list_lru *, gfp_t)		\
	S(alloc_skb, "__alloc_skb", struct sk_buff *,			\
	  unsigned int, gfp_t, int, int)				\
	S(write, "generic_perform_write", ssize_t,			\
	  struct kiocb *, struct iov_iter *)				\
	S(writepages, "do_writepages", int,				\
	  struct address_space *, struct writeback_control *)		\
	S(send, "security_socket_sendmsg", int,				\
	  struct socket *, struct msghdr *, int)			\
	S(receive, "security_socket_recvmsg", int,			\
	  struct socket *, struct msghdr *, int, int)			\
	PGW_SPLICE_SYMBOL(S)						\
	S(read, "filemap_read", ssize_t,				\
	  struct kiocb *, struct iov_iter *, ssize_t)

#define PGW_SYMBOLS(S) \
	PGW_BTF_SYMBOLS(S) PGW_CALLED_SYMBOLS(S) PGW_HOOKED_SYMBOLS(S)

#define PGW_SYMBOL_ID(id, name, ret, ...) PGW_SYM_##id,
#define PGW_SYMBOL_CALL(id, name, ret, ...)				\
	typedef ret pgw_##id##_fn(__VA_ARGS__);				\
	DECLARE_STATIC_CALL(pgw_kernel_##id, pgw_##id##_fn);

enum pgw_symbol { PGW_SYMBOLS(PGW_SYMBOL_ID) PGW_NR_SYMBOLS };

PGW_SYMBOLS(PGW_SYMBOL_CALL)

/*
 * Call a resolved symbol. On x86 the call is direct: many of these functions have no
 * ENDBR, and a call through a pointer would fault on a processor with IBT.
 */
#define pgw_call(id) static_call(pgw_kernel_##id)

int pgw_symbols_init(struct pgw_error *error);
int pgw_symbol_resolve(enum pgw_symbol symbol, struct pgw_error *error);

/* bind.c */
int pgw_symbol_bind(enum pgw_symbol symbol, struct pgw_error *error);
bool pgw_symbol_resolved(enum pgw_symbol symbol);
const char *pgw_symbol_name(enum pgw_symbol symbol);
unsigned long pgw_symbol_fentry(enum pgw_symbol symbol);

#endif /* _PGW_SYMBOLS_H */
