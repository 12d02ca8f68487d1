// SPDX-License-Identifier: GPL-2.0
/* What to prefetch: a lookahead for each file, and the model of the kernel that judges it. */
#include <linux/pagemap.h>
#include <pagewright/memory.h>

#include "w2r.h"

/* A read of so few pages is not worth a lock, to move the guard's clock. */
#define SCATTERED_PAGES 4

static struct pgw_miss_log miss_log;
static struct pgw_rival_table rival_table;

struct w2r_file {
	struct pgw_inode inode;
	spinlock_t lock;	/* covers the rest; nests inside the page cache's */
	struct pgw_lookahead lookahead;
	struct pgw_rival rival;
};

struct w2r_view {
	struct pgw_rival_view view;
	struct address_space *mapping;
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

static struct pgw_presence view_look(const struct pgw_rival_view *view, u64 first, unsigned int nr)
{
	return pgw_pages_present(container_of(view, struct w2r_view, view)->mapping, first, nr);
}

static struct w2r_view view_of(struct inode *inode, struct pgw_rival *rival, u64 clock)
{
	return (struct w2r_view){
		.view = {
			.rival = rival,
			.table = &rival_table,
			.id = (unsigned long)inode ^ pgw_mix64(inode->i_ino),
			.file_pages = DIV_ROUND_UP(i_size_read(inode), PAGE_SIZE),
			.clock = clock,
			.look = view_look,
		},
		.mapping = inode->i_mapping,
	};
}

/**
 * struct planning - what one plan takes from the room, and brings back to it
 * @miss_case: from pgw_room_miss_case(), or 0 at a mark
 * @step: the adjustment of the room's size
 * @clock: the guard's
 * @outlook: for the lookahead
 * @demand: from the lookahead
 * @stock: what the kernel would read now
 * @ours: what the plan reads
 */
struct planning {
	int miss_case;
	int step;
	u64 clock;
	struct pgw_outlook outlook;
	struct pgw_demand demand;
	struct pgw_reads stock;
	struct pgw_reads ours;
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
	planning->clock = READ_ONCE(w2r->guard.clock);
	planning->outlook = (struct pgw_outlook){
		.allowance = max(allowance, window),
		.clock = READ_ONCE(w2r->room.misses),
		/* This one follows the outcomes of many prefetches. */
		.thrashing = data_race(pgw_room_thrashing(&w2r->room)),
		/* A stale value costs or saves one block. */
		.glutted = data_race(pgw_room_glutted(&w2r->room)),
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
		pgw_w2r_guard_allows(&to_w2r(queue)->guard, room, read, pgw_w2r_price(read));
	if (leads && planning->miss_case)
		planning->step = pgw_room_missed(room, planning->miss_case);
	look_out(to_w2r(queue), read, planning);
	w2r_report_size(queue, pgw_room_size(room));
	pgw_read_unlock_room(queue);
	return leads;
}

static void inform_room(const struct pgw_read *read, struct planning *planning)
{
	bool demands = planning->demand.lost || planning->demand.around;
	struct pgw_queue *queue;

	/* Most scattered misses are the same to both sides. */
	if (!demands && !pgw_reads_differ(planning->stock, planning->ours) &&
	    planning->stock.pages <= SCATTERED_PAGES)
		return;
	queue = pgw_read_lock_room(read);
	if (!queue)
		return;
	if (demands) {
		planning->step += pgw_room_meet(to_room(queue), planning->miss_case,
						planning->demand);
		w2r_report_size(queue, pgw_room_size(to_room(queue)));
	}
	pgw_w2r_guard_settle(&to_w2r(queue)->guard, to_room(queue), planning->stock, planning->ours);
	pgw_read_unlock_room(queue);
}

/* Returns false if there is no memory for the file's state. */
static bool plan_adaptive(const struct pgw_read *read, struct planning *planning,
			  struct pgw_plan *plan)
{
	struct inode *inode = pgw_read_inode(read);
	struct w2r_file *file;
	struct w2r_view view;
	unsigned long flags;

