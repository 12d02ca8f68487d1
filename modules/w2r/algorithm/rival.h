/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _PGW_W2R_RIVAL_H
#define _PGW_W2R_RIVAL_H

#include "ondemand.h"

struct pgw_reads {
	u32 requests;
	u32 pages;
};

static inline bool pgw_reads_differ(struct pgw_reads a, struct pgw_reads b)
{
	return a.requests != b.requests || a.pages != b.pages;
}

/**
 * struct pgw_rival_table - the pages that the kernel would have read and nobody has used
 * @cells: zeroed by the owner. Files share them without a lock, and one that is lost or
 *	mistaken costs the estimate a request.
 * @nr: from pgw_rival_cells()
 */
struct pgw_rival_table {
	u64 *cells;
	u32 nr;
};

/**
 * struct pgw_rival - the kernel's readahead on one file, had it been in charge
 * @state: its state
 * @next: the page after the latest first use
 * @beside: pages of pgw_rival_mapped() that have not made up a request yet
 * @nr: the length of the latest read that w2r was asked about, which stands for all
 * @window: likewise, and so are the rest
 * @memory_pages: as in struct pgw_read
 * @mapped: as there
 * @sequential: as there
 * @faults_count: as there
 *
 * It starts zeroed. The caller serialises every call.
 */
struct pgw_rival {
	struct pgw_ondemand state;
	u64 next;
	u32 beside;
	u32 nr;
	u32 window;
	u32 memory_pages;
	bool mapped;
	bool sequential;
	bool faults_count;
};

/**
 * struct pgw_rival_view - where one event takes place
 * @rival: of the file
 * @table: shared by all files
 * @id: tells the file from others in @table
 * @file_pages: its size
 * @clock: the pages that the kernel would have read into this cache so far
 * @look: says which of up to 32 pages of the file are really cached
 */
struct pgw_rival_view {
	struct pgw_rival *rival;
	const struct pgw_rival_table *table;
	u64 id;
	u64 file_pages;
	u64 clock;
	struct pgw_presence (*look)(const struct pgw_rival_view *view, u64 first, unsigned int nr);
};

u32 pgw_rival_cells(u64 memory_pages);
struct pgw_reads pgw_rival_asked(const struct pgw_rival_view *view, const struct pgw_read *read);
struct pgw_reads pgw_rival_used(const struct pgw_rival_view *view, u64 index, u64 nr);
struct pgw_reads pgw_rival_mapped(const struct pgw_rival_view *view, u64 index, u64 nr);
struct pgw_reads pgw_plan_reads(const struct pgw_rival_view *view, const struct pgw_read *read,
				const struct pgw_plan *plan);

#endif /* _PGW_W2R_RIVAL_H */
