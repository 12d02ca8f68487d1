/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _PGW_FOLIO_H
#define _PGW_FOLIO_H

#include <linux/mm.h>

bool pgw_folio_is_held(struct folio *folio, unsigned int ours);
void pgw_folio_make_victim(struct folio *folio, bool lru_gen);
bool pgw_frame_discard_if_poisoned(struct folio *folio);
bool pgw_folio_may_migrate(struct address_space *mapping, struct folio *folio);

#endif /* _PGW_FOLIO_H */
