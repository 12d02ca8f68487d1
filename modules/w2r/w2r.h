/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _PGW_W2R_H
#define _PGW_W2R_H

#include <pagewright/inode.h>
#include <pagewright/policy.h>
#include <pagewright/prefetch.h>
#include <pagewright/queue.h>

#include "algorithm/guard.h"
#include "algorithm/lookahead.h"
#include "algorithm/room.h"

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

/* A copy of the policy's own, made as it starts. */
extern struct pgw_stats pgw_w2r_stats;

#define w2r_count(name, amount) pgw_stats_add(&pgw_w2r_stats, name, amount)

/* @unsettled: short reads that the guard has yet to hear of. It has no lock, and may lose one. */
struct w2r_queue {
	struct pgw_queue queue;
	struct pgw_waiting_room room;
	struct pgw_w2r_guard guard;
	struct pgw_reading unsettled;
	unsigned long reported_size;
};

static inline struct w2r_queue *to_w2r(struct pgw_queue *queue)
{
	return container_of(queue, struct w2r_queue, queue);
}

static inline struct pgw_waiting_room *to_room(struct pgw_queue *queue)
{
	return &to_w2r(queue)->room;
}

static inline void w2r_report_size(struct pgw_queue *queue, unsigned long size)
{
	w2r_count(room_size, size - to_w2r(queue)->reported_size);
	to_w2r(queue)->reported_size = size;
}

/* settings.c */
unsigned int pgw_w2r_mode(void);
bool pgw_w2r_is_guarded(void);
bool pgw_w2r_acts(void);
u32 pgw_w2r_price(const struct pgw_read *read);
u64 pgw_w2r_batch_limit(u64 device_window);

/* queue.c */
extern const struct pgw_queue_ops pgw_w2r_queue_ops;

/* plan.c */
extern const struct pgw_prefetch_ops pgw_w2r_prefetch_ops;
extern struct pgw_inode_table pgw_w2r_files;

int pgw_w2r_plans_start(void);
void pgw_w2r_plans_stop(void);

#endif /* _PGW_W2R_H */
