// SPDX-License-Identifier: GPL-2.0
/* pagewright_w2r.ko: a Waiting Room for each domain, a lookahead for each file. */
#include <linux/pagemap.h>
#include <linux/sched/clock.h>
#include <pagewright/inode.h>
#include <pagewright/memory.h>
#include <pagewright/policy.h>
#include <pagewright/prefetch.h>
#include <pagewright/queue.h>

#include "algorithm/guard.h"
#include "algorithm/lookahead.h"
#include "algorithm/room.h"
#include "tunables.h"

#define W2R_COUNTERS(C)							\
	C(prefetched, PGW_TOTAL, "pages", "Pages read before they were asked for") \
	C(used, PGW_TOTAL, "pages", "Prefetched pages that were then used") \
	C(evicted_unused, PGW_TOTAL, "pages",				\
	  "Prefetched pages that were reclaimed first")			\
	C(waiting, PGW_GAUGE, "pages", "Pages in the Waiting Rooms")	\
	C(room_size, PGW_GAUGE, "pages", "Sum of the Waiting Rooms' sizes") \
	C(grow_interval, PGW_TOTAL, "events",				\
	  "Adjustments for three rising reference intervals")		\
	C(shrink_interval, PGW_TOTAL, "events",				\
	  "Adjustments for three falling reference intervals")		\
	C(grow_case1, PGW_TOTAL, "events", "Adjustments for a miss between used pages") \
	C(shrink_case2, PGW_TOTAL, "events",				\
	  "Adjustments for a miss after a used page and before a waiting one") \
	C(grow_case3, PGW_TOTAL, "events",				\
	  "Adjustments for a miss after a used page and before an absent one") \
	C(shrink_case5, PGW_TOTAL, "events",				\
	  "Adjustments for a miss between waiting pages")		\
	C(shrink_case8, PGW_TOTAL, "events",				\
	  "Adjustments for a miss after an absent page and before a waiting one") \
	C(unadjusted, PGW_TOTAL, "events", "Misses that changed no size") \
	C(no_state, PGW_TOTAL, "events",				\
	  "Reads left to the kernel for want of memory for their file")	\
	C(read_around, PGW_TOTAL, "pages", "Prefetched pages that lay around a scattered miss")

PGW_COUNTER_IDS(W2R_COUNTERS);
PGW_COUNTER_TABLE(w2r_counters, W2R_COUNTERS);

/* A read of so few pages is not worth a lock, to move the guard's clock. */
#define SCATTERED_PAGES 4

static struct pgw_policy w2r_policy;
static struct pgw_miss_log miss_log;
static struct pgw_rival_table rival_table;

#define w2r_count(name, amount) pgw_stats_add(&w2r_policy.stats, name, amount)

struct w2r_queue {
	struct pgw_queue queue;
	struct pgw_waiting_room room;
	struct pgw_w2r_guard guard;
	unsigned long reported_size;
};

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

static bool w2r_is_guarded(void)
{
	return pgw_tunable(guard) && pgw_tunable(mode) == PGW_W2R_ADAPTIVE;
}

static struct w2r_queue *to_w2r(struct pgw_queue *queue)
{
	return container_of(queue, struct w2r_queue, queue);
}

static struct pgw_waiting_room *to_room(struct pgw_queue *queue)
{
	return &to_w2r(queue)->room;
}

static void w2r_report_size(struct pgw_queue *queue, unsigned long size)
{
	w2r_count(room_size, size - to_w2r(queue)->reported_size);
	to_w2r(queue)->reported_size = size;
}

static void w2r_init(struct pgw_queue *queue)
{
	pgw_room_init(to_room(queue), pgw_tunable(mode));
	/* The log still has what an earlier room's clock said of the same files. */
	to_room(queue)->misses = local_clock();
	pgw_room_set_limit(to_room(queue), pgw_memory_pages(queue->memcg),
			   pgw_batch_limit(VM_READAHEAD_PAGES, pgw_tunable(max_batch)));
	pgw_w2r_guard_init(&to_w2r(queue)->guard);
	if (w2r_is_guarded())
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
	return pgw_page_first(&to_room(queue)->fifo);
}

static void w2r_split(struct pgw_queue *queue, struct pgw_page *before, struct pgw_page *piece,
		      u64 key)
{
	piece->arrival = before->arrival + 1;
	list_add(&piece->link, &before->link);
}

