/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _PGW_W2R_LOOKAHEAD_H
#define _PGW_W2R_LOOKAHEAD_H

#include <pagewright/price.h>

#include "around.h"
#include "room.h"
#include "runs.h"
#include "stride.h"

#define PGW_STREAMS 16
#define PGW_W2R_DEFAULT_MAX_BATCH 256
#define PGW_W2R_MAX_BATCH 4096

/*
 * The largest batch. @max_batch is the tunable, in pages of 4 KiB. Only one that was lowered
 * overrules the device's own window.
 */
static inline u64 pgw_batch_limit(u64 device_window, u64 max_batch)
{
	u64 most = PGW_PAGES(4 * max_batch);

	if (max_batch >= PGW_W2R_DEFAULT_MAX_BATCH)
		most = clamp_t(u64, device_window, most, PGW_PAGES(4 * PGW_W2R_MAX_BATCH));
	return min_t(u64, 8 * device_window, most);
}

/* Runs are told apart by how they begin. */
enum pgw_run_kind {
	PGW_RUN_SMALL,
	PGW_RUN_MEDIUM,
	PGW_RUN_LARGE,
	PGW_RUN_MAPPED,
	PGW_RUN_KINDS,
	PGW_RUN_UNSEEN = PGW_RUN_KINDS,	/* its beginning was not seen */
};

/**
 * struct pgw_stream - a reader's way through a file
 * @origin: the page after its first read
 * @used: pages past @origin that it is known to have wanted
 * @issued: pages past @origin that have been read from disk
 * @touched: the file's clock when it was last heard from; 0 if the slot is free
 * @kind: an enum pgw_run_kind
 * @from_start: it began at the start of the file
 */
struct pgw_stream {
	u64 origin;
	u32 used;
	u32 issued;
	u32 touched;
	u8 kind;
	bool from_start;
};

/**
 * struct pgw_lookahead - what is known of one file's readers
 * @streams: the latest
 * @runs: what became of earlier ones
 * @stride: the latest step between scattered reads
 * @around: how closely those lie
 * @clock: counts events
 * @lone: misses in a row that followed nothing, and got no lookahead
 * @last: where the latest miss was that pgw_lookahead_lone_miss() planned
 * @step: and how far from the one before
 *
 * The caller serialises every call but pgw_lookahead_lone_miss().
 */
struct pgw_lookahead {
	struct pgw_stream streams[PGW_STREAMS];
	struct pgw_runs runs[PGW_RUN_KINDS];
	struct pgw_stride stride;
	struct pgw_around around;
	u32 clock;
	u32 lone;
	u32 last;
	u32 step;
};

void pgw_lookahead_init(struct pgw_lookahead *file, u64 id);
void pgw_lookahead_one_block(const struct pgw_read *read, struct pgw_plan *plan);
bool pgw_lookahead_small_file(const struct pgw_read *read,
			      struct pgw_plan *plan);
struct pgw_demand pgw_lookahead_plan(struct pgw_lookahead *file, const struct pgw_read *read,
				     const struct pgw_outlook *outlook, struct pgw_plan *plan);
bool pgw_lookahead_guesses(const struct pgw_read *read, const struct pgw_plan *plan,
			   struct pgw_demand demand);
void pgw_lookahead_used(struct pgw_lookahead *file, u64 index, u64 nr);
bool pgw_lookahead_lone_miss(struct pgw_lookahead *file, const struct pgw_read *read,
			 const struct pgw_miss_log *log, u32 clock, struct pgw_plan *plan);

#endif /* _PGW_W2R_LOOKAHEAD_H */
