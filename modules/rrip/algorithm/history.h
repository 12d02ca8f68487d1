/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _PGW_RRIP_HISTORY_H
#define _PGW_RRIP_HISTORY_H

#include <pagewright/portable.h>

#define PGW_HISTORY_WAYS 4

/* Each word has 16 bits for each way, the newest lowest. */
struct pgw_history_set {
	u64 tags;
	u64 times;
};

/* When evicted pages were last used. With no sets it remembers nothing. */
struct pgw_history {
	struct pgw_history_set *sets;
	u32 nr_sets;
};

void pgw_history_put(struct pgw_history *history, u64 key, u16 used_at);
bool pgw_history_take(struct pgw_history *history, u64 key, u16 *used_at);

#endif /* _PGW_RRIP_HISTORY_H */
