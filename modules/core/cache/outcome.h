/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _PGW_OUTCOME_H
#define _PGW_OUTCOME_H

#include <pagewright/prefetch.h>

#include "core/cache/domain.h"

void pgw_report_outcome(struct folio *folio, unsigned long nr, enum pgw_outcome outcome);
void pgw_report_taken(struct pgw_domain *domain, struct folio *folio, unsigned long nr,
		      bool only_mapped);

#endif /* _PGW_OUTCOME_H */
