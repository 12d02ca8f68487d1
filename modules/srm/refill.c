// SPDX-License-Identifier: GPL-2.0
/*
 * Taking pages from the coloured zone, and refilling it when a colour runs short.
 *
 * While memory is free, one buddy block yields a page of every colour. When it
 * is full, the zone takes single pages from the allocator, which makes them by
 * reclaiming the coldest cache pages. Those tend to be old sequences, and so
 * arrive a colour at a time.
 */
#include <linux/mm.h>
#include <linux/sched/signal.h>

#include "zone.h"

/*
 * After a refill has failed, leave memory alone: for a tick, since kswapd is
 * often just behind, and for twice as long after each further failure.
 */
#define MAX_BACKOFF (HZ / 4)

/* Single pages to take in search of one colour, in the midst of a sequence. */
#define SEARCH_BLOCKS 2

/*
 * The most pages that one allocation waits for, which the allocator may also have
 * to clear. A large zone fills over several.
 */
#define REFILL_PAGES 2048

static long zone_room(struct node_zone *zone)
{
	return zone->limit - atomic_long_read(&zone->nr);
}

/*
 * Make room for a block at the cost of unclaimed lists that have more than an even share. Were
 * the shortest lists to make room for a caller that goes round all colours, they would be empty
 * again at their next turn, and it would split a block for each page. The few long lists would
 * end up with one page of every block in the machine.
 */
static void zone_level(struct node_zone *zone)
{
	long share = zone->limit / pgw_zone_palette.colours - TAKEN_BATCH;
	unsigned int colour;
	struct page *page;

	for (colour = 0; colour < pgw_zone_palette.colours; colour++)
		while (zone_room(zone) < (long)pgw_zone_palette.colours &&
		       !pgw_zone_is_claimed(colour) &&
		       (long)READ_ONCE(zone->lists[colour].nr) > share &&
		       (page = pgw_zone_remove(zone, colour, 1)))
			__free_page(page);
}

/* Add a page of every colour, if a block is free. Never reclaims or compacts. */
static bool refill_block(int nid, enum pgw_zone_use use)
{
	unsigned int order = ilog2(pgw_zone_palette.colours), i;
	struct page *block;
	long room;

	block = alloc_pages_node(nid, (GFP_HIGHUSER_MOVABLE & ~__GFP_RECLAIM) |
				 __GFP_THISNODE | __GFP_NOWARN |
				 __GFP_NOMEMALLOC, order);
	if (!block)
		return false;
	if (use == PGW_IN_ROTATION)
		zone_level(pgw_zones[nid]);
	if (zone_room(pgw_zones[nid]) < (long)pgw_zone_palette.colours)
		pgw_zone_release(pgw_zones[nid], pgw_zone_palette.colours);

	room = pgw_zone_reserve(pgw_zones[nid], pgw_zone_palette.colours);
	split_page(block, order);
	for (i = 0; i < pgw_zone_palette.colours; i++) {
		/* Only a block's first page has this cleared for it. */
		set_page_private(block + i, 0);
		if (i < room)
			pgw_zone_add(pgw_zones[nid], block + i);
		else
			__free_page(block + i);
	}
	return true;
}

/*
 * Add one page, from wherever the caller's own allocation would have come and
 * with no more effort. Returns the length of its list, or 0.
 */
static unsigned long refill_page(int *nid, gfp_t gfp, unsigned int *colour)
{
	struct node_zone *zone = pgw_zones[*nid];
	struct page *page;

	if (zone_room(zone) <= 0 || time_before(jiffies, READ_ONCE(zone->resume)))
		return 0;

	gfp = GFP_HIGHUSER_MOVABLE & (gfp | ~(__GFP_RECLAIM | __GFP_IO | __GFP_FS));
	page = alloc_pages_node(*nid, gfp | __GFP_NORETRY | __GFP_NOWARN |
				__GFP_NOMEMALLOC, 0);
	if (!page) {
		unsigned int wait = clamp_t(unsigned int, 2 * READ_ONCE(zone->backoff), 1,
					    MAX_BACKOFF);

		WRITE_ONCE(zone->backoff, wait);
		WRITE_ONCE(zone->resume, jiffies + wait);
		srm_count(refill_failed, 1);
		return 0;
	}
	if (READ_ONCE(zone->backoff))
		WRITE_ONCE(zone->backoff, 0);
	if (pgw_zones[page_to_nid(page)])
		*nid = page_to_nid(page);
	*colour = page_to_pfn(page) % pgw_zone_palette.colours;
	return pgw_zone_put(page);
}

