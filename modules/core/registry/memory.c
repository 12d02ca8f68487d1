// SPDX-License-Identifier: GPL-2.0
/* The one way in and out for metadata memory. */
#include <linux/mm.h>
#include <linux/slab.h>
#include <pagewright/memory.h>

#include "core/registry/stats.h"

/* Page-sized objects are page-aligned. Without reclaim, @size must be small. */
void *pgw_zalloc(size_t size, gfp_t gfp)
{
	void *ptr;

	if (size == PAGE_SIZE)
		ptr = (void *)get_zeroed_page(gfp);
	else if (gfpflags_allow_blocking(gfp))
		ptr = kvzalloc(size, gfp);
	else
		ptr = kzalloc(size, gfp);

	if (ptr)
		pgw_count(metadata_bytes, size);
	else
		pgw_count(no_memory, 1);
	return ptr;
}
EXPORT_SYMBOL_GPL(pgw_zalloc);

/* May sleep if the allocation could. */
void pgw_free(const void *ptr, size_t size)
{
	if (!ptr)
		return;
	pgw_count(metadata_bytes, -size);
	if (size == PAGE_SIZE)
		free_page((unsigned long)ptr);
	else
		kvfree(ptr);
}
EXPORT_SYMBOL_GPL(pgw_free);
