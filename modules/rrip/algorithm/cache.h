/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _PGW_RRIP_CACHE_H
#define _PGW_RRIP_CACHE_H

#include "duel.h"

#define PGW_RRIP_DEFAULT_BITS 2

enum pgw_rrip_mode {
	PGW_RRIP_ADAPTIVE,
	PGW_RRIP_SRRIP,
	PGW_RRIP_BRRIP,
};

/**
 * struct pgw_rrip - the replacement order of one cache
 * @ring: pages that have been used
 * @unread: pages that were read ahead and wait for their reader, oldest first
 * @nr_unread: pages in @unread
 * @arrivals: a clock that moves 64 times while the cache is read in once
 * @arrival_pages: pages read in since @arrivals last moved
 * @duel: chooses the ring's rule; NULL while that is fixed
 * @guard: used if @guarded
 * @cached: the cache's size while only some of its pages are queued here; else 0. Its owner
 *	keeps it current.
 * @guarded: whether it leads only while the guard finds it ahead
 * @mode: the mode that it was set up with
 *
 * The caller serialises every call but pgw_rrip_hit(), and provides the
 * memory that pgw_rrip_wants_duel() and pgw_rrip_history_fits() ask for.
 * Until it does, the cache works without.
 */
struct pgw_rrip {
	struct pgw_ring ring;
	struct list_head unread;
	unsigned long nr_unread;
	unsigned long arrival_pages;
	struct pgw_duel *duel;
	struct pgw_guard guard;
	unsigned long cached;
	bool guarded;
	enum pgw_rrip_mode mode;
	u16 arrivals;
};

void pgw_rrip_init(struct pgw_rrip *rrip, enum pgw_rrip_mode mode,
		   unsigned int bits);
void pgw_rrip_require_guard(struct pgw_rrip *rrip);
bool pgw_rrip_insert(struct pgw_rrip *rrip, struct pgw_page *page, u64 key, unsigned int arrival);
bool pgw_rrip_sample(struct pgw_rrip *rrip, struct pgw_page *page, u64 key);
void pgw_rrip_remove(struct pgw_rrip *rrip, struct pgw_page *page);
void pgw_rrip_defer(struct pgw_rrip *rrip, struct pgw_page *page);
void pgw_rrip_evicted(struct pgw_rrip *rrip, struct pgw_page *page, u64 key);
struct pgw_page *pgw_rrip_victim(struct pgw_rrip *rrip, unsigned int *budget);
struct pgw_page *pgw_rrip_any(struct pgw_rrip *rrip);

unsigned int pgw_rrip_sample_level(struct pgw_rrip *rrip);
void pgw_rrip_charge(struct pgw_rrip *rrip, u64 uses);
bool pgw_rrip_wants_duel(const struct pgw_rrip *rrip);
void pgw_rrip_set_duel(struct pgw_rrip *rrip, struct pgw_duel *duel);
bool pgw_rrip_spares_duel(const struct pgw_rrip *rrip);
bool pgw_rrip_history_fits(const struct pgw_rrip *rrip);
u32 pgw_rrip_history_sets(const struct pgw_rrip *rrip);

/*
 * A second or later use. Takes no lock. When it returns true the page is one
 * of the duel's samples, and the caller should follow with pgw_rrip_sample().
 */
static inline bool pgw_rrip_hit(const struct pgw_rrip *rrip,
				struct pgw_page *page)
{
	const struct pgw_duel *duel;

	if (!pgw_ring_hit(&rrip->ring, page))
		return false;
	duel = READ_ONCE(rrip->duel);
	return duel && page->rrip.sample_level >= READ_ONCE(duel->level);
}

#endif /* _PGW_RRIP_CACHE_H */
