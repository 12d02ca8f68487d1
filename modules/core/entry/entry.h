/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _PGW_ENTRY_H
#define _PGW_ENTRY_H

#include "core/hooking/hook.h"

/*
 * One table for each file here, in order of installation and ending with an
 * entry that has no needs. The replacement for symbol x is called pgw_hook_x, has
 * x's prototype, and turns the call into an event.
 */
extern struct pgw_hook pgw_page_hooks[], pgw_file_hooks[], pgw_frame_hooks[],
	pgw_inode_hooks[], pgw_object_hooks[];

/*
 * A task that sleeps in a replacement holds up the core's unloading. So a call
 * for a file that no policy acts on, whose server may never answer, does not enter
 * one. A livepatch cannot choose, so replacements must still cope with such files.
 */
bool pgw_concerns_mapping(void *mapping, void *unused);
bool pgw_concerns_local(void *mapping, void *unused);
bool pgw_concerns_file(void *file, void *unused);
bool pgw_concerns_iocb(void *iocb, void *unused);
bool pgw_concerns_readahead(void *ractl, void *unused);
bool pgw_concerns_fault(void *vmf, void *unused);

#define PGW_DELETE_TRACEPOINT "mm_filemap_delete_from_page_cache"

/* What a rehearsal looks for beside functions. */
enum { PGW_SYM_delete = PGW_NR_SYMBOLS, PGW_SYM_memcg };

/* The task that is rehearsing, and the set of hooks that it has passed. Only it writes them. */
extern struct task_struct *pgw_rehearser;
extern u64 pgw_rehearsed;

static inline bool pgw_rehearsing(void)
{
	return unlikely(READ_ONCE(pgw_rehearser) == current);
}

#define pgw_hook_passed(id) do {					\
	if (pgw_rehearsing())						\
		pgw_rehearsed |= BIT_ULL(PGW_SYM_##id);			\
} while (0)

int pgw_hooks_prove(unsigned long needs, struct pgw_error *error);

#endif /* _PGW_ENTRY_H */
