// SPDX-License-Identifier: GPL-2.0
/* pagewright_srm.ko: gives each sequence of file pages one cache colour. */
#include <linux/cpu.h>
#include <linux/hash.h>
#include <linux/pagemap.h>
#include <linux/sizes.h>
#include <pagewright/alloc.h>
#include <pagewright/migrate.h>
#include <pagewright/reader.h>
#include <pagewright/topology.h>

#include "srm.h"
#include "tunables.h"

PGW_COUNTER_TABLE(srm_counters, SRM_COUNTERS);

static struct pgw_policy srm_policy;

/* A file this small fits in a private cache, whatever its colours. */
#define MIN_SPREAD_BYTES SZ_64K

/* For a hypervisor that hides the cache. */
#define DEFAULT_COLOURS 64
#define DEFAULT_CACHE_BYTES SZ_8M

static struct pgw_palette palette __read_mostly;
static u64 cache_bytes __read_mostly;

static struct page *take_in_sequence(const void *owner, int nid, gfp_t gfp)
{
	unsigned int colour;
	struct page *page;

	if (pgw_sequence_next(owner, &colour)) {
		page = pgw_zone_take(&nid, colour, PGW_IN_SEQUENCE, gfp);
		if (page)
			return page;
		pgw_zone_unclaim(colour);
		srm_count(cut_short, 1);
	}
	colour = pgw_zone_claim(&nid, colour, gfp);
	pgw_sequence_begin(owner, colour, palette.sequence);
	srm_count(sequences, 1);
	return pgw_zone_take(&nid, colour, PGW_IN_SEQUENCE, gfp);
}

static struct page *take_in_rotation(const void *owner, int nid, gfp_t gfp)
{
	return pgw_zone_take(&nid, pgw_rotation_next(owner) % palette.colours, PGW_IN_ROTATION,
			     gfp);
}

/* Figure 7 of the paper. */
static struct page *srm_take(struct inode *inode, int nid, gfp_t gfp)
{
	bool large = inode &&
		     i_size_read(inode) > (loff_t)palette.sequence * PAGE_SIZE;
	const void *process = current->signal;
	struct page *page;

	if (inode)
		page = take_in_sequence(large ? inode : process, nid, gfp);
	else
		page = take_in_rotation(process, nid, gfp);

	if (!page)
		srm_count(zone_empty, 1);
	else if (large)
		srm_count(same_file, 1);
	else if (inode)
		srm_count(same_application, 1);
	else
		srm_count(anonymous, 1);
	return page;
}

static bool srm_wants_small(void)
{
	return !pgw_tunable(large_folios);
}

static const struct pgw_frame_ops srm_frame_ops = {
	.take = srm_take,
	.wants_small = srm_wants_small,
};

/* Colour by file offset, from a start that differs between files. */
static unsigned int spread_colour(struct folio *folio)
{
	return (folio->index + hash_ptr(folio->mapping, 16)) % palette.colours;
}

static bool spread_wanted(struct pgw_migration *migration, struct folio *folio)
{
	return !folio_test_large(folio) && !folio_mapped(folio) &&
	       folio_pfn(folio) % palette.colours != spread_colour(folio);
}

static struct folio *spread_target(struct pgw_migration *migration,
				   struct folio *folio)
{
	int nid = folio_nid(folio);
	struct page *page = pgw_zone_take(&nid, spread_colour(folio), PGW_IN_ROTATION, GFP_NOFS);

	return page ? page_folio(page) : NULL;
}

/*
 * The paper's one loss: a file that would fit in the cache does not fit in its
 * few colours. Its reader pays for one copy of it, once.
 */
static void srm_piece(struct pgw_piece *piece)
{
	static atomic64_t started ____cacheline_aligned;
	struct inode *inode = piece->inode;
	struct pgw_migration migration = {
		.wanted = spread_wanted,
		.target = spread_target,
		.budget = cache_bytes / PAGE_SIZE,
	};
	u64 size = i_size_read(inode), clock;

	if (piece->pos || size < MIN_SPREAD_BYTES || !piece->may_block ||
	    !piece->to_user)
		return;

	clock = atomic64_add_return(size, &started);
	if (pgw_rescan_note(inode, clock, cache_bytes) &&
	    (mapping_gfp_mask(inode->i_mapping) & __GFP_MOVABLE)) {
		pgw_migrate_file(inode->i_mapping, &migration);
		srm_count(spread, migration.moved);
	}
}

static const struct pgw_reader_ops srm_reader_ops = {
	.min_len = PAGE_SIZE,
	.piece = srm_piece,
};

static unsigned int measure_cache(void)
{
	unsigned int cache_colours = DEFAULT_COLOURS;
	const struct cacheinfo *cache;

	cache_bytes = DEFAULT_CACHE_BYTES;
	cpus_read_lock();
	cache = pgw_cpu_cache(cpumask_first(cpu_online_mask), PGW_LAST_LEVEL);
	if (cache && cache->number_of_sets) {
		cache_colours = pgw_cache_colours(cache->number_of_sets,
						  cache->coherency_line_size);
		cache_bytes = cache->size;
	}
	cpus_read_unlock();
	if (pgw_tunable(cache_kib))
		cache_bytes = (u64)pgw_tunable(cache_kib) * SZ_1K;
	return cache_colours;
}

static int srm_start(void)
{
	struct pgw_palette wanted = {
		pgw_tunable(colours), PGW_PAGES(4 * pgw_tunable(sequence_length)),
	};
	int err;

	pgw_srm_stats = srm_policy.stats;
	palette = pgw_palette_fit(measure_cache(), pgw_zone_share(numa_mem_id()),
				  wanted);
	pgw_owners_reset();

	err = pgw_zone_start(&palette);
	if (err)
		return err;
	srm_count(colours, palette.colours);
	srm_count(sequence_length, palette.sequence);
	return 0;
}

static void srm_stop(void)
{
	pgw_zone_stop();
	srm_count(colours, -(long)palette.colours);
	srm_count(sequence_length, -(long)palette.sequence);
}

static unsigned long srm_needs(void)
{
	return PGW_NEED_FILE_FRAMES |
	       (pgw_tunable(anonymous) ? PGW_NEED_ANON_FRAMES : 0) |
	       (pgw_tunable(spread) ? PGW_NEED_READS | PGW_NEED_MIGRATION : 0);
}

static struct pgw_policy srm_policy = {
	.name = "srm",
	.needs = srm_needs,
	.start = srm_start,
	.stop = srm_stop,
	.follows_topology = true,
	.frames = &srm_frame_ops,
	.reader = &srm_reader_ops,
	.stats = PGW_STATS(srm_counters),
};

PGW_POLICY_MODULE(srm_policy);
MODULE_DESCRIPTION("Pagewright: SRM-Buffer page colouring");
