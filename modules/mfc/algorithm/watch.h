/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _PGW_MFC_WATCH_H
#define _PGW_MFC_WATCH_H

#include "decide.h"

/* The sample has up to so many chunks for each cacheful. */
#define PGW_WATCH_PER_CACHE 16

/**
 * struct pgw_mfc_watch - whether moving readers could gain
 * @sampled: a chunk is in the sample if its hash is at most this; never changes
 * @asleep: the result, which may be read with no lock
 * @per_cache: sampled chunks that one cache holds
 * @depth: that all hold
 * @share: of recent reads that only another cache could have served, in 1024ths
 * @stack: hashes of the sampled chunks, the latest first
 *
 * The caller serialises every call.
 */
struct pgw_mfc_watch {
	u32 sampled;
	bool asleep;
	unsigned int per_cache;
	unsigned int depth;
	unsigned int share;
	u32 stack[PGW_WATCH_PER_CACHE * PGW_MAX_CACHES];
};

/*
 * @file is a hash. Steps of the golden ratio give any stretch of a file its share of the sample,
 * to within a few chunks. Left to chance, a file of one and a half caches would often pass for
 * one that fits, and be slept through for good.
 */
static inline u32 pgw_mfc_watch_hash(u32 file, u32 chunk)
{
	return file + chunk * 0x9e3779b9U;
}

void pgw_mfc_watch_init(struct pgw_mfc_watch *watch, unsigned int caches, u64 chunks_per_cache);
void pgw_mfc_watch_read(struct pgw_mfc_watch *watch, u32 hash);

#endif /* _PGW_MFC_WATCH_H */
