/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _PGW_RECLAIM_H
#define _PGW_RECLAIM_H

#include "compat/symbols.h"

unsigned int pgw_reclaim(struct list_head *picks, struct pglist_data *pgdat,
			 struct scan_control *sc,
			 struct reclaim_stat *stat PGW_IF_SHRINK_MEMCG(struct mem_cgroup *memcg));

#endif /* _PGW_RECLAIM_H */
