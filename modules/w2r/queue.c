// SPDX-License-Identifier: GPL-2.0
/* A domain's Waiting Room, as a queue of the core. */
#include <linux/pagemap.h>
#include <linux/sched/clock.h>
#include <pagewright/memory.h>

#include "w2r.h"

static void w2r_init(struct pgw_queue *queue)
{
	pgw_room_init(to_room(queue), pgw_w2r_mode());
	/* The log still has what an earlier room's clock said of the same files. */
	to_room(queue)->misses = local_clock();
	pgw_room_set_limit(to_room(queue), pgw_memory_pages(queue->memcg),
			   pgw_w2r_batch_limit(VM_READAHEAD_PAGES));
	pgw_w2r_guard_init(&to_w2r(queue)->guard);
	to_w2r(queue)->guard.estimate.aside = !pgw_w2r_acts();
	if (pgw_w2r_is_guarded() || !pgw_w2r_acts())
		queue->estimate = &to_w2r(queue)->guard.estimate;
}

static void w2r_exit(struct pgw_queue *queue)
{
	w2r_report_size(queue, 0);
}

static void w2r_insert(struct pgw_queue *queue, struct pgw_page *page, u64 key)
{
	w2r_count(waiting, pgw_page_weight(page));
	pgw_room_insert(to_room(queue), page);
}

static void w2r_remove(struct pgw_queue *queue, struct pgw_page *page)
{
	w2r_count(waiting, -pgw_page_weight(page));
	pgw_room_remove(to_room(queue), page);
}

static void w2r_used(struct pgw_queue *queue, struct pgw_page *page)
{
	int step = pgw_room_used(to_room(queue), page);

	w2r_count(used, pgw_page_weight(page));
	if (pgw_w2r_is_guarded() && !queue->only_mapped)
		pgw_w2r_guard_used(&to_w2r(queue)->guard, to_room(queue), page, queue->mapped);
	if (step > 0)
		w2r_count(grow_interval, 1);
	else if (step < 0)
		w2r_count(shrink_interval, 1);
	w2r_report_size(queue, pgw_room_size(to_room(queue)));
}

static void w2r_evicted(struct pgw_queue *queue, struct pgw_page *page, u64 key)
{
	w2r_count(evicted_unused, pgw_page_weight(page));
	pgw_room_evicted(to_room(queue));
}

static struct pgw_page *w2r_victim(struct pgw_queue *queue, unsigned int *budget)
{
	struct pgw_page *victim = pgw_room_victim(to_room(queue));

	/* A round of reclaim asks until there is none. */
	if (!victim)
		pgw_room_spared(to_room(queue), queue->wanted);
	return victim;
}

static void w2r_defer(struct pgw_queue *queue, struct pgw_page *page)
{
	list_move_tail(&page->link, &to_room(queue)->fifo);
}

static struct pgw_page *w2r_any(struct pgw_queue *queue)
{
	return pgw_page_first(&to_room(queue)->fifo) ?: pgw_page_first(&to_room(queue)->controls);
}

static void w2r_split(struct pgw_queue *queue, struct pgw_page *before, struct pgw_page *piece,
		      u64 key)
{
	piece->arrival = before->arrival + 1;
	list_add(&piece->link, &before->link);
}

const struct pgw_queue_ops pgw_w2r_queue_ops = {
	.room = PGW_ROOM_WAITING,
	.size = sizeof(struct w2r_queue),
	.init = w2r_init,
	.exit = w2r_exit,
	.insert = w2r_insert,
	.remove = w2r_remove,
	.used = w2r_used,
	.evicted = w2r_evicted,
	.victim = w2r_victim,
	.defer = w2r_defer,
	.any = w2r_any,
	.split = w2r_split,
};
