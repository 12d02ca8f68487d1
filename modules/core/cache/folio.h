/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _PGW_FOLIO_H
#define _PGW_FOLIO_H

#include <linux/mm.h>

bool pgw_folio_is_held(struct folio *folio, unsigned int ours);
void pgw_folio_make_victim(struct folio *folio, bool lru_gen);
void pgw_folio_pass_on_use(struct folio *folio, bool lru_gen);
bool pgw_frame_discard_if_poisoned(struct folio *folio);
bool pgw_folio_may_migrate(struct address_space *mapping, struct folio *folio);

/* Inodes are freed through RCU, so this is safe against truncation. */
static inline struct address_space *pgw_folio_mapping_rcu(struct folio *folio)
{
	struct address_space *mapping = READ_ONCE(folio->mapping);

	return (unsigned long)mapping & PAGE_MAPPING_FLAGS ? NULL : mapping;
}

#endif /* _PGW_FOLIO_H */
