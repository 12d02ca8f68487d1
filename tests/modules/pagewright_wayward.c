// SPDX-License-Identifier: GPL-2.0
/* A policy with every duty but replacement, that fails at the one it is told. */
#include <linux/pagemap.h>
#include <pagewright/alloc.h>
#include <pagewright/policy.h>
#include <pagewright/prefetch.h>
#include <pagewright/reader.h>

#include "dawdle.h"

enum { DUTY_NONE, DUTY_PLAN, DUTY_NODE, DUTY_FRAME, DUTY_READ };

PGW_CHOICE(duty, "none", "plan|node|frame|read", PGW_LIVE, "What to fail at")
PGW_BOOL(slow, false, PGW_LIVE, "Fail by being slow, not by being wrong")

#define WAYWARD_COUNTERS(C) C(failures, PGW_TOTAL, "events", "Calls that it failed at")

PGW_COUNTER_IDS(WAYWARD_COUNTERS);
PGW_COUNTER_TABLE(counters, WAYWARD_COUNTERS);

static struct pgw_policy policy;

/* Returns whether to give a wrong answer. */
static bool fail_at(unsigned int duty)
{
	if (pgw_tunable(duty) != duty)
		return false;
	pgw_stats_add(&policy.stats, failures, 1);
	if (pgw_tunable(slow))
		dawdle(20);
	return !pgw_tunable(slow);
}

static bool wayward_plan(const struct pgw_read *read, struct pgw_plan *plan)
{
	*plan = (struct pgw_plan){ .nr = 1, .times = U32_MAX, .mark = PGW_NO_MARK };
	return fail_at(DUTY_PLAN);
}

static void wayward_use(struct inode *inode, unsigned long pages)
{
}

static int wayward_page(struct inode *inode, unsigned int order)
{
	return fail_at(DUTY_NODE) ? INT_MAX : NUMA_NO_NODE;
}

static struct page *wayward_take(struct inode *inode, int nid, gfp_t gfp)
{
	struct folio *first = xa_load(&inode->i_mapping->i_pages, 0);

	return first && !xa_is_value(first) && fail_at(DUTY_FRAME) ? &first->page : NULL;
}

static bool wayward_wants_small(void)
{
	return true;
}

static void wayward_piece(struct pgw_piece *piece)
{
	if (fail_at(DUTY_READ))
		piece->len = 0;
}

static const struct pgw_prefetch_ops plans = { .plan = wayward_plan };
static const struct pgw_node_ops nodes = { .use = wayward_use, .page = wayward_page };
static const struct pgw_frame_ops frames = { wayward_take, wayward_wants_small };
static const struct pgw_reader_ops reader = { .min_len = 1, .piece = wayward_piece };

static unsigned long wayward_needs(void)
{
	return PGW_NEED_READAHEAD | PGW_NEED_FILE_FRAMES | PGW_NEED_READS;
}

static struct pgw_policy policy = {
	.name = "wayward",
	.needs = wayward_needs,
	.prefetch = &plans,
	.nodes = &nodes,
	.frames = &frames,
	.reader = &reader,
	.stats = PGW_STATS(counters),
};

PGW_POLICY_MODULE(policy);
MODULE_DESCRIPTION("Pagewright tests: a policy that gives impossible answers");