static bool may_refill(int nid)
{
	return pgw_zones[nid] && !pgw_zones_closed() &&
	       !fatal_signal_pending(current);
}

/* A page of @colour, or NULL. May sleep if @gfp allows. */
struct page *pgw_zone_take(int *nid, unsigned int colour, enum pgw_zone_use use, gfp_t gfp)
{
	unsigned int tries = SEARCH_BLOCKS * pgw_zone_palette.colours, got;
	struct node_zone *zone = pgw_zones[*nid];
	struct page *page = zone ? pgw_zone_remove(zone, colour, TAKEN_BATCH) : NULL;

	if (page || !may_refill(*nid))
		return page;
	if (!refill_block(*nid, use))
		while (tries-- && refill_page(nid, gfp, &got) && got != colour)
			;
	return pgw_zone_remove(pgw_zones[*nid], colour, TAKEN_BATCH);
}

static struct pgw_colour_view colour_view(void *data, unsigned int colour)
{
	struct node_zone *zone = data;

	return (struct pgw_colour_view){
		.pages = zone ? READ_ONCE(zone->lists[colour].nr) : 0,
		.claimed = pgw_zone_is_claimed(colour),
	};
}

/* Add up to @blocks blocks, as far as @budget pages allow. Returns how many. */
static unsigned long refill_blocks(int nid, unsigned long blocks, long *budget, gfp_t gfp)
{
	unsigned long done = 0;

	for (; done < blocks && *budget >= pgw_zone_palette.colours &&
	       refill_block(nid, PGW_IN_SEQUENCE); done++) {
		*budget -= pgw_zone_palette.colours;
		if (gfpflags_allow_blocking(gfp))
			cond_resched();
	}
	return done;
}

static unsigned long blocks_below(int nid, long pages)
{
	return max(pages - atomic_long_read(&pgw_zones[nid]->nr), 0L) / pgw_zone_palette.colours;
}

/*
 * Blocks may run out at any time, and then one colour is slow to come by. So a
 * sequence's pages are got before it starts, as far as the zone has room.
 */
static void refill_for_sequence(int *nid, unsigned long missing, long budget, gfp_t gfp)
{
	unsigned long blocks = min(missing, blocks_below(*nid, pgw_zones[*nid]->limit)), nr;
	unsigned int colour;

	missing -= refill_blocks(*nid, blocks, &budget, gfp);

	/* Reclaim should not have to work for us when memory is really short. */
	if (!missing || si_mem_available() < 2 * pgw_zones[*nid]->limit)
		return;
	while (budget-- > 0 && (nr = refill_page(nid, gfp, &colour)) &&
	       (nr < pgw_zone_palette.sequence || pgw_zone_is_claimed(colour)))
		;
}

/*
 * Replace what the last sequence took. A zone that was left to run dry would
 * need a whole sequence of every colour at once, which is more than it holds.
 */
static void top_up(int nid, long *budget, gfp_t gfp)
{
	unsigned long blocks = DIV_ROUND_UP(pgw_zone_palette.sequence,
					    pgw_zone_palette.colours) + 1;
	long wanted = min_t(long, pgw_palette_pages(pgw_zone_palette), pgw_zones[nid]->limit);

	refill_blocks(nid, min(blocks, blocks_below(nid, wanted)), budget, gfp);
}

/* Choose and claim the colour of a new sequence. May sleep if @gfp allows. */
unsigned int pgw_zone_claim(int *nid, unsigned int previous, gfp_t gfp)
{
	long budget = REFILL_PAGES;
	unsigned long pages;
	unsigned int colour;

	if (may_refill(*nid))
		top_up(*nid, &budget, gfp);
	colour = pgw_colour_choose(colour_view, pgw_zones[*nid], &pgw_zone_palette, previous);
	pages = colour_view(pgw_zones[*nid], colour).pages;
	if (pages < pgw_zone_palette.sequence && may_refill(*nid)) {
		refill_for_sequence(nid, pgw_zone_palette.sequence - pages, budget, gfp);
		colour = pgw_colour_choose(colour_view, pgw_zones[*nid], &pgw_zone_palette, previous);
	}
	pgw_zone_keep_claim(colour);
	return colour;
}
