// SPDX-License-Identifier: GPL-2.0
/*
 * The coloured zone: free pages, listed by node and colour.
 *
 * While memory is free, one buddy block yields a page of every colour. When it
 * is full, the zone takes single pages from the allocator, which makes them by
 * reclaiming the coldest cache pages. Those tend to be old sequences, and so
 * arrive a colour at a time.
 */
#include <linux/memory.h>
#include <linux/mm.h>
#include <linux/sched/signal.h>
#include <pagewright/memory.h>
#include <pagewright/shrinker.h>
#include <pagewright/topology.h>

#include "srm.h"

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

/* Pages that may be taken from a list before its zone's count hears of them. */
#define TAKEN_BATCH 8

struct colour_list {
	spinlock_t lock;	/* covers the rest */
	struct list_head pages;
	unsigned long nr;
	unsigned int taken;
} ____cacheline_aligned;

/**
 * struct node_zone - one node's share
 * @nr: pages in the lists, those that a refill is about to add, and the lists' @taken
 * @limit: the most for @nr
 * @resume: no refill before this time, in jiffies
 * @backoff: the last wait, or 0 after a success. Races only misjudge one.
 * @lists: one for each colour
 */
struct node_zone {
	atomic_long_t nr;
	long limit;
	unsigned long resume;
	unsigned int backoff;
	struct colour_list lists[];
};

struct pgw_stats pgw_srm_stats __read_mostly;

static struct pgw_palette palette __read_mostly;
static struct node_zone **zones __read_mostly;

/* Until when each colour is some sequence's. Races only share a colour. */
static unsigned long claims[PGW_MAX_COLOURS];

/* Memory blocks on their way offline. Our pages would hold them up for ever. */
static atomic_t offlining;

static size_t zone_size(void)
{
	return struct_size((struct node_zone *)NULL, lists, palette.colours);
}

static void account(struct page *page, long nr)
{
	mod_node_page_state(page_pgdat(page), NR_KERNEL_MISC_RECLAIMABLE, nr);
	srm_count(zone_pages, nr);
}

static struct page *list_take(struct node_zone *zone, unsigned int colour, unsigned int batch)
{
	struct colour_list *list = &zone->lists[colour];
	unsigned int taken = 0;
	struct page *page;

	spin_lock(&list->lock);
	page = list_first_entry_or_null(&list->pages, struct page, lru);
	if (page) {
		list_del(&page->lru);
		WRITE_ONCE(list->nr, list->nr - 1);
		if (++list->taken >= batch || !list->nr)
			swap(taken, list->taken);
	}
	spin_unlock(&list->lock);

	if (taken)
		atomic_long_sub(taken, &zone->nr);
	if (page)
		account(page, -1);
	return page;
}

/* Make room for up to @wanted pages, and return for how many. */
static long zone_reserve(struct node_zone *zone, long wanted)
{
	long excess = clamp(atomic_long_add_return(wanted, &zone->nr) - zone->limit, 0L, wanted);

	if (excess)
		atomic_long_sub(excess, &zone->nr);
	return wanted - excess;
}

/* Add a page for which room was made. Returns the length of its list, or 0 if it was freed. */
static unsigned long zone_add(struct node_zone *zone, struct page *page)
{
	struct colour_list *list = &zone->lists[page_to_pfn(page) % palette.colours];
	unsigned long nr = 0;

	spin_lock(&list->lock);
	/* Under the lock, so that the notifier's drain misses nothing. */
	if (!atomic_read(&offlining)) {
		account(page, 1);
		list_add_tail(&page->lru, &list->pages);
		nr = list->nr + 1;
		WRITE_ONCE(list->nr, nr);
	}
	spin_unlock(&list->lock);

	if (nr) {
		srm_count(refilled, 1);
		return nr;
	}
	atomic_long_dec(&zone->nr);
	__free_page(page);
	return 0;
}

/* The same for a page from any node. */
static unsigned long zone_put(struct page *page)
{
	struct node_zone *zone = zones[page_to_nid(page)];

	if (zone && zone_reserve(zone, 1))
		return zone_add(zone, page);
	__free_page(page);
	return 0;
}

static bool is_claimed(unsigned int colour)
{
	return time_in_range(READ_ONCE(claims[colour]), jiffies + 1,
			     jiffies + CLAIM_TIME);
}

/* The colour with fewest pages, a claimed one only if no other has any, or -1. */
static int shortest_list(struct node_zone *zone)
{
	unsigned long least = ULONG_MAX;
	int colour, shortest = -1;

	for (colour = 0; colour < palette.colours; colour++) {
		unsigned long nr = READ_ONCE(zone->lists[colour].nr);

		if (nr && is_claimed(colour))
			nr += zone->limit;
		if (nr && nr < least) {
			least = nr;
			shortest = colour;
		}
	}
	return shortest;
}

