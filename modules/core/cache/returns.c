// SPDX-License-Identifier: GPL-2.0
/*
 * Finds out whose evicted pages come back soon enough that more memory would have kept them,
 * and gives that cgroup credit to grow.
 *
 * The kernel's shadow entries will not do. It keeps only a few cachefuls of them for each
 * cgroup, so a stream that is held to a few megabytes would never be seen to be a loop. Nor do
 * they tell last night's backup from the last pass. So we remember a sample of evicted pages
 * for the whole machine, each with its cgroup and that cgroup's count of evictions.
 *
 * Nothing here has a lock. A lost race or a collision misplaces a little credit.
 */
#include <linux/log2.h>
#include <linux/pagemap.h>
#include <pagewright/memory.h>

#include "compat/compat.h"
#include "core/cache/folio.h"
#include "core/cache/record.h"
#include "core/cache/returns.h"
#include "core/registry/capacity.h"
#include "core/registry/scope.h"

/* A cgroup grows freely if one page in so many of those that it adds has come back. */
#define CREDIT_PER_PAGE 8

#define ACCOUNT_BITS 12

/**
 * struct account - one cgroup's, found by the id of its memory controller
 * @id: of the cgroup, which is never reused
 * @clock: counts its evictions, in grains. It goes on from that of the last cgroup here.
 * @born: @clock when this one came
 * @pages: evicted since @clock last moved
 * @removed: the cgroup is gone
 * @credit: pages that it may still add at its neighbours' expense
 */
struct account {
	u64 id;
	u32 clock;
	u32 born;
	u32 pages;
	bool removed;
	unsigned long credit;
};

/* An evicted page, in one word so that it is never torn. */
union ghost {
	u64 word;
	struct {
		u32 tag:32 - ACCOUNT_BITS;
		u32 account:ACCOUNT_BITS;
		u32 evicted_at;
	};
};

/* They exist from before pgw_recycler() has a policy until after its last event. */
static struct account *accounts;
static u64 *ghosts;
static unsigned long nr_ghosts;

static struct account *account_of(struct mem_cgroup *memcg)
{
	struct account *account = &accounts[memcg->css.id % BIT(ACCOUNT_BITS)];
	u64 id = cgroup_id(memcg->css.cgroup);

	if (READ_ONCE(account->id) != id) {
		WRITE_ONCE(account->id, id);
		WRITE_ONCE(account->born, READ_ONCE(account->clock));
		WRITE_ONCE(account->removed, false);
		WRITE_ONCE(account->credit, 0);
	}
	return account;
}

/* The place of the page at @index of @mapping, and its tag, which is never 0. */
static u64 *ghost_of(struct address_space *mapping, pgoff_t index, union ghost *ghost)
{
	u64 hash = pgw_mix64(pgw_file_key(mapping) + index);

	*ghost = (union ghost){ .tag = hash >> (32 + ACCOUNT_BITS) ?: 1 };
	return &ghosts[hash & (nr_ghosts - 1)];
}

#define for_each_sampled(at, index, nr) \
	for (at = round_up(index, PGW_RETURNS_GRAIN); at - (index) < (nr); at += PGW_RETURNS_GRAIN)

static void note_folio(struct account *account, struct folio *folio)
{
	struct address_space *mapping = pgw_folio_mapping_rcu(folio);
	union ghost ghost;
	pgoff_t at;
	u64 *place;

	if (!mapping || !mapping->host)
		return;
	for_each_sampled(at, folio->index, folio_nr_pages(folio)) {
		place = ghost_of(mapping, at, &ghost);
		ghost.account = account - accounts;
		ghost.evicted_at = READ_ONCE(account->clock);
		WRITE_ONCE(*place, ghost.word);
	}
}

/* Isolated @folios of one cgroup are about to be evicted. One that stays is never asked for. */
void pgw_returns_note(struct list_head *folios)
{
	struct folio *folio = list_first_entry_or_null(folios, struct folio, lru);
	struct mem_cgroup *memcg;
	struct account *account;
	u32 pages;

	rcu_read_lock_sched();
	memcg = folio && !folio_test_swapbacked(folio) && pgw_recycler() ? pgw_folio_memcg(folio) : NULL;
	if (memcg) {
		account = account_of(memcg);
		pages = READ_ONCE(account->pages);
		list_for_each_entry(folio, folios, lru) {
			pages += folio_nr_pages(folio);
			if (pgw_returns_samples(folio->index, folio_nr_pages(folio)))
				note_folio(account, folio);
		}
		WRITE_ONCE(account->clock, READ_ONCE(account->clock) + pages / PGW_RETURNS_GRAIN);
		WRITE_ONCE(account->pages, pages % PGW_RETURNS_GRAIN);
	}
	rcu_read_unlock_sched();
}

