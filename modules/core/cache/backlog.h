/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _PGW_BACKLOG_H
#define _PGW_BACKLOG_H

#include <linux/memcontrol.h>
#include <linux/mm.h>

#define PGW_BACKLOG_PROBES 16

/**
 * struct pgw_backlog - about how many of a domain's prefetched pages are still being read
 * @probes: folios that were picked from among the prefetches
 * @probes.pfn: the folio's frame
 * @probes.pages: the prefetched pages that it stands for; 0 if the slot is free
 * @unprobed: pages prefetched since the last was picked
 * @spacing: one is picked for this many pages, or for 32
 *
 * It starts zeroed and has no lock. A lost race miscounts one probe's pages.
 */
struct pgw_backlog {
	struct {
		unsigned long pfn;
		unsigned long pages;
	} probes[PGW_BACKLOG_PROBES];
	unsigned long unprobed;
	unsigned long spacing;
};

atomic_long_t *pgw_backlog_planned(const struct mem_cgroup *memcg);
void pgw_backlog_add(struct pgw_backlog *backlog, struct address_space *mapping, pgoff_t last,
		     unsigned long pages);
unsigned long pgw_backlog_pages(struct pgw_backlog *backlog, unsigned long bound);

#endif /* _PGW_BACKLOG_H */
