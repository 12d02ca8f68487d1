/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _PGW_ATTENTION_H
#define _PGW_ATTENTION_H

#include "core/cache/domain.h"

/* Whether any Weighing Room that gets pages on demand wants them all. A hint. */
extern bool pgw_some_domain_leads;

/* Uses of cached pages that have passed a hook. */
DECLARE_PER_CPU(unsigned long, pgw_hooked_uses);

static inline void pgw_attention_uses(unsigned long nr)
{
	this_cpu_add(pgw_hooked_uses, nr);
}

void pgw_attention_refault(struct folio *folio);

/* These need preemption off. */
struct pgw_domain *pgw_attention_reclaim(struct folio *first, unsigned long pages);
void pgw_attention_guess(struct pgw_domain *domain, u32 request_pages);
bool pgw_attention_sleeps(struct pgw_domain *domain, const struct pgw_policy *policy);

void pgw_attention_exit(void);

#endif /* _PGW_ATTENTION_H */
