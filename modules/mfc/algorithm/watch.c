// SPDX-License-Identifier: GPL-2.0
/*
 * Sends mfc to sleep while it cannot gain.
 *
 * If fewer chunks have been read since a chunk's last read than one cache holds, the reader's
 * own cache has it without our help. If more have been read than all caches hold together,
 * none has. Only the reads in between gain by a move. So we keep a sample of the chunks in the
 * order of their last reads, where a chunk's depth stands for that number, and follow the share
 * of reads that lie in between. The sample goes on while mfc sleeps, and wakes it.
 */
#include "watch.h"

#define WHOLE 1024
#define MEAN_READS 32

/*
 * Deciding costs about a tenth of a read from memory, so a smaller share of gains would not pay.
 * The gap between these keeps chance from switching it.
 */
#define WAKING_SHARE (WHOLE / 4)
#define SLEEPING_SHARE (WHOLE / 10)

/* It starts awake, with credit for some 70 sampled reads. */
void pgw_mfc_watch_init(struct pgw_mfc_watch *watch, unsigned int caches, u64 chunks_per_cache)
{
	memset(watch, 0, sizeof(*watch));
	chunks_per_cache = chunks_per_cache ?: 1;
	watch->per_cache = min_t(u64, chunks_per_cache, PGW_WATCH_PER_CACHE);
	watch->sampled = (u64)UINT_MAX * watch->per_cache / chunks_per_cache;
	watch->depth = caches * watch->per_cache;
	watch->share = WHOLE;
}

/* A chunk of the sample is being read. */
void pgw_mfc_watch_read(struct pgw_mfc_watch *watch, u32 hash)
{
	unsigned int place = 0;
	bool gains;

	while (place < watch->depth && watch->stack[place] != hash)
		place++;
	/* The next piece of the same chunk. */
	if (!place)
		return;
	gains = place >= watch->per_cache && place < watch->depth;
	memmove(watch->stack + 1, watch->stack, min(place, watch->depth - 1) * sizeof(hash));
	watch->stack[0] = hash;

	watch->share += gains * (WHOLE / MEAN_READS) - DIV_ROUND_UP(watch->share, MEAN_READS);
	if (watch->asleep ? watch->share > WAKING_SHARE : watch->share < SLEEPING_SHARE)
		WRITE_ONCE(watch->asleep, !watch->asleep);
}
