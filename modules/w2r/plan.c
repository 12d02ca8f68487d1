// SPDX-License-Identifier: GPL-2.0
/* What to prefetch: a lookahead for each file, within what the reader's room allows. */
#include <linux/pagemap.h>
#include <pagewright/memory.h>

#include "w2r.h"

/* The guard hears of reads with no prefetch in batches of this many, which saves a lock. */
#define UNSETTLED_REQUESTS 8

static struct pgw_miss_log miss_log;

struct w2r_file {
	struct pgw_inode inode;
	spinlock_t lock;	/* covers the rest; nests inside the page cache's */
	struct pgw_lookahead lookahead;
};

static struct w2r_file *to_file(struct pgw_inode *state)
{
	return state ? container_of(state, struct w2r_file, inode) : NULL;
}

static void w2r_file_init(struct pgw_inode *state)
{
	spin_lock_init(&to_file(state)->lock);
	pgw_lookahead_init(&to_file(state)->lookahead, (unsigned long)state->inode);
}

struct pgw_inode_table pgw_w2r_files = {
	.size = sizeof(struct w2r_file),
	.init = w2r_file_init,
};

static void count_miss(int miss_case, int step)
{
	switch (step ? miss_case : 0) {
	case 1:
		w2r_count(grow_case1, 1);
		break;
	case 2:
		w2r_count(shrink_case2, 1);
		break;
	case 3:
		w2r_count(grow_case3, 1);
		break;
	case 5:
		w2r_count(shrink_case5, 1);
		break;
	case 8:
		w2r_count(shrink_case8, 1);
		break;
	default:
		w2r_count(unadjusted, 1);
	}
}

/**
 * struct planning - what one plan takes from the room, and brings back to it
 * @miss_case: from pgw_room_miss_case(), or 0 at a mark
 * @step: the adjustment of the room's size
 * @outlook: for the lookahead
 * @demand: from the lookahead
 */
struct planning {
	int miss_case;
	int step;
	struct pgw_outlook outlook;
	struct pgw_demand demand;
};

/* Without the room's lock this is a snapshot, which may be torn. */
static void look_out(struct w2r_queue *w2r, const struct pgw_read *read, struct planning *planning)
{
	/* A window of megabytes is for a cache in which it pushes little out. */
	u64 window = min3(read->device_window, pgw_w2r_batch_limit(read->device_window),
			  max_t(u64, read->memory_pages / PGW_BATCH_SHARE, PGW_RUN_LONG));
	/* A stale value costs one plan its size. */
	u64 allowance = data_race(pgw_room_allowance(&w2r->room));

	if (allowance > window)
		allowance = min(allowance, pgw_read_io_allowance(read));
	planning->outlook = (struct pgw_outlook){
		.allowance = min_not_zero(max(allowance, window), (u64)read->remote_limit),
		.clock = READ_ONCE(w2r->room.misses),
		/* This one follows the outcomes of many prefetches. */
		.thrashing = data_race(pgw_room_thrashing(&w2r->room)),
		/* A stale value costs or saves one block. */
		.sparse_use = data_race(pgw_room_shows_sparse_use(&w2r->room)),
		.log = &miss_log,
		.price = pgw_w2r_price(read),
	};
}

/* The reader's room, if a miss would change nothing there but its clock; else NULL. */
static struct w2r_queue *settled_room(const struct pgw_read *read)
{
	struct pgw_queue *queue = read->cause == PGW_READ_MISS ? pgw_read_peek_room(read) : NULL;
	struct w2r_queue *w2r = queue ? to_w2r(queue) : NULL;

	if (!w2r || !pgw_room_is_settled(&w2r->room, read->memory_pages,
					 pgw_w2r_batch_limit(read->device_window)))
		return NULL;
	return !pgw_w2r_is_guarded() || pgw_w2r_guard_is_settled(&w2r->guard, pgw_w2r_price(read)) ?
	       w2r : NULL;
}

/*
 * Bring the room up to date with the reader's memory limit and its miss. Returns false if
 * the read is for the kernel.
 */
static bool consult_room(const struct pgw_read *read, struct planning *planning)
{
	struct pgw_queue *queue = pgw_read_lock_room(read);
	struct pgw_waiting_room *room;
	bool leads;

	if (!queue)
		return false;
	room = to_room(queue);
	pgw_room_set_limit(room, read->memory_pages, pgw_w2r_batch_limit(read->device_window));
	leads = !pgw_w2r_is_guarded() ||
		pgw_w2r_guard_allows(&to_w2r(queue)->guard, room, pgw_w2r_price(read));
	if (leads && planning->miss_case)
		planning->step = pgw_room_missed(room, planning->miss_case);
	look_out(to_w2r(queue), read, planning);
	w2r_report_size(queue, pgw_room_size(room));
	pgw_read_unlock_room(queue);
	return leads;
}

static void inform_room(const struct pgw_read *read, const struct pgw_plan *plan,
			struct planning *planning)
{
	/* The guard learns of the pages of a tracked stream one by one. */
	u32 streamed = read->untracked ? planning->demand.streamed : 0;
	struct pgw_queue *queue;

	if (!planning->demand.lost && !planning->demand.around && !streamed)
		return;
	w2r_count(used, streamed);
	pgw_read_count_used(read, streamed);
	queue = pgw_read_lock_room(read);
	if (!queue)
		return;
	planning->step += pgw_room_meet(to_room(queue), planning->miss_case, planning->demand);
	w2r_report_size(queue, pgw_room_size(to_room(queue)));
	pgw_w2r_guard_streamed(&to_w2r(queue)->guard, streamed, plan->nr, read->device_window);
	pgw_read_unlock_room(queue);
}