/*
 * Free up to @wanted pages, and return how many. The shortest lists go first:
 * their turn is furthest off, and the long ones can still serve a sequence.
 */
static unsigned long zone_release(struct node_zone *zone, unsigned long wanted)
{
	unsigned long freed = 0;
	struct page *page;
	int colour;

	while (freed < wanted && (colour = shortest_list(zone)) >= 0) {
		while (freed < wanted && (page = list_take(zone, colour, 1))) {
			__free_page(page);
			freed++;
		}
	}
	return freed;
}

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
	long share = zone->limit / palette.colours - TAKEN_BATCH;
	unsigned int colour;
	struct page *page;

	for (colour = 0; colour < palette.colours; colour++)
		while (zone_room(zone) < (long)palette.colours && !is_claimed(colour) &&
		       (long)READ_ONCE(zone->lists[colour].nr) > share &&
		       (page = list_take(zone, colour, 1)))
			__free_page(page);
}

/* Add a page of every colour, if a block is free. Never reclaims or compacts. */
static bool refill_block(int nid, enum pgw_zone_use use)
{
	unsigned int order = ilog2(palette.colours), i;
	struct page *block;
	long room;

	block = alloc_pages_node(nid, (GFP_HIGHUSER_MOVABLE & ~__GFP_RECLAIM) |
				 __GFP_THISNODE | __GFP_NOWARN |
				 __GFP_NOMEMALLOC, order);
	if (!block)
		return false;
	if (use == PGW_IN_ROTATION)
		zone_level(zones[nid]);
	if (zone_room(zones[nid]) < (long)palette.colours)
		zone_release(zones[nid], palette.colours);

	room = zone_reserve(zones[nid], palette.colours);
	split_page(block, order);
	for (i = 0; i < palette.colours; i++) {
		/* Only a block's first page has this cleared for it. */
		set_page_private(block + i, 0);
		if (i < room)
			zone_add(zones[nid], block + i);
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
	struct node_zone *zone = zones[*nid];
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
	if (zones[page_to_nid(page)])
		*nid = page_to_nid(page);
	*colour = page_to_pfn(page) % palette.colours;
	return zone_put(page);
}

static bool may_refill(int nid)
{
	return zones[nid] && !atomic_read(&offlining) &&
	       !fatal_signal_pending(current);
}

/* A page of @colour, or NULL. May sleep if @gfp allows. */
struct page *pgw_zone_take(int *nid, unsigned int colour, enum pgw_zone_use use, gfp_t gfp)
{
	unsigned int tries = SEARCH_BLOCKS * palette.colours, got;
	struct page *page = zones[*nid] ? list_take(zones[*nid], colour, TAKEN_BATCH) : NULL;

	if (page || !may_refill(*nid))
		return page;
	if (!refill_block(*nid, use))
		while (tries-- && refill_page(nid, gfp, &got) && got != colour)
			;
	return list_take(zones[*nid], colour, TAKEN_BATCH);
}

static struct pgw_colour_view colour_view(void *data, unsigned int colour)
{
	struct node_zone *zone = data;

	return (struct pgw_colour_view){
		.pages = zone ? READ_ONCE(zone->lists[colour].nr) : 0,
		.claimed = is_claimed(colour),
	};
}

/* Add up to @blocks blocks, as far as @budget pages allow. Returns how many. */
static unsigned long refill_blocks(int nid, unsigned long blocks, long *budget, gfp_t gfp)
{
	unsigned long done = 0;

	for (; done < blocks && *budget >= palette.colours && refill_block(nid, PGW_IN_SEQUENCE);
	     done++) {
		*budget -= palette.colours;
		if (gfpflags_allow_blocking(gfp))
			cond_resched();
	}
	return done;
}

static unsigned long blocks_below(int nid, long pages)
{
	return max(pages - atomic_long_read(&zones[nid]->nr), 0L) / palette.colours;
}

/*
 * Blocks may run out at any time, and then one colour is slow to come by. So a
 * sequence's pages are got before it starts, as far as the zone has room.
 */
static void refill_for_sequence(int *nid, unsigned long missing, long budget, gfp_t gfp)
{
	unsigned long blocks = min(missing, blocks_below(*nid, zones[*nid]->limit)), nr;
	unsigned int colour;

	missing -= refill_blocks(*nid, blocks, &budget, gfp);

	/* Reclaim should not have to work for us when memory is really short. */
	if (!missing || si_mem_available() < 2 * zones[*nid]->limit)
		return;
	while (budget-- > 0 && (nr = refill_page(nid, gfp, &colour)) &&
	       (nr < palette.sequence || is_claimed(colour)))
		;
}

/*
 * Replace what the last sequence took. A zone that was left to run dry would
 * need a whole sequence of every colour at once, which is more than it holds.
 */
static void top_up(int nid, long *budget, gfp_t gfp)
{
	unsigned long blocks = DIV_ROUND_UP(palette.sequence, palette.colours) + 1;
	long wanted = min_t(long, pgw_palette_pages(palette), zones[nid]->limit);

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
	colour = pgw_colour_choose(colour_view, zones[*nid], &palette, previous);
	pages = colour_view(zones[*nid], colour).pages;
	if (pages < palette.sequence && may_refill(*nid)) {
		refill_for_sequence(nid, palette.sequence - pages, budget, gfp);
		colour = pgw_colour_choose(colour_view, zones[*nid], &palette,
					   previous);
	}
	pgw_zone_keep_claim(colour);
	return colour;
}

void pgw_zone_keep_claim(unsigned int colour)
{
	unsigned long until = jiffies + CLAIM_TIME;

	if (READ_ONCE(claims[colour]) != until)
		WRITE_ONCE(claims[colour], until);
}

void pgw_zone_unclaim(unsigned int colour)
{
	WRITE_ONCE(claims[colour], jiffies);
}

static unsigned long zone_count(struct shrinker *shrinker,
				struct shrink_control *sc)
{
	return zones[sc->nid] ? atomic_long_read(&zones[sc->nid]->nr) : 0;
}

static unsigned long zone_scan(struct shrinker *shrinker,
			       struct shrink_control *sc)
{
	struct node_zone *zone = zones[sc->nid];
	unsigned long freed = zone_release(zone, sc->nr_to_scan);

	srm_count(shrunk, freed);
	pgw_shrinker_freed_pages(freed);
	return freed ?: SHRINK_STOP;
}

static struct pgw_shrinker shrinker;

static void zones_release(void)
{
	int nid;

	for_each_node(nid)
		while (zones[nid] && zone_release(zones[nid], 4096))
			cond_resched();
}

static int zone_memory_event(struct notifier_block *block, unsigned long action,
			     void *data)
{
	if (action == MEM_GOING_OFFLINE) {
		atomic_set(&offlining, 1);
		zones_release();
	} else if (action == MEM_OFFLINE || action == MEM_CANCEL_OFFLINE) {
		atomic_set(&offlining, 0);
	}
	return NOTIFY_OK;
}

static struct notifier_block notifier = { .notifier_call = zone_memory_event };

/* The most pages that one node's zone may hold. */
unsigned long pgw_zone_share(int nid)
{
	return mult_frac(pgw_zone_pages(totalram_pages()), pgw_node_pages(nid),
			 totalram_pages());
}

static struct node_zone *zone_create(int nid)
{
	struct node_zone *zone = pgw_zalloc(zone_size(), PGW_GFP_WORKER);
	unsigned int i;

	if (!zone)
		return NULL;
	zone->limit = pgw_zone_share(nid);
	zone->resume = jiffies;
	for (i = 0; i < palette.colours; i++) {
		spin_lock_init(&zone->lists[i].lock);
		INIT_LIST_HEAD(&zone->lists[i].pages);
	}
	srm_count(zone_limit, zone->limit);
	return zone;
}

static void zones_free(void)
{
	int nid;

	for_each_node(nid) {
		if (zones[nid])
			srm_count(zone_limit, -zones[nid]->limit);
		pgw_free(zones[nid], zone_size());
	}
	pgw_free(zones, nr_node_ids * sizeof(*zones));
}

int pgw_zone_start(const struct pgw_palette *wanted)
{
	int nid, err = 0;

	palette = *wanted;
	atomic_set(&offlining, 0);
	zones = pgw_zalloc(nr_node_ids * sizeof(*zones), PGW_GFP_WORKER);
	if (!zones)
		return -ENOMEM;
	for_each_node_state(nid, N_MEMORY) {
		zones[nid] = zone_create(nid);
		if (!zones[nid])
			err = -ENOMEM;
	}
	err = err ?: pgw_shrinker_register(&shrinker, "pagewright-srm", zone_count,
					   zone_scan);
	if (err) {
		zones_free();
		return err;
	}
	register_memory_notifier(&notifier);
	return 0;
}

void pgw_zone_stop(void)
{
	unregister_memory_notifier(&notifier);
	pgw_shrinker_unregister(&shrinker);
	zones_release();
	zones_free();
}
