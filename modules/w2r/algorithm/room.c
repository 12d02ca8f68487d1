// SPDX-License-Identifier: GPL-2.0
/*
 * The Waiting Room of Jeon and Noh, and the two ways it sizes itself.
 *
 * A prefetched page has not yet shown that it is wanted, so it should not push out one that
 * has. It waits in a FIFO, whose overflow is evicted first. The right size for that is the
 * number of pages which arrive between a prefetch and its use. The room follows the trend of
 * that interval at each use. And at a miss, the state of the neighbouring pages tells whether
 * the missing one left the room too soon, or left the used pages too soon for the room's sake.
 */
#include "room.h"

#define INITIAL_SIZE 32
#define MEAN_WEIGHT 64

/* The waste is a moving average, over about this many departures. */
#define WASTE_WEIGHT 256
#define ALL_WASTED 65536

/* What a miss that is not read around takes from the grace. */
#define GRACE_PER_MISS 16UL

/* The room may take half of the cache. */
#define ROOM_SHARE 2
#define SPARSE_SHARE 8

void pgw_room_init(struct pgw_waiting_room *room, enum pgw_w2r_mode mode)
{
	*room = (struct pgw_waiting_room){
		.size = INITIAL_SIZE,
		.max_size = INITIAL_SIZE,
		.mode = mode,
	};
	INIT_LIST_HEAD(&room->fifo);
	INIT_LIST_HEAD(&room->controls);
}

void pgw_room_set_limit(struct pgw_waiting_room *room, unsigned long cache_pages,
			unsigned long max_batch)
{
	room->max_size = max(cache_pages / ROOM_SHARE, 1UL);
	room->size = min(room->size, room->max_size);
	if (room->mode == PGW_W2R_ADAPTIVE)
		room->batch = min(max_batch, cache_pages / PGW_BATCH_SHARE);
}

/* Whether the limit is the same, and a miss would take nothing from the grace. Needs no lock. */
bool pgw_room_is_settled(const struct pgw_waiting_room *room, unsigned long cache_pages,
			 unsigned long max_batch)
{
	return room->mode == PGW_W2R_ADAPTIVE && !READ_ONCE(room->grace) &&
	       READ_ONCE(room->max_size) == cache_pages / ROOM_SHARE &&
	       READ_ONCE(room->batch) == min(max_batch, cache_pages / PGW_BATCH_SHARE);
}

/*
 * The paper moves the size a page at a time, which suits prefetches of one
 * page. Batches arrive faster than that, so they get a floor: what their
 * readers have lately needed, and two batches more.
 */
static unsigned long room_size_for_streams(const struct pgw_waiting_room *room)
{
	unsigned long floor = 0;

	if (room->mode == PGW_W2R_OBL)
		return room->max_size;
	if (room->mode == PGW_W2R_ADAPTIVE)
		floor = 2 * (room->mean_interval / MEAN_WEIGHT + room->batch);
	return min(max(room->size, floor), room->max_size);
}

unsigned long pgw_room_size(const struct pgw_waiting_room *room)
{
	return min(room_size_for_streams(room) + room->grace, room->max_size);
}

/* The waiting pages that streams are expected to come for. */
unsigned long pgw_room_expected(const struct pgw_waiting_room *room)
{
	return min(room->nr, room_size_for_streams(room));
}

/* The most to prefetch at once. It shrinks as streams crowd the room. */
unsigned long pgw_room_allowance(const struct pgw_waiting_room *room)
{
	unsigned long crowded = room->max_size / 2;
	unsigned long used = pgw_room_expected(room);

	return min(room->batch, (crowded - min(used, crowded)) / 4);
}

/* A turn of the @kernels readahead begins, or else ends. What is left of its last goes first. */
void pgw_room_set_turn(struct pgw_waiting_room *room, bool kernels)
{
	room->kernels_turn = kernels;
	if (!kernels)
		return;
	list_splice_init(&room->controls, &room->fifo);
	room->nr += room->nr_controls;
	room->nr_controls = 0;
	room->controls_first = room->arrivals;
	room->controls_end = room->arrivals;
}

void pgw_room_insert(struct pgw_waiting_room *room, struct pgw_page *page)
{
	room->ignored = 0;
	page->arrival = room->arrivals;
	room->arrivals += pgw_page_weight(page);
	if (room->kernels_turn) {
		room->controls_end = room->arrivals;
		room->nr_controls += pgw_page_weight(page);
		list_add_tail(&page->link, &room->controls);
	} else {
		room->nr += pgw_page_weight(page);
		list_add_tail(&page->link, &room->fifo);
	}
}

