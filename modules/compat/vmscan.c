// SPDX-License-Identifier: GPL-2.0
#include "compat/btf.h"
#include "compat/vmscan.h"

enum { NR_TO_RECLAIM, NR_RECLAIMED, RECLAIM_IDX };

static struct {
	const char *name, *type;
	int offset;
} members[] __read_mostly = {
	[NR_TO_RECLAIM] = { "nr_to_reclaim", "unsigned long", -1 },
	[NR_RECLAIMED] = { "nr_reclaimed", "unsigned long", -1 },
	[RECLAIM_IDX] = { "reclaim_idx", "s8", -1 },
};

#define sc_member(sc, type, member) (*(type *)((char *)(sc) + members[member].offset))

/* Must succeed before any other function here is called. */
int pgw_vmscan_resolve(struct pgw_error *error)
{
	size_t i;

	for (i = 0; i < ARRAY_SIZE(members); i++) {
		if (members[i].offset < 0)
			members[i].offset = pgw_btf_offset("scan_control", members[i].name,
							   members[i].type, error);
		if (members[i].offset < 0)
			return members[i].offset;
	}
	return pgw_symbol_resolve(PGW_SYM_isolate, error) ?:
	       pgw_symbol_resolve(PGW_SYM_referenced, error) ?:
	       pgw_symbol_resolve(PGW_SYM_memcg_state, error);
}

/*
 * Whether the caller of shrink_folio_list() wants some memory, from one LRU
 * list, rather than these very folios. MADV_PAGEOUT, DAMON and contiguous
 * allocation set no target, and on 6.1 nothing else tells them apart.
 */
bool pgw_scan_is_lru(const struct scan_control *sc)
{
	return sc_member(sc, unsigned long, NR_TO_RECLAIM);
}

/* The highest zone whose pages are of use to the allocation that is waiting. */
int pgw_scan_max_zone(const struct scan_control *sc)
{
	return sc_member(sc, s8, RECLAIM_IDX);
}

/* Count freed pages towards the reclaimer's target, beside those that its caller is told of. */
void pgw_scan_credit(struct scan_control *sc, unsigned long pages)
{
	sc_member(sc, unsigned long, NR_RECLAIMED) += pages;
}

/* A member that a later kernel adds is left out, and so counts the kernel's own picks alone. */
void pgw_reclaim_stat_add(struct reclaim_stat *sum, const struct reclaim_stat *more)
{
	sum->nr_dirty += more->nr_dirty;
	sum->nr_unqueued_dirty += more->nr_unqueued_dirty;
	sum->nr_congested += more->nr_congested;
	sum->nr_writeback += more->nr_writeback;
	sum->nr_immediate += more->nr_immediate;
	sum->nr_activate[0] += more->nr_activate[0];
	sum->nr_activate[1] += more->nr_activate[1];
	sum->nr_ref_keep += more->nr_ref_keep;
	sum->nr_unmap_fail += more->nr_unmap_fail;
	sum->nr_lazyfree_fail += more->nr_lazyfree_fail;
#ifdef PGW_HAVE_NR_PAGEOUT
	sum->nr_pageout += more->nr_pageout;
#endif
#ifdef PGW_HAVE_NR_DEMOTED
	sum->nr_demoted += more->nr_demoted;
#endif
}

/*
 * Take a folio off its LRU list. The caller holds a reference, has interrupts
 * on and does not hold the LRU lock. On success the folio has one more
 * reference, its memcg cannot change, and PG_active may be set.
 */
bool pgw_folio_isolate(struct folio *folio)
{
	if (pgw_symbol_resolved(PGW_SYM_isolate))
		return pgw_call(isolate)(folio);
	return !pgw_call(isolate_errno)(folio);
}

/*
 * Clear the young bits of a folio's mappings, and say whether any was set or
 * could not be reached. The caller has isolated it, as lru_gen_look_around()
 * requires, does not hold its lock, and may sleep. Every lock on the way is only tried.
 *
 * Where no hook sees the kernel clear such a bit, its only trace is that the kernel has made
 * the folio active, or under MGLRU moved it to a generation that isolation reports so.
 */
