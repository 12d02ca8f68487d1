// SPDX-License-Identifier: GPL-2.0
/*
 * Counts the prefetched pages that are under I/O. Reclaim cannot take those, and a cgroup that
 * has nothing else left is OOM-killed. Nothing tells us when a read ends, but a folio stays
 * locked until then. So we note one folio in every so many, and look at those when asked.
 *
 * A reader may sleep many times before all of its batch is in the cache, and others plan
 * meanwhile. So a batch also counts from the moment that it is planned until it is submitted.
 */
#include <linux/memory_hotplug.h>

#include "core/cache/backlog.h"

/* A look at the probes is too dear for every page. */
#define MIN_SPACING 32UL

#define PROBE_TRIES 8

/* Not in a domain, which can go while a reader sleeps. Cgroups that share one only read less. */
static atomic_long_t planned[256];

/* The pages that readers of @memcg, which may be NULL, have planned and not yet submitted. */
atomic_long_t *pgw_backlog_planned(const struct mem_cgroup *memcg)
{
	return &planned[(memcg ? memcg->css.id : 0) % ARRAY_SIZE(planned)];
}

/* With no reference the frame may be anything by now, so only its flags are read, and raw. */
static bool frame_is_being_read(unsigned long pfn)
{
	struct page *page = pfn_to_online_page(pfn);
	unsigned long *flags = page ? (unsigned long *)&page_folio(page)->flags : NULL;

	return flags && test_bit(PG_locked, flags) && !test_bit(PG_uptodate, flags);
}

/* The pages that the probe in @slot still stands for. */
static unsigned long probe_pages(struct pgw_backlog *backlog, unsigned int slot)
{
	unsigned long pages = READ_ONCE(backlog->probes[slot].pages);

	if (!pages || frame_is_being_read(READ_ONCE(backlog->probes[slot].pfn)))
		return pages;
	WRITE_ONCE(backlog->probes[slot].pages, 0);
	return 0;
}

/* A frame that is being read, of the @pages up to @last; or 0. Any of them may have been cached. */
static unsigned long find_probe(struct address_space *mapping, pgoff_t last, unsigned long pages)
{
	unsigned long back;

	for (back = 0; back < pages; back += DIV_ROUND_UP(pages, PROBE_TRIES)) {
		struct folio *folio = xa_load(&mapping->i_pages, last - back);

		if (folio && !xa_is_value(folio) && frame_is_being_read(folio_pfn(folio)))
			return folio_pfn(folio);
	}
	return 0;
}

/* So many @pages of @mapping have been submitted, up to the one at @last. */
void pgw_backlog_add(struct pgw_backlog *backlog, struct address_space *mapping, pgoff_t last,
		     unsigned long pages)
{
	unsigned long pfn = find_probe(mapping, last, pages);
	unsigned int slot;

	if (!pfn)
		return;
	pages += READ_ONCE(backlog->unprobed);
	WRITE_ONCE(backlog->unprobed, pages);
	if (pages < max(READ_ONCE(backlog->spacing), MIN_SPACING))
		return;
	WRITE_ONCE(backlog->unprobed, 0);
	/* With no slot free, the backlog is known to be past its bound anyway. */
	for (slot = 0; slot < PGW_BACKLOG_PROBES; slot++) {
		if (probe_pages(backlog, slot))
			continue;
		WRITE_ONCE(backlog->probes[slot].pfn, pfn);
		WRITE_ONCE(backlog->probes[slot].pages, pages);
		return;
	}
}

/* The pages under I/O. The count is good up to twice the caller's @bound. */
unsigned long pgw_backlog_pages(struct pgw_backlog *backlog, unsigned long bound)
{
	unsigned long pages = 0;
	unsigned int slot;

	WRITE_ONCE(backlog->spacing, 2 * bound / PGW_BACKLOG_PROBES);
	for (slot = 0; slot < PGW_BACKLOG_PROBES; slot++)
		pages += probe_pages(backlog, slot);
	return pages;
}
