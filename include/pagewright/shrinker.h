/* SPDX-License-Identifier: GPL-2.0 */
/* A NUMA-aware shrinker for a pool of pages, the same on every kernel. */
#ifndef _PAGEWRIGHT_SHRINKER_H
#define _PAGEWRIGHT_SHRINKER_H

#include <linux/mm.h>
#include <linux/shrinker.h>

struct pgw_shrinker {
	struct shrinker *shrinker;
};

typedef unsigned long pgw_shrink_fn(struct shrinker *shrinker,
				    struct shrink_control *sc);

int pgw_shrinker_register(struct pgw_shrinker *shrinker, const char *name,
			  pgw_shrink_fn *count, pgw_shrink_fn *scan);
void pgw_shrinker_unregister(struct pgw_shrinker *shrinker);

/* From a scan: tell reclaim, or it may see no progress and go on to OOM. */
void pgw_shrinker_freed_pages(unsigned long pages);

#endif /* _PAGEWRIGHT_SHRINKER_H */
