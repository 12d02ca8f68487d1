/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _PGW_W2R_ROOM_H
#define _PGW_W2R_ROOM_H

#include <pagewright/page.h>

/* One batch may take a 32nd of the cache. */
#define PGW_BATCH_SHARE 32

enum pgw_w2r_mode {
	PGW_W2R_ADAPTIVE,
	PGW_W2R_OBL,
	PGW_W2R_SA,
};

/**
 * struct pgw_waiting_room - prefetched pages that have not been used
 * @fifo: oldest first
 * @nr: pages in @fifo
 * @controls: the pages that the kernel read ahead in its latest turn, oldest first. They are
 *	here to have their uses measured. To evict them early would skew that.
 * @nr_controls: pages in @controls
 * @controls_first: @arrivals when that turn began
 * @controls_end: and when it ended, or now
 * @kernels_turn: whether it is going on
 * @size: how many may stay under memory pressure, as the paper adjusts it
 * @max_size: the most that may stay; the caller keeps it current
 * @batch: the largest batch of prefetches, or 0 if they come one at a time
 * @grace: how many more may stay, for pages that were read around misses
 * @mean_interval: of recent uses, times 64
 * @ignored: other pages reclaimed since one entered the room or was used
 * @waste: the share of recent departures that were evictions, of 65,536
 * @intervals: of the last three uses, latest last
 * @arrivals: pages that ever entered
 * @misses: of its cache
 * @mode: the mode that it was set up with
 *
 * The caller serialises every call, unless it says that it needs no lock.
 */
struct pgw_waiting_room {
	struct list_head fifo;
	unsigned long nr;
	struct list_head controls;
	unsigned long nr_controls;
	u32 controls_first;
	u32 controls_end;
	bool kernels_turn;
	unsigned long size;
	unsigned long max_size;
	unsigned long batch;
	unsigned long grace;
	unsigned long mean_interval;
	unsigned long ignored;
	u32 waste;
	u32 intervals[3];
	u32 arrivals;
	u32 misses;
	enum pgw_w2r_mode mode;
};

/**
 * struct pgw_demand - what a plan of the adaptive mode tells the room
 * @lost: pages that were prefetched for this reader and evicted too soon
 * @around: pages that it reads around this miss, which will wait long
 * @streamed: at a stream's mark, the pages that it has come through since it was last seen
 * @from_start: its reader has come in order from the start of the file
 */
struct pgw_demand {
	u32 lost;
	u32 around;
	u32 streamed;
	bool from_start;
};

void pgw_room_init(struct pgw_waiting_room *room, enum pgw_w2r_mode mode);
void pgw_room_set_limit(struct pgw_waiting_room *room, unsigned long cache_pages,
			unsigned long max_batch);
bool pgw_room_is_settled(const struct pgw_waiting_room *room, unsigned long cache_pages,
			 unsigned long max_batch);
unsigned long pgw_room_size(const struct pgw_waiting_room *room);
unsigned long pgw_room_expected(const struct pgw_waiting_room *room);
unsigned long pgw_room_allowance(const struct pgw_waiting_room *room);
void pgw_room_set_turn(struct pgw_waiting_room *room, bool kernels);
void pgw_room_insert(struct pgw_waiting_room *room, struct pgw_page *page);
void pgw_room_remove(struct pgw_waiting_room *room, struct pgw_page *page);
struct pgw_page *pgw_room_victim(struct pgw_waiting_room *room);
void pgw_room_spared(struct pgw_waiting_room *room, unsigned long others);
int pgw_room_used(struct pgw_waiting_room *room, const struct pgw_page *page);
void pgw_room_evicted(struct pgw_waiting_room *room);
bool pgw_room_thrashing(const struct pgw_waiting_room *room);
bool pgw_room_shows_sparse_use(const struct pgw_waiting_room *room);
int pgw_room_miss_case(enum pgw_whereabouts before, enum pgw_whereabouts after);
int pgw_room_missed(struct pgw_waiting_room *room, int miss_case);
int pgw_room_meet(struct pgw_waiting_room *room, int miss_case, struct pgw_demand demand);

static inline bool pgw_room_is_control(const struct pgw_waiting_room *room,
				       const struct pgw_page *page)
{
	return room->nr_controls &&
	       page->arrival - room->controls_first < room->controls_end - room->controls_first;
}

/* Count a miss. It needs no lock, as a clock can bear to lose a tick. */
static inline void pgw_room_tick(struct pgw_waiting_room *room)
{
	WRITE_ONCE(room->misses, READ_ONCE(room->misses) + 1);
}

/* The page after waits, so this one was used and left too soon. */
static inline bool pgw_room_shrinks_at(int miss_case)
{
	return miss_case == 2 || miss_case == 5 || miss_case == 8;
}

#endif /* _PGW_W2R_ROOM_H */