static const struct pgw_queue_ops w2r_queue_ops = {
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

static struct w2r_file *to_file(struct pgw_inode *state)
{
	return state ? container_of(state, struct w2r_file, inode) : NULL;
}

static void w2r_file_init(struct pgw_inode *state)
{
	spin_lock_init(&to_file(state)->lock);
	pgw_lookahead_init(&to_file(state)->lookahead, (unsigned long)state->inode);
}

static struct pgw_inode_table files = {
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

static u32 price_of(const struct pgw_read *read)
{
	return pgw_request_pages(pgw_tunable(request_kib)) ?: read->request_pages;
}

static u64 batch_limit_of(const struct pgw_read *read)
{
	return pgw_batch_limit(read->device_window, pgw_tunable(max_batch));
}

/* Without the room's lock this is a snapshot, which may be torn. */
static void look_out(struct w2r_queue *w2r, const struct pgw_read *read, struct planning *planning)
{
	/* A window of megabytes is for a cache in which it pushes little out. */
	u64 window = min3(read->device_window, batch_limit_of(read),
			  max_t(u64, read->memory_pages / PGW_BATCH_SHARE, PGW_RUN_LONG));

	planning->clock = READ_ONCE(w2r->guard.clock);
	planning->outlook = (struct pgw_outlook){
		/* A stale value costs one plan its size. */
		.allowance = max_t(u64, data_race(pgw_room_allowance(&w2r->room)), window),
		.clock = READ_ONCE(w2r->room.misses),
		/* This one follows the outcomes of many prefetches. */
		.thrashing = data_race(pgw_room_thrashing(&w2r->room)),
		/* A stale value costs or saves one block. */
		.glutted = data_race(pgw_room_glutted(&w2r->room)),
		.log = &miss_log,
		.price = price_of(read),
	};
}

/* The reader's room, if a miss would change nothing there but its clock; else NULL. */
static struct w2r_queue *settled_room(const struct pgw_read *read)
{
	struct pgw_queue *queue = read->cause == PGW_READ_MISS ? pgw_read_peek_room(read) : NULL;
	struct w2r_queue *w2r = queue ? to_w2r(queue) : NULL;

	if (!w2r || !pgw_room_is_settled(&w2r->room, read->memory_pages, batch_limit_of(read)))
		return NULL;
	return !w2r_is_guarded() || pgw_w2r_guard_is_settled(&w2r->guard, price_of(read)) ?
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
	pgw_room_set_limit(room, read->memory_pages, batch_limit_of(read));
	leads = !w2r_is_guarded() ||
		pgw_w2r_guard_allows(&to_w2r(queue)->guard, room, read, price_of(read));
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
	file = to_file(pgw_inode_get(&files, inode));
	if (!file)
		return false;
	spin_lock_irqsave(&file->lock, flags);
	planning->demand = pgw_lookahead_plan(&file->lookahead, read, &planning->outlook, plan);
	if (w2r_is_guarded()) {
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
	struct w2r_file *file = to_file(pgw_inode_find(&files, pgw_read_inode(read)));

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

	if (pgw_tunable(mode) != PGW_W2R_ADAPTIVE) {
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
	file = to_file(pgw_inode_find(&files, inode));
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
	struct w2r_file *file = w2r_is_guarded() ? to_file(pgw_inode_find(&files, inode)) : NULL;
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

static const struct pgw_prefetch_ops w2r_prefetch_ops = {
	.plan = w2r_plan,
	.outcome = w2r_outcome,
	.taken = w2r_taken,
};

static unsigned long w2r_needs(void)
{
	return PGW_NEED_PAGES | PGW_NEED_INODES | PGW_NEED_READAHEAD |
	       (pgw_tunable(mode) == PGW_W2R_ADAPTIVE ? 0 : PGW_NEED_READ_DONE);
}

static void w2r_stop(void)
{
	pgw_free(miss_log.slots, miss_log.nr * sizeof(*miss_log.slots));
	pgw_free(rival_table.cells, rival_table.nr * sizeof(*rival_table.cells));
	rival_table = (struct pgw_rival_table){};
}

static int w2r_start(void)
{
	miss_log.nr = pgw_miss_log_slots(totalram_pages());
	miss_log.slots = pgw_zalloc(miss_log.nr * sizeof(*miss_log.slots), PGW_GFP_WORKER);
	if (w2r_is_guarded()) {
		rival_table.nr = pgw_rival_cells(totalram_pages());
		rival_table.cells = pgw_zalloc(rival_table.nr * sizeof(*rival_table.cells),
					       PGW_GFP_WORKER);
	}
	if (miss_log.slots && (rival_table.cells || !rival_table.nr))
		return 0;
	w2r_stop();
	return -ENOMEM;
}

static struct pgw_policy w2r_policy = {
	.name = "w2r",
	.needs = w2r_needs,
	.start = w2r_start,
	.stop = w2r_stop,
	.queue = &w2r_queue_ops,
	.prefetch = &w2r_prefetch_ops,
	.inodes = &files,
	.stats = PGW_STATS(w2r_counters),
};

PGW_POLICY_MODULE(w2r_policy);
MODULE_DESCRIPTION("Pagewright: SA-W2R prefetch");
