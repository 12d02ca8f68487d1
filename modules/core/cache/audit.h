/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _PGW_AUDIT_H
#define _PGW_AUDIT_H

#include <linux/percpu.h>

enum pgw_audited {
	PGW_AUDIT_ADDED,	/* folios that passed filemap_add_folio() */
	PGW_AUDIT_DELETED,	/* pages of eligible files that left the cache */
	PGW_AUDIT_RECLAIMED,	/* folios that did so by reclaim */
	PGW_AUDIT_ROUNDS,	/* calls of shrink_folio_list() */
	PGW_AUDIT_ORPHANS,	/* new folios whose frame still had a file page's record */
	PGW_AUDIT_TAKEN,	/* victims that were isolated */
	PGW_AUDIT_FOREIGN,	/* victims from a file list that seemed another cgroup's */
	PGW_NR_AUDITED,
};

DECLARE_PER_CPU(unsigned long [PGW_NR_AUDITED], pgw_audited);

static inline void pgw_audit(enum pgw_audited event, unsigned long amount)
{
	this_cpu_add(pgw_audited[event], amount);
}

void pgw_audit_start(void);
void pgw_audit_stop(void);

#endif /* _PGW_AUDIT_H */
