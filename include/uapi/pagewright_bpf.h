/* SPDX-License-Identifier: GPL-2.0 WITH Linux-syscall-note */
/*
 * Page-cache policies in BPF, for pagewright_bpf.ko. docs/bpf.md is the guide.
 *
 * A cache is the file pages of one cgroup on one node. A "page" is a folio, and sizes are in the
 * kernel's pages. Later releases add members only at the ends of these structures.
 */
#ifndef _UAPI_PAGEWRIGHT_BPF_H
#define _UAPI_PAGEWRIGHT_BPF_H

#include <linux/types.h>

/* Each cache has so many lists, numbered from 0, and each page is on one. */
#define PGW_BPF_LISTS 8

/* One more, for pages that will not be used again. They are evicted before the program is asked. */
#define PGW_BPF_ONCE PGW_BPF_LISTS

#define PGW_BPF_MAX_SCORE 0xffffff

/* The answers of "victim" that are no handle. */
#define PGW_BPF_NONE 0ULL	/* the kernel chooses, this time */
#define PGW_BPF_AGAIN (~0ULL)	/* some pages have been moved; ask again */

#define PGW_BPF_NO_MARK (~0ULL)

/* What one call of a program may take: instructions on all its paths, and pages visited. */
#define PGW_BPF_MAX_INSTRUCTIONS 20000
#define PGW_BPF_MAX_STEPS 512

/**
 * struct pgw_bpf_cache - for "start", "stop" and "victim"
 * @id: never that of another cache
 * @cgroup: its id, which is its inode number
 * @pages: on all its lists
 * @node: the node
 */
struct pgw_bpf_cache {
	__u64 id;
	__u64 cgroup;
	__u64 pages;
	__u32 node;
};

/**
 * struct pgw_bpf_page - for "arrived", "used" and "left"
 * @handle: names it to the functions below, during this call. It changes when a page migrates.
 * @cache: the id of its cache
 * @key: names its contents, also after its eviction. 0 if it left in another way.
 * @inode: the file's number. This and the next five are 0 for "left".
 * @index: its place in the file
 * @file_pages: the file's size
 * @device: the file's, as the kernel encodes it
 * @process: the id of the one that is using it, outside any namespace. A use through a mapping
 *	may be found later, by whoever reclaims.
 * @thread: likewise
 * @pages: its size
 * @list: the one that it is on
 * @score: as the program set it; 0 at first
 * @mapped: it has been seen in a page table
 * @written: it entered the cache by a write
 */
struct pgw_bpf_page {
	__u64 handle;
	__u64 cache;
	__u64 key;
	__u64 inode;
	__u64 index;
	__u64 file_pages;
	__u32 device;
	__u32 process;
	__u32 thread;
	__u32 pages;
	__u32 list;
	__u32 score;
	__u8 mapped;
	__u8 written;
};

/**
 * struct pgw_bpf_read - for "plan": a reader has missed, or has reached a mark
 * @cgroup: the reader's
 * @inode: as in struct pgw_bpf_page, and so are the next five
 * @index: of the first page that it wants
 * @file_pages: the file's size
 * @device: the file's
 * @process: the reader's
 * @thread: the reader's
 * @pages: that it wants
 * @most: the most pages that a plan can have now; a larger one is cut short
 * @at_mark: that page is cached, and an earlier plan has marked it
 * @mapped: it is a page fault
 * @follows: it begins where the last read of this open file ended
 */
struct pgw_bpf_read {
	__u64 cgroup;
	__u64 inode;
	__u64 index;
	__u64 file_pages;
	__u32 device;
	__u32 process;
	__u32 thread;
	__u32 pages;
	__u32 most;
	__u8 at_mark;
	__u8 mapped;
	__u8 follows;
};

#ifdef __bpf__

#include <linux/bpf.h>

#include <bpf/bpf_helpers.h>
#include <bpf/bpf_tracing.h>

/*
 * Each begins the body of a callback, and names its argument. All are optional. Those of one
 * cache never run at the same time, but for "plan".
 */
#define __PGW_BPF(result, name, type, argument) \
	SEC("pagewright/" #name) result BPF_PROG(pgw_##name, const struct type *argument)

#define PGW_START(cache) __PGW_BPF(int, start, pgw_bpf_cache, cache)
#define PGW_STOP(cache) __PGW_BPF(int, stop, pgw_bpf_cache, cache)

/* A page's first use. Returns the list at whose newest end it goes; without this, list 0. */
#define PGW_ARRIVED(page) __PGW_BPF(int, arrived, pgw_bpf_page, page)

/* A later use. It is left out if another CPU is in a callback of that cache. */
#define PGW_USED(page) __PGW_BPF(int, used, pgw_bpf_page, page)
#define PGW_LEFT(page) __PGW_BPF(int, left, pgw_bpf_page, page)

/* Returns the handle of the page to evict. One that is busy is off its list until the next arrives. */
#define PGW_VICTIM(cache) __PGW_BPF(__u64, victim, pgw_bpf_cache, cache)

/* If it does not call pgw_bpf_prefetch(), w2r or the kernel plans the read. */
#define PGW_PLAN(read) __PGW_BPF(int, plan, pgw_bpf_read, read)

/* For "arrived", "used", "left" and "victim". A bad handle or list gives 0 or a negative errno. */

/* To the newest end of a list. */
extern int pgw_bpf_move(__u64 handle, __u32 list) __ksym;

/* Position 0 is the oldest, and -1 the newest. */
extern __u64 pgw_bpf_page_at(__u32 list, __s32 position) __ksym;

/*
 * Of so many of the oldest, the first with the lowest score. It becomes the oldest, with those
 * right behind it that have the same score. The others go to the newest end.
 */
extern __u64 pgw_bpf_lowest(__u32 list, __u32 sample) __ksym;

extern __u64 pgw_bpf_list_pages(__u32 list) __ksym;
extern int pgw_bpf_score(__u64 handle) __ksym;

/* A score above PGW_BPF_MAX_SCORE counts as that. */
extern int pgw_bpf_set_score(__u64 handle, __u32 score) __ksym;

/* For "plan": read these, but for those that are cached. The first use of @mark calls it again. */
extern int pgw_bpf_prefetch(__u64 first, __u32 pages, __u64 mark) __ksym;

#endif /* __bpf__ */

#endif /* _UAPI_PAGEWRIGHT_BPF_H */