bool pgw_folio_young(struct folio *folio)
{
	PGW_REFERENCED_FLAGS vm_flags;

	return pgw_call(referenced)(folio, 0, NULL, &vm_flags) ||
	       (!PGW_HOOKS_YOUNG && folio_test_active(folio));
}

/*
 * Whether any referenced frame is charged to @memcg. Only an LRU folio's memcg_data
 * is known to be what it seems. Where that is an objcg, the answer changes when a
 * cgroup is removed, also for an isolated folio; reclaim's callers then look up each
 * leftover's list anew.
 */
bool pgw_folio_in_memcg(struct folio *folio, struct mem_cgroup *memcg)
{
#ifdef PGW_HAVE_FOLIO_OBJCG
	bool in;

	rcu_read_lock();
	in = folio_memcg_check(folio) == memcg;
	rcu_read_unlock();
	return in;
#else
	return READ_ONCE(folio->memcg_data) == (unsigned long)memcg;
#endif
}

/*
 * The file pages on the LRU lists of one cgroup and node, as of now. memory.stat is seconds
 * behind. Each kind of LRU has counts of its own.
 */
unsigned long pgw_lru_file_pages(struct mem_cgroup *memcg, int nid)
{
	struct mem_cgroup_per_node *node;
	long pages = 0;
	int zone;

	if (!memcg)
		return max(atomic_long_read(&NODE_DATA(nid)->vm_stat[NR_ACTIVE_FILE]) +
			   atomic_long_read(&NODE_DATA(nid)->vm_stat[NR_INACTIVE_FILE]), 0L);
	node = memcg->nodeinfo[nid];
	for (zone = 0; zone < MAX_NR_ZONES; zone++) {
#ifdef CONFIG_LRU_GEN
		int gen;

		for (gen = 0; gen < MAX_NR_GENS; gen++)
			pages += READ_ONCE(node->lruvec.lrugen.nr_pages[gen][LRU_GEN_FILE][zone]);
#endif
		if (!pgw_lru_gen_enabled(memcg, nid))
			pages += READ_ONCE(node->lru_zone_size[zone][LRU_ACTIVE_FILE]) +
				 READ_ONCE(node->lru_zone_size[zone][LRU_INACTIVE_FILE]);
	}
	return max(pages, 0L);
}

/* The lists of file pages, in the order in which reclaim comes to them. Returns how many. */
unsigned int pgw_lru_file_lists(struct lruvec *lruvec, struct list_head *lists[PGW_MOST_LRU_LISTS])
{
#ifdef CONFIG_LRU_GEN
	unsigned long oldest = READ_ONCE(lruvec->lrugen.min_seq[LRU_GEN_FILE]);
	unsigned int i;

	if (READ_ONCE(lruvec->lrugen.enabled)) {
		for (i = 0; i < PGW_MOST_LRU_LISTS; i++)
			lists[i] = &lruvec->lrugen.folios[(oldest + i / MAX_NR_ZONES) % MAX_NR_GENS]
							 [LRU_GEN_FILE][i % MAX_NR_ZONES];
		return i;
	}
#endif
	lists[0] = &lruvec->lists[LRU_INACTIVE_FILE];
	lists[1] = &lruvec->lists[LRU_ACTIVE_FILE];
	return 2;
}

/* Either kind of LRU sets PG_referenced at the first use, and one of these at a later one. */
bool pgw_folio_was_reused(struct folio *folio)
{
	return folio_test_active(folio) || folio_test_workingset(folio) ||
	       (READ_ONCE(*(unsigned long *)&folio->flags) & LRU_REFS_MASK);
}

/* The kernel's own reclaim of one cgroup, with no swap. PGW_SYM_reclaim_memcg is resolved. */
unsigned long pgw_reclaim_cache_of(struct mem_cgroup *memcg, unsigned long pages, gfp_t gfp)
{
	if (pgw_symbol_resolved(PGW_SYM_reclaim_memcg))
		return pgw_call(reclaim_memcg)(memcg, pages, gfp, 0, NULL);
	return pgw_call(reclaim_memcg_4)(memcg, pages, gfp, 0);
}
