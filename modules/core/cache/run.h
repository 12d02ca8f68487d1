/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _PGW_RUN_H
#define _PGW_RUN_H

#include <pagewright/read.h>

#include "core/cache/record.h"

#define PGW_RUN_ORDER ilog2(PGW_STEADY_RUN)

static inline bool pgw_record_is_run(const struct pgw_page *page)
{
	return READ_ONCE(page->ptes) & PGW_PTES_RUN;
}

static inline pgoff_t pgw_run_start(pgoff_t index)
{
	return round_down(index, PGW_STEADY_RUN);
}

/* All need preemption off. */
bool pgw_run_has_room(struct folio *first);
struct pgw_page *pgw_run_at(struct address_space *mapping, pgoff_t index);
struct pgw_page *pgw_run_of(struct folio *folio);
bool pgw_run_absorbs(struct pgw_page *run, struct folio *folio);
void pgw_run_split(struct folio *folio);
unsigned int pgw_run_get_rest(struct folio *first, struct folio *rest[PGW_STEADY_RUN - 1]);

#endif /* _PGW_RUN_H */