	if (pgw_lookahead_small_file(read, plan))
		return true;
	file = to_file(pgw_inode_get(&pgw_w2r_files, inode));
	if (!file)
		return false;
	spin_lock_irqsave(&file->lock, flags);
	planning->demand = pgw_lookahead_plan(&file->lookahead, read, &planning->outlook, plan);
	if (pgw_w2r_is_guarded()) {
		view = view_of(inode, &file->rival, planning->clock);
		planning->stock = pgw_rival_asked(&view.view, read);
		planning->ours = pgw_plan_reads(&view.view, read, plan);
		if (pgw_reads_differ(planning->stock, planning->ours))
			pgw_lookahead_wake(&file->lookahead);
	}
	spin_unlock_irqrestore(&file->lock, flags);
	return true;
}

/* For a miss after an absent page. It takes no lock. */
static bool plan_dozing(struct w2r_queue *w2r, const struct pgw_read *read, struct pgw_plan *plan)
{
	struct w2r_file *file = to_file(pgw_inode_find(&pgw_w2r_files, pgw_read_inode(read)));

	if (!file || !pgw_lookahead_dozes(&file->lookahead, read, &miss_log,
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

	if (read->cause == PGW_READ_DONE) {
		pgw_lookahead_one_block(read, plan);
		return true;
	}
	if (read->cause == PGW_READ_MISS)
		before = pgw_read_where(read, read->index - 1);
	if (settled && before == PGW_ON_DISK && plan_dozing(settled, read, plan))
		return true;

	planning = (struct planning){};
	if (read->cause == PGW_READ_MISS)
		planning.miss_case = pgw_room_miss_case(before, pgw_read_where(read, read->index + 1));
	if (settled && !pgw_room_shrinks_at(planning.miss_case)) {
		pgw_room_tick(&settled->room);
		look_out(settled, read, &planning);
	} else if (!consult_room(read, &planning)) {
		return false;
	}

	if (pgw_w2r_mode() != PGW_W2R_ADAPTIVE) {
		pgw_lookahead_one_block(read, plan);
	} else if (!plan_adaptive(read, &planning, plan)) {
		w2r_count(no_state, 1);
		return false;
	}
	inform_room(read, &planning);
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

/* Ask what the kernel would have read for this use. */
static void w2r_taken(struct pgw_queue *queue, struct inode *inode, pgoff_t index,
		      unsigned long nr, bool only_mapped)
{
	struct w2r_file *file = pgw_w2r_is_guarded() ?
				to_file(pgw_inode_find(&pgw_w2r_files, inode)) : NULL;
	struct pgw_w2r_guard *guard = &to_w2r(queue)->guard;
	struct pgw_reads stock = { .pages = nr };
	struct w2r_view view;
	unsigned long flags;

	if (!file)
		return;
	/* The model is not kept up while the kernel itself reads ahead. */
	if (!READ_ONCE(guard->estimate.aside)) {
		view = view_of(inode, &file->rival, READ_ONCE(guard->clock));
		spin_lock_irqsave(&file->lock, flags);
		stock = only_mapped ? pgw_rival_mapped(&view.view, index, nr) :
				      pgw_rival_used(&view.view, index, nr);
		spin_unlock_irqrestore(&file->lock, flags);
	}
	if (!stock.pages)
		return;
	spin_lock_irqsave(queue->lock, flags);
	pgw_w2r_guard_settle(guard, to_room(queue), stock, (struct pgw_reads){});
	spin_unlock_irqrestore(queue->lock, flags);
}

const struct pgw_prefetch_ops pgw_w2r_prefetch_ops = {
	.plan = w2r_plan,
	.outcome = w2r_outcome,
	.taken = w2r_taken,
};

void pgw_w2r_plans_stop(void)
{
	pgw_free(miss_log.slots, miss_log.nr * sizeof(*miss_log.slots));
	pgw_free(rival_table.cells, rival_table.nr * sizeof(*rival_table.cells));
	rival_table = (struct pgw_rival_table){};
}

int pgw_w2r_plans_start(void)
{
	miss_log.nr = pgw_miss_log_slots(totalram_pages());
	miss_log.slots = pgw_zalloc(miss_log.nr * sizeof(*miss_log.slots), PGW_GFP_WORKER);
	if (pgw_w2r_is_guarded()) {
		rival_table.nr = pgw_rival_cells(totalram_pages());
		rival_table.cells = pgw_zalloc(rival_table.nr * sizeof(*rival_table.cells),
					       PGW_GFP_WORKER);
	}
	if (miss_log.slots && (rival_table.cells || !rival_table.nr))
		return 0;
	pgw_w2r_plans_stop();
	return -ENOMEM;
}
