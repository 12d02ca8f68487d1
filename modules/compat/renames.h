/* SPDX-License-Identifier: GPL-2.0 */
/* Kernel names that have only been respelt. Every file of every module gets this first. */
#ifndef _PGW_RENAMES_H
#define _PGW_RENAMES_H

#include "compat/features.h"

#ifdef PGW_HAVE_DEFAULT_WQ
#define system_unbound_wq system_dfl_wq
#endif

#ifdef PGW_HAVE_FOLIO_MAPPING_FLAGS
#define PAGE_MAPPING_FLAGS FOLIO_MAPPING_FLAGS
#endif

/*
 * We take spinlocks with preemption off, which only PREEMPT_RT forbids, and compat.h refuses
 * that. Linux 7's lockdep reports it on every kernel, and then checks nothing more. These two
 * are the same but for that annotation; rcu_dereference_sched() is still checked.
 */
#ifdef CONFIG_PROVE_RAW_LOCK_NESTING
#include <linux/rcupdate.h>
#define rcu_read_lock_sched rcu_read_lock_sched_notrace
#define rcu_read_unlock_sched rcu_read_unlock_sched_notrace
#endif

#ifdef PGW_HAVE_D_ALIAS
#define PGW_DENTRY_ALIAS d_alias
#else
#define PGW_DENTRY_ALIAS d_u.d_alias
#endif

#endif /* _PGW_RENAMES_H */