void pgw_room_remove(struct pgw_waiting_room *room, struct pgw_page *page)
{
	if (pgw_room_is_control(room, page))
		room->nr_controls -= pgw_page_weight(page);
	else
		room->nr -= pgw_page_weight(page);
	list_del(&page->link);
}

/* The grace lasts for one cacheful of prefetches, as long as LRU would keep a page. */
static bool room_outstayed(const struct pgw_waiting_room *room, const struct pgw_page *page)
{
	return room->grace && room->arrivals - page->arrival > room->max_size * ROOM_SHARE;
}

/*
 * Only new prefetches push old ones out, so the last of a stream would stay for ever. With no
 * sign of any stream, they go when the kernel's inactive list would have let them go.
 */
static bool room_deserted(const struct pgw_waiting_room *room)
{
	return room->mode == PGW_W2R_ADAPTIVE &&
	       room->ignored > room->max_size;
}

/* It had no victim, so about this many @others are reclaimed instead. */
void pgw_room_spared(struct pgw_waiting_room *room, unsigned long others)
{
	room->ignored += others;
}

struct pgw_page *pgw_room_victim(struct pgw_waiting_room *room)
{
	struct pgw_page *page = pgw_page_first(&room->fifo);

	if (page && (room->nr > pgw_room_size(room) || room_outstayed(room, page) ||
		     room_deserted(room)))
		return page;
	return room->nr_controls > room->max_size || room_deserted(room) ?
	       pgw_page_first(&room->controls) : NULL;
}

/* Returns @step, or 0 in a mode that has no size. */
static int room_resize(struct pgw_waiting_room *room, int step)
{
	if (room->mode == PGW_W2R_OBL)
		return 0;
	room->size = clamp_t(long, room->size + step, 1, room->max_size);
	return step;
}

/*
 * Interval-based adjustment, for a page that is still in the room. Its
 * reference interval is its position from the rear, which is at most the
 * arrivals since its own. Returns the sign of the adjustment.
 */
int pgw_room_used(struct pgw_waiting_room *room, const struct pgw_page *page)
{
	u32 *last = room->intervals;

	room->ignored = 0;
	last[0] = last[1];
	last[1] = last[2];
	last[2] = min_t(unsigned long, room->arrivals - page->arrival, room->nr);
	room->mean_interval += last[2] - room->mean_interval / MEAN_WEIGHT;
	room->waste -= room->waste / WASTE_WEIGHT;

	if (last[0] && last[0] < last[1] && last[1] < last[2])
		return room_resize(room, 1);
	if (last[0] > last[1] && last[1] > last[2])
		return room_resize(room, -1);
	return 0;
}

/* A page is leaving unused, to make room. */
void pgw_room_evicted(struct pgw_waiting_room *room)
{
	room->waste += ALL_WASTED / WASTE_WEIGHT - room->waste / WASTE_WEIGHT;
}

bool pgw_room_thrashing(const struct pgw_waiting_room *room)
{
	return room->waste > ALL_WASTED / 4 * 3;
}

/*
 * Blocks in a part of a file that is really in use are soon touched. While a part that takes
 * half of the cache fills, at most a quarter of it waits. More than that shows sparse use.
 */
bool pgw_room_shows_sparse_use(const struct pgw_waiting_room *room)
{
	return room->nr - pgw_room_expected(room) > room->max_size * ROOM_SHARE / SPARSE_SHARE;
}

/* The row of Table 1, from where the missing page's two neighbours are. */
int pgw_room_miss_case(enum pgw_whereabouts before, enum pgw_whereabouts after)
{
	return 1 + 3 * before + after;
}

/* The page before was used, so this one may have been prefetched and left too soon. */
static bool follows_a_use(int miss_case)
{
	return miss_case == 1 || miss_case == 3;
}

/* Fault-based adjustment, by pgw_room_miss_case(). Returns it, in pages. */
int pgw_room_missed(struct pgw_waiting_room *room, int miss_case)
{
	pgw_room_tick(room);
	room->grace -= min(room->grace, GRACE_PER_MISS);

	/* It was prefetched only if every use prefetches. */
	if (follows_a_use(miss_case) && room->mode != PGW_W2R_ADAPTIVE)
		return room_resize(room, 1);
	return pgw_room_shrinks_at(miss_case) ? room_resize(room, -1) : 0;
}

/* The adaptive mode's part in the same miss. Returns the adjustment of the size. */
int pgw_room_meet(struct pgw_waiting_room *room, int miss_case, struct pgw_demand demand)
{
	if (demand.around)
		room->grace = min(room->grace + demand.around + GRACE_PER_MISS, room->max_size);
	if (!demand.lost || !follows_a_use(miss_case))
		return 0;
	room->size = room_size_for_streams(room);
	return room_resize(room, demand.lost);
}
