/* SPDX-License-Identifier: GPL-2.0 */
/* Typed access to the private parts of mm/vmscan.c. */
#ifndef _PGW_VMSCAN_H
#define _PGW_VMSCAN_H

#include "compat/symbols.h"

#define PGW_MOST_LRU_LISTS (MAX_NR_GENS * MAX_NR_ZONES)

int pgw_vmscan_resolve(struct pgw_error *error);
bool pgw_scan_is_lru(const struct scan_control *sc);
int pgw_scan_max_zone(const struct scan_control *sc);
void pgw_scan_credit(struct scan_control *sc, unsigned long pages);
void pgw_reclaim_stat_add(struct reclaim_stat *sum, const struct reclaim_stat *more);
unsigned long pgw_lru_file_pages(struct mem_cgroup *memcg, int nid);
unsigned int pgw_lru_file_lists(struct lruvec *lruvec, struct list_head *lists[PGW_MOST_LRU_LISTS]);
unsigned long pgw_reclaim_cache_of(struct mem_cgroup *memcg, unsigned long pages, gfp_t gfp);
bool pgw_folio_was_reused(struct folio *folio);
bool pgw_folio_isolate(struct folio *folio);
bool pgw_folio_young(struct folio *folio);
bool pgw_folio_in_memcg(struct folio *folio, struct mem_cgroup *memcg);

#endif /* _PGW_VMSCAN_H */
