/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _PGW_W2R_RUNS_H
#define _PGW_W2R_RUNS_H

#include <pagewright/portable.h>

#define PGW_RUN_BUCKETS 21

/* The least to read ahead of a run that is taken to be endless, where requests are dear. */
#define PGW_RUN_LONG 256

/**
 * struct pgw_runs - how far runs of one kind went past their first read
 * @weight: of recent runs, by length
 * @target: for a run that has reached a bucket, the bucket to read up to
 * @likely: bit for each bucket whose runs mostly outlast their target
 * @learned: runs seen
 * @steady: all runs since the last plan had the commonest length
 * @price: of a request, when the plan was made
 *
 * It starts zeroed.
 */
struct pgw_runs {
	u16 weight[PGW_RUN_BUCKETS];
	u8 target[PGW_RUN_BUCKETS];
	u8 learned;
	bool steady;
	u16 price;
	u32 likely;
};

void pgw_runs_learn(struct pgw_runs *runs, u64 length);
u64 pgw_runs_endless(u32 price, u64 length);
u64 pgw_runs_lookahead(struct pgw_runs *runs, u32 price, u64 length, bool *likely);

#endif /* _PGW_W2R_RUNS_H */