/* Add so many @pages to the credit, but do not take it beyond @most. */
static void grant(struct account *account, unsigned long pages, unsigned long most)
{
	unsigned long credit = READ_ONCE(account->credit);

	WRITE_ONCE(account->credit, max(credit, min(credit + pages, most)));
}

/*
 * @reader wants the page of @ghost, which stands for so many @pages. The credit goes to the
 * cgroup that lost it, as to a log's writer, or else to the reader as its heir.
 */
static void page_returns(struct mem_cgroup *reader, union ghost ghost, unsigned long pages)
{
	struct account *own = account_of(reader), *loser = &accounts[ghost.account];
	unsigned long shared = pgw_shared_limit(reader);
	u64 grains = READ_ONCE(loser->clock) - ghost.evicted_at;

	if (READ_ONCE(loser->removed)) {
		grains += READ_ONCE(own->clock) - READ_ONCE(own->born);
		loser = own;
	}
	/* What has been evicted since is as much more memory as would have kept the page. */
	if (grains * PGW_RETURNS_GRAIN <= shared)
		grant(loser, CREDIT_PER_PAGE * pages, grains * PGW_RETURNS_GRAIN + pages);
}

/* The task is about to read so many pages at @index into @mapping, which it holds. */
void pgw_returns_check(struct address_space *mapping, pgoff_t index, unsigned long nr)
{
	pgoff_t at, end = DIV_ROUND_UP(i_size_read(mapping->host), PAGE_SIZE);
	union ghost wanted, found;
	struct mem_cgroup *memcg;
	u64 *place;

	rcu_read_lock_sched();
	memcg = pgw_recycler() ? pgw_current_memcg() : NULL;
	for_each_sampled(at, index, memcg ? nr : 0) {
		place = ghost_of(mapping, at, &wanted);
		found.word = READ_ONCE(*place);
		if (found.tag != wanted.tag || at >= end)
			continue;
		WRITE_ONCE(*place, 0);
		page_returns(memcg, found, min(end - at, PGW_RETURNS_GRAIN));
	}
	rcu_read_unlock_sched();
}

/* Let @memcg grow by so many @pages. Preemption is off, and pgw_recycler() has a policy. */
void pgw_returns_grant(struct mem_cgroup *memcg, unsigned long pages)
{
	grant(account_of(memcg), pages, pgw_shared_limit(memcg));
}

/* Returns whether @memcg had credit, of which it spends up to so many @pages. Likewise. */
bool pgw_returns_spend(struct mem_cgroup *memcg, unsigned long pages)
{
	struct account *account = account_of(memcg);
	unsigned long credit = READ_ONCE(account->credit);

	WRITE_ONCE(account->credit, credit - min(credit, pages));
	return credit;
}

/* The caller still holds @memcg, so its id is nobody else's. */
void pgw_returns_removed(struct mem_cgroup *memcg)
{
	rcu_read_lock_sched();
	if (memcg && pgw_recycler())
		WRITE_ONCE(account_of(memcg)->removed, true);
	rcu_read_unlock_sched();
}

void pgw_returns_stop(void)
{
	pgw_free(accounts, sizeof(*accounts) << ACCOUNT_BITS);
	pgw_free(ghosts, sizeof(*ghosts) * nr_ghosts);
}

/* With room for twice the machine's memory, most of one cacheful is remembered. */
int pgw_returns_start(void)
{
	nr_ghosts = roundup_pow_of_two(2 * totalram_pages() / PGW_RETURNS_GRAIN);
	accounts = pgw_zalloc(sizeof(*accounts) << ACCOUNT_BITS, PGW_GFP_WORKER);
	ghosts = pgw_zalloc(sizeof(*ghosts) * nr_ghosts, PGW_GFP_WORKER);
	if (accounts && ghosts)
		return 0;
	pgw_returns_stop();
	return -ENOMEM;
}