/* Returns false if there is no memory for the file's state. */
static bool plan_adaptive(const struct pgw_read *read, struct planning *planning,
			  struct pgw_plan *plan)
{
	struct w2r_file *file;
	unsigned long flags;

	if (pgw_lookahead_small_file(read, plan))
		return true;
	file = to_file(pgw_inode_get(&pgw_w2r_files, pgw_read_inode(read)));
	if (!file)
		return false;
	spin_lock_irqsave(&file->lock, flags);
	planning->demand = pgw_lookahead_plan(&file->lookahead, read, &planning->outlook, plan);
	spin_unlock_irqrestore(&file->lock, flags);
	plan->guess = pgw_lookahead_guesses(read, plan, planning->demand);
	return true;
}

/* Without act. What a guess would save cannot be known without making it, but a stream's can. */
static void only_watch(const struct pgw_read *read)
{
	struct pgw_queue *queue = read->cause == PGW_READ_MARK ? pgw_read_lock_room(read) : NULL;

	if (!queue)
		return;
	pgw_room_set_limit(to_room(queue), read->memory_pages, pgw_w2r_batch_limit(read->device_window));
	pgw_w2r_guard_streamed(&to_w2r(queue)->guard, read->device_window, to_room(queue)->batch,
			       read->device_window);
	pgw_read_unlock_room(queue);
}

/* For a miss after an absent page. It takes no lock. */
static bool plan_lone_miss(struct w2r_queue *w2r, const struct pgw_read *read, struct pgw_plan *plan)
{
	struct w2r_file *file = to_file(pgw_inode_find(&pgw_w2r_files, pgw_read_inode(read)));

	if (!file || !pgw_lookahead_lone_miss(&file->lookahead, read, &miss_log,
					  READ_ONCE(w2r->room.misses) + 1, plan))
		return false;
	pgw_room_tick(&w2r->room);
	w2r_count(unadjusted, 1);
	return true;
}

static bool w2r_plan(const struct pgw_read *read, struct pgw_plan *plan)
{
	struct w2r_queue *settled = settled_room(read);
	enum pgw_whereabouts before = PGW_ON_DISK;
	struct planning planning;

	if (!pgw_w2r_acts()) {
		only_watch(read);
		return false;
	}
	if (read->cause == PGW_READ_DONE) {
		pgw_lookahead_one_block(read, plan);
		return true;
	}
	if (read->cause == PGW_READ_MISS)
		before = pgw_read_where(read, read->index - 1);
	if (settled && before == PGW_ON_DISK && plan_lone_miss(settled, read, plan))
		return true;

	planning = (struct planning){};
	if (read->cause == PGW_READ_MISS)
		planning.miss_case = pgw_room_miss_case(before, pgw_read_where(read, read->index + 1));
	if (settled && !pgw_room_shrinks_at(planning.miss_case)) {
		pgw_room_tick(&settled->room);
		look_out(settled, read, &planning);
	} else if (!consult_room(read, &planning)) {
		/* It is the kernel's turn, which is of use only if its pages are tracked. */
		plan->guess = true;
		return false;
	}

	if (pgw_w2r_mode() != PGW_W2R_ADAPTIVE) {
		pgw_lookahead_one_block(read, plan);
	} else if (!plan_adaptive(read, &planning, plan)) {
		w2r_count(no_state, 1);
		return false;
	}
	inform_room(read, plan, &planning);
	if (planning.miss_case)
		count_miss(planning.miss_case, planning.step);
	w2r_count(read_around, planning.demand.around);
	return true;
}

static void w2r_outcome(struct inode *inode, pgoff_t index, unsigned long nr,
			enum pgw_outcome outcome)
{
	struct w2r_file *file;
	unsigned long flags;

	if (outcome == PGW_PREFETCH_ISSUED)
		w2r_count(prefetched, nr);
	if (outcome != PGW_PREFETCH_USED)
		return;
	file = to_file(pgw_inode_find(&pgw_w2r_files, inode));
	if (!file)
		return;
	spin_lock_irqsave(&file->lock, flags);
	pgw_lookahead_used(&file->lookahead, index, nr);
	spin_unlock_irqrestore(&file->lock, flags);
}

static void w2r_done(struct pgw_queue *queue, struct pgw_reading reading)
{
	struct pgw_reading *unsettled = &to_w2r(queue)->unsettled;
	bool prefetched = reading.pages > reading.used;

	if (!pgw_w2r_is_guarded())
		return;
	reading.requests += READ_ONCE(unsettled->requests);
	reading.pages += READ_ONCE(unsettled->used);
	reading.used += READ_ONCE(unsettled->used);
	if (!prefetched && reading.requests < UNSETTLED_REQUESTS) {
		WRITE_ONCE(unsettled->requests, reading.requests);
		WRITE_ONCE(unsettled->used, reading.used);
		return;
	}
	WRITE_ONCE(unsettled->requests, 0);
	WRITE_ONCE(unsettled->used, 0);
	spin_lock_irq(queue->lock);
	pgw_w2r_guard_read(&to_w2r(queue)->guard, reading);
	spin_unlock_irq(queue->lock);
}

const struct pgw_prefetch_ops pgw_w2r_prefetch_ops = {
	.plan = w2r_plan,
	.outcome = w2r_outcome,
	.done = w2r_done,
};

void pgw_w2r_plans_stop(void)
{
	pgw_free(miss_log.slots, miss_log.nr * sizeof(*miss_log.slots));
}

int pgw_w2r_plans_start(void)
{
	miss_log.nr = pgw_miss_log_slots(totalram_pages());
	miss_log.slots = pgw_zalloc(miss_log.nr * sizeof(*miss_log.slots), PGW_GFP_WORKER);
	return miss_log.slots ? 0 : -ENOMEM;
}
