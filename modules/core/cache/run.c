// SPDX-License-Identifier: GPL-2.0
/*
 * Runs: the small folios of a steady stream, tracked as if they were large ones.
 *
 * The first of PGW_STEADY_RUN aligned folios has a record with the weight of all. The
 * others belong to it by having none. While they are used in order, the first one's use
 * stands for theirs. Any other use splits the run, and each folio inherits its place.
 *
 * A run ends with its first folio, and leaves the rest untracked. If another leaves
 * alone, the run weighs too much until it is split or evicted.
 */
#include <linux/pagemap.h>

#include "compat/vmscan.h"
#include "core/cache/domain.h"
#include "core/cache/folio.h"
#include "core/cache/run.h"

static_assert(PGW_STEADY_RUN < PGW_PTES_RUN);

/* @mapping is only compared. */
struct last_run {
	struct address_space *mapping;
	pgoff_t start;
	unsigned long pfn;
};

static DEFINE_PER_CPU(struct last_run, last_runs);

/* Whether nothing is cached yet where the rest of a run would come after a locked folio. */
bool pgw_run_has_room(struct folio *first)
{
	XA_STATE(xas, &first->mapping->i_pages, first->index + 1);
	void *entry;

	rcu_read_lock();
	xas_for_each(&xas, entry, first->index + PGW_STEADY_RUN - 1)
		if (!xa_is_value(entry))
			break;
	rcu_read_unlock();
	return !entry;
}

/* The record of the run that covers @index, or NULL. Only the folio's address is used. */
struct pgw_page *pgw_run_at(struct address_space *mapping, pgoff_t index)
{
	struct folio *first = xa_load(&mapping->i_pages, pgw_run_start(index));
	struct pgw_page *run = first && !xa_is_value(first) ? pgw_record_of(first) : NULL;

	return run && pgw_record_is_run(run) ? run : NULL;
}

static struct address_space *run_mapping(struct folio *folio)
{
	return folio_test_swapbacked(folio) || folio_test_large(folio) ? NULL :
	       pgw_folio_mapping_rcu(folio);
}

/*
 * The same for a folio that has no record of its own, and cannot be freed. A run's folios
 * come one after another, so a CPU remembers the last. If that frame has begun another run
 * since, the answer is wrong, and costs a split.
 */
struct pgw_page *pgw_run_of(struct folio *folio)
{
	struct address_space *mapping = run_mapping(folio);
	struct last_run *last = this_cpu_ptr(&last_runs);
	pgoff_t start = pgw_run_start(folio->index);
	struct pgw_page *run;

	if (!mapping)
		return NULL;
	if (last->mapping == mapping && last->start == start) {
		run = pgw_record_find(last->pfn);
		if (run && READ_ONCE(run->domain) && pgw_record_is_run(run))
			return run;
	}
	run = pgw_run_at(mapping, start);
	if (run)
		*last = (struct last_run){ mapping, start, pgw_record_pfn(run) };
	return run;
}

/*
 * A folio of @run is read. Returns true if that is all there is to do. If not, its record
 * should have the use: it begins a pass, or the run has been split.
 */
bool pgw_run_absorbs(struct pgw_page *run, struct folio *folio)
{
	u8 state = READ_ONCE(run->ptes), due = state - PGW_PTES_RUN;
	u8 offset = folio->index % PGW_STEADY_RUN;

	/* Reads that are not aligned meet in the middle of a page. */
	if (offset + 1 == due)
		return true;
	if (due > PGW_STEADY_RUN || offset != due % PGW_STEADY_RUN) {
		pgw_run_split(folio);
		return false;
	}
	/* A plain store could undo a split. */
	cmpxchg(&run->ptes, state, PGW_PTES_RUN + offset + 1);
	return offset;
}

static struct pgw_page *claim_for_piece(struct pgw_domain *domain, struct folio *folio)
{
	struct pgw_page *piece;

	if (!folio || xa_is_value(folio) || folio_test_large(folio) ||
	    folio_nid(folio) != domain->nid || !pgw_folio_in_memcg(folio, domain->memcg))
		return NULL;
	piece = pgw_record_get(folio_pfn(folio));
	return piece && pgw_record_claim(piece, domain->id) ? piece : NULL;
}

/* Under the locks of @mapping and @domain. */
static void split_locked(struct pgw_domain *domain, struct pgw_page *run,
			 struct address_space *mapping, pgoff_t start, u64 key)
{
	struct pgw_queue *queue = pgw_domain_queue(domain, run->room);
	struct pgw_page *before = run, *piece, absent;
	unsigned int i;

	run->order = 0;
	WRITE_ONCE(run->ptes, PGW_PTES_NONE);
	for (i = 1; i < PGW_STEADY_RUN; i++) {
		piece = claim_for_piece(domain, xa_load(&mapping->i_pages, start + i)) ?: &absent;
		*piece = *run;
		queue->ops->split(queue, before, piece, key + i);
		if (piece == &absent)
			queue->ops->remove(queue, piece);
		else
			before = piece;
	}
}

/*
 * Split the run that @folio is in. The mapping's lock keeps the other folios, and nests
 * inside the page table lock, which the caller may hold, as in __folio_mark_dirty().
 */
void pgw_run_split(struct folio *folio)
{
	struct address_space *mapping = run_mapping(folio);
	pgoff_t start = pgw_run_start(folio->index);
	unsigned long flags, inner_flags;
	struct pgw_domain *domain;
	struct pgw_page *run;

	if (!mapping)
		return;
	xa_lock_irqsave(&mapping->i_pages, flags);
	run = pgw_run_at(mapping, start);
	domain = run ? pgw_domain_lock(run, &inner_flags) : NULL;
	if (domain) {
		__acquire(&domain->lock);
		if (pgw_record_is_run(run))
			split_locked(domain, run, mapping, start,
				     pgw_record_key(folio) - (folio->index - start));
		spin_unlock_irqrestore(&domain->lock, inner_flags);
	}
	xa_unlock_irqrestore(&mapping->i_pages, flags);
}

/* The untracked folios of the run that @first had, each with a reference. Returns how many. */
unsigned int pgw_run_get_rest(struct folio *first, struct folio *rest[PGW_STEADY_RUN - 1])
{
	struct address_space *mapping = run_mapping(first);
	XA_STATE(xas, mapping ? &mapping->i_pages : NULL, first->index + 1);
	struct folio *folio;
	unsigned int nr = 0;

	if (!mapping)
		return 0;
	rcu_read_lock();
	xas_for_each(&xas, folio, first->index + PGW_STEADY_RUN - 1) {
		if (xas_retry(&xas, folio) || xa_is_value(folio) || pgw_record_of(folio) ||
		    !folio_try_get(folio))
			continue;
		if (folio == xas_reload(&xas) && nr < PGW_STEADY_RUN - 1)
			rest[nr++] = folio;
		else
			folio_put(folio);
	}
	rcu_read_unlock();
	return nr;
}
