// SPDX-License-Identifier: GPL-2.0
#include <linux/slab.h>
#include <linux/swap.h>
#include <pagewright/shrinker.h>

#include "compat/compat.h"

#ifndef PGW_HAVE_SHRINKER_ALLOC
static struct shrinker *shrinker_alloc(unsigned int flags, const char *format,
				       const char *name)
{
	struct shrinker *shrinker = kzalloc(sizeof(*shrinker), GFP_KERNEL);

	if (shrinker) {
		shrinker->flags = flags;
		shrinker->seeks = DEFAULT_SEEKS;
	}
	return shrinker;
}

static void shrinker_free(struct shrinker *shrinker)
{
	unregister_shrinker(shrinker);
	kfree(shrinker);
}
#endif

int pgw_shrinker_register(struct pgw_shrinker *shrinker, const char *name,
			  pgw_shrink_fn *count, pgw_shrink_fn *scan)
{
	struct shrinker *new = shrinker_alloc(SHRINKER_NUMA_AWARE, "%s", name);

	if (!new)
		return -ENOMEM;
	new->count_objects = count;
	new->scan_objects = scan;
#ifdef PGW_HAVE_SHRINKER_ALLOC
	shrinker_register(new);
#else
	if (register_shrinker(new, "%s", name)) {
		kfree(new);
		return -ENOMEM;
	}
#endif
	shrinker->shrinker = new;
	return 0;
}
EXPORT_SYMBOL_GPL(pgw_shrinker_register);

void pgw_shrinker_unregister(struct pgw_shrinker *shrinker)
{
	shrinker_free(shrinker->shrinker);
}
EXPORT_SYMBOL_GPL(pgw_shrinker_unregister);

void pgw_shrinker_freed_pages(unsigned long pages)
{
#ifdef PGW_HAVE_ACCOUNT_RECLAIMED
	mm_account_reclaimed_pages(pages);
#else
	if (current->reclaim_state)
		current->reclaim_state->reclaimed_slab += pages;
#endif
}
EXPORT_SYMBOL_GPL(pgw_shrinker_freed_pages);
