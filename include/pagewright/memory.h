/* SPDX-License-Identifier: GPL-2.0 */
/* Metadata memory. The core counts it, and warns at unload about a leak. */
#ifndef _PAGEWRIGHT_MEMORY_H
#define _PAGEWRIGHT_MEMORY_H

#include <linux/gfp.h>

/* For hooks: never sleeps, never reclaims and leaves the reserves alone. */
#define PGW_GFP_HOOK (GFP_NOWAIT | __GFP_NOWARN | __GFP_NOMEMALLOC)

/* For workers: may reclaim, but gives up before the OOM killer runs. */
#define PGW_GFP_WORKER (GFP_KERNEL | __GFP_NOWARN | __GFP_NORETRY)

void *pgw_zalloc(size_t size, gfp_t gfp);
void pgw_free(const void *ptr, size_t size);

#endif /* _PAGEWRIGHT_MEMORY_H */
