// SPDX-License-Identifier: GPL-2.0
/* The coloured zone: free pages, listed by node and colour. refill.c decides when it gets more. */
#include <linux/memory.h>
#include <linux/mm.h>
#include <pagewright/memory.h>
#include <pagewright/shrinker.h>
#include <pagewright/topology.h>

#include "zone.h"

struct pgw_stats pgw_srm_stats __read_mostly;

struct pgw_palette pgw_zone_palette __read_mostly;
struct node_zone **pgw_zones __read_mostly;

/* Until when each colour is some sequence's. Races only share a colour. */
static unsigned long claims[PGW_MAX_COLOURS];

/* Memory blocks on their way offline. Our pages would hold them up for ever. */
static atomic_t offlining;

static size_t zone_size(void)
{
	return struct_size((struct node_zone *)NULL, lists, pgw_zone_palette.colours);
}

static void account(struct page *page, long nr)
{
	mod_node_page_state(page_pgdat(page), NR_KERNEL_MISC_RECLAIMABLE, nr);
	srm_count(zone_pages, nr);
}

struct page *pgw_zone_remove(struct node_zone *zone, unsigned int colour, unsigned int batch)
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
long pgw_zone_reserve(struct node_zone *zone, long wanted)
{
	long excess = clamp(atomic_long_add_return(wanted, &zone->nr) - zone->limit, 0L, wanted);

	if (excess)
		atomic_long_sub(excess, &zone->nr);
	return wanted - excess;
}

/* Add a page for which room was made. Returns the length of its list, or 0 if it was freed. */
unsigned long pgw_zone_add(struct node_zone *zone, struct page *page)
{
	struct colour_list *list = &zone->lists[page_to_pfn(page) % pgw_zone_palette.colours];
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
unsigned long pgw_zone_put(struct page *page)
{
	struct node_zone *zone = pgw_zones[page_to_nid(page)];

	if (zone && pgw_zone_reserve(zone, 1))
		return pgw_zone_add(zone, page);
	__free_page(page);
	return 0;
}

bool pgw_zone_is_claimed(unsigned int colour)
{
	return time_in_range(READ_ONCE(claims[colour]), jiffies + 1,
			     jiffies + CLAIM_TIME);
}

/* The colour with fewest pages, a claimed one only if no other has any, or -1. */
static int shortest_list(struct node_zone *zone)
{
	unsigned long least = ULONG_MAX;
	int colour, shortest = -1;

	for (colour = 0; colour < pgw_zone_palette.colours; colour++) {
		unsigned long nr = READ_ONCE(zone->lists[colour].nr);

		if (nr && pgw_zone_is_claimed(colour))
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
unsigned long pgw_zone_release(struct node_zone *zone, unsigned long wanted)
{
	unsigned long freed = 0;
	struct page *page;
	int colour;

	while (freed < wanted && (colour = shortest_list(zone)) >= 0) {
		while (freed < wanted && (page = pgw_zone_remove(zone, colour, 1))) {
			__free_page(page);
			freed++;
		}
	}
	return freed;
}

/* Whether the zones take no pages for now. */
bool pgw_zones_closed(void)
{
	return atomic_read(&offlining);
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
	return pgw_zones[sc->nid] ? atomic_long_read(&pgw_zones[sc->nid]->nr) : 0;
}

static unsigned long zone_scan(struct shrinker *shrinker,
			       struct shrink_control *sc)
{
	struct node_zone *zone = pgw_zones[sc->nid];
	unsigned long freed = pgw_zone_release(zone, sc->nr_to_scan);

	srm_count(shrunk, freed);
	pgw_shrinker_freed_pages(freed);
	return freed ?: SHRINK_STOP;
}

static struct pgw_shrinker shrinker;

static void zones_release(void)
{
	int nid;

	for_each_node(nid)
		while (pgw_zones[nid] && pgw_zone_release(pgw_zones[nid], 4096))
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
	for (i = 0; i < pgw_zone_palette.colours; i++) {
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
		if (pgw_zones[nid])
			srm_count(zone_limit, -pgw_zones[nid]->limit);
		pgw_free(pgw_zones[nid], zone_size());
	}
	pgw_free(pgw_zones, nr_node_ids * sizeof(*pgw_zones));
}

int pgw_zone_start(const struct pgw_palette *wanted)
{
	int nid, err = 0;

	pgw_zone_palette = *wanted;
	atomic_set(&offlining, 0);
	pgw_zones = pgw_zalloc(nr_node_ids * sizeof(*pgw_zones), PGW_GFP_WORKER);
	if (!pgw_zones)
		return -ENOMEM;
	for_each_node_state(nid, N_MEMORY) {
		pgw_zones[nid] = zone_create(nid);
		if (!pgw_zones[nid])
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
