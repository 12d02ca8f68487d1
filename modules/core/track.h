/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _PGW_TRACK_H
#define _PGW_TRACK_H

#include <linux/mm.h>

void pgw_track_add(struct folio *folio, bool written);
void pgw_track_add_swap_backed(struct folio *folio);
void pgw_track_access(struct folio *folio);
void pgw_track_fault(struct folio *folio);
void pgw_track_map(struct address_space *mapping, pgoff_t first, pgoff_t last,
		   pgoff_t faulted);
void pgw_track_young(pte_t pte);
bool pgw_track_was_young(struct folio *folio);
void pgw_track_migrate(struct folio *dst, struct folio *src);
void pgw_track_evict(struct folio *folio);
void pgw_track_forget(struct folio *folio);
void pgw_track_delete(struct folio *folio);

#endif /* _PGW_TRACK_H */
