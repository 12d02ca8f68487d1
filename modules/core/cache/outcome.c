// SPDX-License-Identifier: GPL-2.0
/*
 * Tells the prefetch policy what became of its pages: the @nr that begin with a folio.
 * Preemption is off, and the domain is not locked.
 */
#include "core/cache/folio.h"
#include "core/cache/outcome.h"
#include "core/registry/running.h"

void pgw_report_outcome(struct folio *folio, unsigned long nr, enum pgw_outcome outcome)
{
	struct pgw_policy *policy = rcu_dereference_sched(pgw_running.prefetcher);
	struct address_space *mapping = pgw_folio_mapping_rcu(folio);

	if (policy && mapping)
		policy->prefetch->outcome(mapping->host, folio->index, nr, outcome);
}

/* They have left the Waiting Room of @domain, used or @only_mapped. */
void pgw_report_taken(struct pgw_domain *domain, struct folio *folio, unsigned long nr,
		      bool only_mapped)
{
	struct pgw_policy *policy = rcu_dereference_sched(pgw_running.prefetcher);
	struct pgw_queue *queue = pgw_domain_queue(domain, PGW_ROOM_WAITING);
	struct address_space *mapping = pgw_folio_mapping_rcu(folio);

	if (!policy || !mapping)
		return;
	if (!only_mapped)
		policy->prefetch->outcome(mapping->host, folio->index, nr, PGW_PREFETCH_USED);
	if (policy->prefetch->taken && queue)
		policy->prefetch->taken(queue, mapping->host, folio->index, nr, only_mapped);
}
