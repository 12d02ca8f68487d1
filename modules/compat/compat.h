/* SPDX-License-Identifier: GPL-2.0 */
/* Every difference between the supported kernels, behind one name each. */
#ifndef _PGW_COMPAT_H
#define _PGW_COMPAT_H

#include <linux/ftrace.h>
#include <linux/memcontrol.h>
#include <linux/mm.h>

#include "compat/features.h"

#ifndef CONFIG_X86_64
#error "Pagewright supports x86-64 only: it steps over the fentry call by size"
#endif
#ifdef CONFIG_PREEMPT_RT
#error "Pagewright does not support PREEMPT_RT: its hooks allocate and take spinlocks with preemption off"
#endif
#if !defined(CONFIG_DYNAMIC_FTRACE_WITH_ARGS) || !defined(CONFIG_KPROBES)
#error "Pagewright needs CONFIG_DYNAMIC_FTRACE and CONFIG_KPROBES"
#endif
#if !defined(CONFIG_DEBUG_INFO_BTF) || !defined(CONFIG_BPF_SYSCALL)
#error "Pagewright needs CONFIG_DEBUG_INFO_BTF to check the kernel's prototypes"
#endif
#if !defined(CONFIG_MEMCG) || !defined(CONFIG_TASKS_RCU)
#error "Pagewright needs CONFIG_MEMCG and CONFIG_TASKS_RCU"
#endif

#ifndef PGW_HAVE_FTRACE_REGS_SET_IP
#define ftrace_regs_set_instruction_pointer ftrace_instruction_pointer_set
#endif

/* What MADV_COLD calls, and its argument. */
#ifdef PGW_HAVE_FOLIO_DEACTIVATE
#define PGW_DEACTIVATE "folio_deactivate"
#define PGW_DEACTIVATE_ARG struct folio
#define pgw_deactivated_folio(arg) (arg)
#else
#define PGW_DEACTIVATE "deactivate_page"
#define PGW_DEACTIVATE_ARG struct page
#define pgw_deactivated_folio(arg) page_folio(arg)
#endif

/* Whether MGLRU runs this list now. lru_gen_enabled() is not exported. */
static inline bool pgw_lru_gen_enabled(struct mem_cgroup *memcg, int nid)
{
#ifdef CONFIG_LRU_GEN
	struct lruvec *lruvec = memcg ? &memcg->nodeinfo[nid]->lruvec :
					&NODE_DATA(nid)->__lruvec;

	return READ_ONCE(lruvec->lrugen.enabled);
#else
	return false;
#endif
}

#endif /* _PGW_COMPAT_H */
