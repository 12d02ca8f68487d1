// SPDX-License-Identifier: GPL-2.0
/*
 * One cache under RRIP.
 *
 * The ring orders the pages that have been used. Readahead is no evidence of anything, so it
 * waits in a queue of its own until its first use. The duel chooses the ring's rule, and the
 * guard says whether the ring's order is followed at all. While it is not, the owner may queue
 * only the duel's sample, and hand over the other pages when the guard changes its mind.
 */
#include "cache.h"

#define ARRIVALS_PER_TURNOVER 64

/* A large folio may come back in smaller ones, so it is remembered once for this many pages. */
#define HISTORY_GRAIN 16

/* Below this the duel would outweigh the pages' own records. */
#define DUEL_MIN_PAGES 512

static const struct pgw_rule fixed_rules[] = {
	[PGW_RRIP_SRRIP] = { .insertion = PGW_INSERT_LONG },
	[PGW_RRIP_BRRIP] = { .insertion = PGW_INSERT_BIMODAL },
};

void pgw_rrip_init(struct pgw_rrip *rrip, enum pgw_rrip_mode mode,
		   unsigned int bits)
{
	bool adaptive = mode == PGW_RRIP_ADAPTIVE;

	*rrip = (struct pgw_rrip){ .mode = mode };
	INIT_LIST_HEAD(&rrip->unread);
	pgw_ring_init(&rrip->ring, bits,
		      adaptive ? &pgw_duel_rules[0] : &fixed_rules[mode]);
}

/* Before the first page. The paper's modes have no guard. */
void pgw_rrip_require_guard(struct pgw_rrip *rrip)
{
	rrip->guarded = rrip->mode == PGW_RRIP_ADAPTIVE;
	if (rrip->guarded)
		pgw_guard_init(&rrip->guard);
}

static unsigned long rrip_pages(const struct pgw_rrip *rrip)
{
	return pgw_ring_size(&rrip->ring) + rrip->nr_unread;
}

/* The real cache's pages that have been used, by the share of them among those queued. */
static unsigned long rrip_used_pages(const struct pgw_rrip *rrip)
{
	if (!rrip->cached)
		return pgw_ring_size(&rrip->ring);
	return rrip->cached - (u64)rrip->cached * rrip->nr_unread / (rrip_pages(rrip) + 1);
}

/* The level of the sample that the duel wants now. */
unsigned int pgw_rrip_sample_level(struct pgw_rrip *rrip)
{
	if (!rrip->duel)
		return PGW_MAX_SAMPLE_LEVEL;
	pgw_duel_resize(rrip->duel, rrip_used_pages(rrip));
	return rrip->duel->level;
}

/* As pgw_guard_charge(). */
void pgw_rrip_charge(struct pgw_rrip *rrip, u64 uses)
{
	if (rrip->guarded && rrip->duel)
		pgw_guard_charge(&rrip->guard, uses, rrip->duel->level);
}

static void unread_insert(struct pgw_rrip *rrip, struct pgw_page *page)
{
	rrip->arrival_pages += pgw_page_weight(page);
	if (rrip->arrival_pages * ARRIVALS_PER_TURNOVER >= rrip_pages(rrip)) {
		rrip->arrival_pages = 0;
		rrip->arrivals++;
	}
	WRITE_ONCE(page->rrip.used_at, rrip->arrivals);
	page->rrip.queue = PGW_QUEUE_UNREAD;
	rrip->nr_unread += pgw_page_weight(page);
	list_add_tail(&page->link, &rrip->unread);
}

/*
 * Readahead waits for its reader for as long as it would under LRU, one
 * turnover of the cache, unless it would otherwise outgrow the used pages.
 */
static struct pgw_page *unread_victim(struct pgw_rrip *rrip)
{
	struct pgw_page *page = pgw_page_first(&rrip->unread);
	u16 waited;

	if (!page)
		return NULL;
	waited = rrip->arrivals - READ_ONCE(page->rrip.used_at);
	if (waited > ARRIVALS_PER_TURNOVER ||
	    rrip->nr_unread > pgw_ring_size(&rrip->ring))
		return page;
	return NULL;
}

static bool rrip_sample(struct pgw_rrip *rrip, struct pgw_page *page, u64 key,
			unsigned int arrival, bool missed)
{
	struct pgw_duel *duel = rrip->duel;
	unsigned int leader;

	/* The hit that asked for this had no lock, and the duel may have gone. */
	if (!duel)
		return false;
	leader = duel->leader;
	pgw_duel_resize(duel, rrip_used_pages(rrip));
	pgw_duel_reference(duel, page, key, arrival, missed);
	if (duel->leader == leader)
		return false;
	pgw_ring_set_rule(&rrip->ring, &pgw_duel_rules[duel->leader]);
	return true;
}

