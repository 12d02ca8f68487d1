// SPDX-License-Identifier: GPL-2.0
/* A FIFO policy with a fault to order, for the watchdog to catch. */
#include <linux/delay.h>
#include <pagewright/policy.h>
#include <pagewright/queue.h>

#include "core/cache/record.h"
#include "dawdle.h"

enum { FAULT_NONE, FAULT_SLOW, FAULT_FOREIGN, FAULT_PINNED };

PGW_CHOICE(fault, "none", "slow|foreign|pinned", PGW_LIVE, "What to do wrong")

#define FAULTY_COUNTERS(C) C(asked, PGW_TOTAL, "events", "Requests for a victim")

PGW_COUNTER_IDS(FAULTY_COUNTERS);
PGW_COUNTER_TABLE(counters, FAULTY_COUNTERS);

static struct pgw_policy policy;

struct fifo {
	struct pgw_queue queue;
	struct list_head pages;
	struct pgw_page *named;		/* the latest victim; only compared */
};

static struct fifo *to_fifo(struct pgw_queue *queue)
{
	return container_of(queue, struct fifo, queue);
}

static struct list_head *pages_of(struct pgw_queue *queue)
{
	return &to_fifo(queue)->pages;
}

static void fifo_init(struct pgw_queue *queue)
{
	INIT_LIST_HEAD(pages_of(queue));
}

static bool linger;
module_param(linger, bool, 0600);
MODULE_PARM_DESC(linger, "Take as long to stop as with a huge cache: while set, for up to 20 s");

static void fifo_exit(struct pgw_queue *queue)
{
	unsigned long end = jiffies + 20 * HZ;

	while (READ_ONCE(linger) && time_before(jiffies, end))
		msleep(20);
}

static void fifo_insert(struct pgw_queue *queue, struct pgw_page *page, u64 key)
{
	list_add_tail(&page->link, pages_of(queue));
}

static void fifo_remove(struct pgw_queue *queue, struct pgw_page *page)
{
	list_del(&page->link);
}

/* More than one round's victims. The page cache holds each as well. */
static struct page *pinned[256];
static DEFINE_SPINLOCK(pinned_lock);

static void pin(struct page *page)
{
	static unsigned int next;

	spin_lock(&pinned_lock);
	next = (next + 1) % ARRAY_SIZE(pinned);
	swap(pinned[next], page);
	spin_unlock(&pinned_lock);
	if (page)
		put_page(page);
}

static void faulty_stop(void)
{
	size_t i;

	for (i = 0; i < ARRAY_SIZE(pinned); i++)
		if (pinned[i])
			put_page(xchg(&pinned[i], NULL));
}

static void fifo_evicted(struct pgw_queue *queue, struct pgw_page *page, u64 key)
{
	struct page *frame = pfn_to_page(pgw_record_pfn(page));

	/* The kernel's own picks come here too, and must stay free. */
	if (pgw_tunable(fault) == FAULT_PINNED && page == to_fifo(queue)->named &&
	    get_page_unless_zero(frame))
		pin(frame);
}

static struct pgw_page *fifo_any(struct pgw_queue *queue)
{
	return pgw_page_first(pages_of(queue));
}

static struct pgw_page *fifo_victim(struct pgw_queue *queue, unsigned int *budget)
{
	static struct pgw_page foreign;

	pgw_stats_add(&policy.stats, asked, 1);
	if (pgw_tunable(fault) == FAULT_SLOW)
		dawdle(3);
	/* The newest, so that the kernel's own picks stay free. */
	if (pgw_tunable(fault) == FAULT_PINNED && !list_empty(pages_of(queue)))
		list_move(pages_of(queue)->prev, pages_of(queue));
	to_fifo(queue)->named = pgw_tunable(fault) == FAULT_FOREIGN ? &foreign : fifo_any(queue);
	return to_fifo(queue)->named;
}

static void fifo_defer(struct pgw_queue *queue, struct pgw_page *page)
{
	if (pgw_tunable(fault) != FAULT_PINNED)
		list_move_tail(&page->link, pages_of(queue));
}

static bool fifo_hit(struct pgw_queue *queue, struct pgw_page *page)
{
	return false;
}

static const struct pgw_queue_ops fifo_ops = {
	.room = PGW_ROOM_WEIGHING,
	.size = sizeof(struct fifo),
	.init = fifo_init,
	.exit = fifo_exit,
	.insert = fifo_insert,
	.remove = fifo_remove,
	.evicted = fifo_evicted,
	.victim = fifo_victim,
	.defer = fifo_defer,
	.any = fifo_any,
	.hit = fifo_hit,
};

static unsigned long faulty_needs(void)
{
	return PGW_NEED_PAGES;
}

static struct pgw_policy policy = {
	.name = "faulty",
	.needs = faulty_needs,
	.stop = faulty_stop,
	.queue = &fifo_ops,
	.stats = PGW_STATS(counters),
};

PGW_POLICY_MODULE(policy);
MODULE_DESCRIPTION("Pagewright tests: a policy that misbehaves");
