// SPDX-License-Identifier: GPL-2.0
/* Asks a program what to prefetch, and cuts its answer to what w2r could have had. */
#include "program.h"
#include "tunables.h"

/* No more than this share of the cache at once, however little is under I/O. */
#define CACHE_SHARE 32

/* The disk's own window is always allowed. */
static u64 most_pages(const struct pgw_read *read)
{
	u64 most = min3((u64)PGW_PAGES(4 * pgw_tunable(max_batch)), read->memory_pages / CACHE_SHARE,
			pgw_read_io_allowance(read));

	return min_not_zero(max3(most, read->device_window, read->nr), (u64)read->remote_limit);
}

static bool plan_read(const struct pgw_read *read, struct pgw_plan *result)
{
	struct inode *inode = pgw_read_inode(read);
	struct pgw_plan plan = {};
	struct pgw_bpf_call call = {
		.program = pgw_program_of(pgw_read_memcg(read), PGW_CLAIM_READS),
		.plan = &plan,
	};
	struct pgw_bpf_read facts = {
		.cgroup = pgw_bpf_cgroup_id(pgw_read_memcg(read)),
		.inode = inode->i_ino,
		.index = read->index,
		.file_pages = read->file_pages,
		.device = inode->i_sb->s_dev,
		.process = task_tgid_nr(current),
		.thread = task_pid_nr(current),
		.pages = read->nr,
		.most = most_pages(read),
		.at_mark = read->cause == PGW_READ_MARK,
		.mapped = read->mapped,
		.follows = read->follows,
	};

	/* It may have been detached since the core looked. */
	if (!call.program || read->cause == PGW_READ_DONE)
		return false;
	pgw_bpf_invoke(&call, plan, &facts, 0);
	if (!plan.times)
		return false;
	plan.nr = min_t(u64, plan.nr, facts.most);
	bpf_count(planned, plan.nr);
	*result = plan;
	return true;
}

const struct pgw_prefetch_ops pgw_bpf_prefetch_ops = { .plan = plan_read };