/* Show the duel a hit on a sampled page. Returns whether the rule changed. */
bool pgw_rrip_sample(struct pgw_rrip *rrip, struct pgw_page *page, u64 key)
{
	/*
	 * Taking the lock admitted a batch of new pages, which may have moved the clock. The next
	 * piece of the same read must not pass for a later use.
	 */
	WRITE_ONCE(page->rrip.used_at, rrip->ring.tick);
	return rrip_sample(rrip, page, key, page->rrip.alone * PGW_ARRIVED_SCATTERED, false);
}

/*
 * @key names the page's contents; a file's next page has the next key. @arrival is of
 * enum pgw_arrival. Returns whether the rule changed.
 */
bool pgw_rrip_insert(struct pgw_rrip *rrip, struct pgw_page *page, u64 key, unsigned int arrival)
{
	bool sampled;

	page->rrip.alone = !!(arrival & PGW_ARRIVED_ALONE);
	if (page->unread) {
		unread_insert(rrip, page);
		return false;
	}
	page->rrip.sample_level = pgw_sample_level(key, pgw_page_weight(page));
	sampled = rrip->duel && page->rrip.sample_level >= rrip->duel->level;
	if (arrival & PGW_ADOPTED) {
		pgw_ring_adopt(&rrip->ring, page, key, arrival);
		/* For a lead, the miniatures have their own idea of what to hold. */
		if (sampled && rrip->guard.estimate.aside)
			pgw_duel_adopt(rrip->duel, page, key, arrival);
		return false;
	}
	pgw_ring_insert(&rrip->ring, page, key, arrival);
	return sampled && rrip_sample(rrip, page, key, arrival, true);
}

void pgw_rrip_remove(struct pgw_rrip *rrip, struct pgw_page *page)
{
	if (page->rrip.queue == PGW_QUEUE_UNREAD) {
		list_del(&page->link);
		rrip->nr_unread -= pgw_page_weight(page);
	} else {
		pgw_ring_remove(&rrip->ring, page);
	}
}

void pgw_rrip_defer(struct pgw_rrip *rrip, struct pgw_page *page)
{
	if (page->rrip.queue == PGW_QUEUE_UNREAD)
		list_move_tail(&page->link, &rrip->unread);
	else
		pgw_ring_defer(&rrip->ring, page);
}

/* The page is leaving memory to make room, and not because it was deleted. */
void pgw_rrip_evicted(struct pgw_rrip *rrip, struct pgw_page *page, u64 key)
{
	unsigned long at;

	if (rrip->duel)
		pgw_duel_evicted(rrip->duel);
	/* A history of the sample alone would favour its pages in the next lead. */
	if (rrip->guarded && rrip->guard.estimate.aside)
		return;
	for (at = 0; !page->unread && at < pgw_page_weight(page); at += HISTORY_GRAIN)
		pgw_history_put(&rrip->ring.history, key + at, READ_ONCE(page->rrip.used_at));
}

/* As pgw_ring_victim(). */
struct pgw_page *pgw_rrip_victim(struct pgw_rrip *rrip, unsigned int *budget)
{
	return unread_victim(rrip) ?: pgw_ring_victim(&rrip->ring, budget);
}

struct pgw_page *pgw_rrip_any(struct pgw_rrip *rrip)
{
	return pgw_page_first(&rrip->unread) ?: pgw_ring_any(&rrip->ring);
}

bool pgw_rrip_wants_duel(const struct pgw_rrip *rrip)
{
	return rrip->mode == PGW_RRIP_ADAPTIVE && !rrip->duel &&
	       rrip_used_pages(rrip) >= DUEL_MIN_PAGES;
}

/* @duel has been through pgw_duel_init(), or is NULL. Either way the cache starts over. */
void pgw_rrip_set_duel(struct pgw_rrip *rrip, struct pgw_duel *duel)
{
	if (duel)
		duel->guard = rrip->guarded ? &rrip->guard : NULL;
	if (rrip->guarded)
		pgw_guard_restart(&rrip->guard);
	pgw_ring_set_rule(&rrip->ring, &pgw_duel_rules[0]);
	WRITE_ONCE(rrip->duel, duel);
}

/* Whether the cache has shrunk so far that its duel should be taken away and freed. */
bool pgw_rrip_spares_duel(const struct pgw_rrip *rrip)
{
	return rrip->duel && (rrip->cached ?: rrip_pages(rrip)) < DUEL_MIN_PAGES / 8;
}

/* Whether the history has between one and two entries for each cached page. */
bool pgw_rrip_history_fits(const struct pgw_rrip *rrip)
{
	unsigned long have = (unsigned long)rrip->ring.history.nr_sets * PGW_HISTORY_WAYS;

	return rrip->mode != PGW_RRIP_ADAPTIVE ||
	       (have >= rrip_pages(rrip) && have <= 2 * rrip_pages(rrip) + 64);
}

/* How many zeroed sets to replace a history with that does not fit. */
u32 pgw_rrip_history_sets(const struct pgw_rrip *rrip)
{
	return DIV_ROUND_UP(rrip_pages(rrip) * 7 / 4, PGW_HISTORY_WAYS);
}
