// SPDX-License-Identifier: GPL-2.0
/*
 * Asks the prefetch policy what to read. We are called where the kernel would start
 * readahead, with the same locks, and like it we only submit I/O and never wait for any.
 */
#include <linux/backing-dev.h>
#include <linux/blkdev.h>

#include "compat/symbols.h"
#include "core/cache/attention.h"
#include "core/cache/track.h"
#include "core/read/issue.h"
#include "core/read/prefetch.h"
#include "core/read/question.h"
#include "core/read/read.h"
#include "core/registry/capacity.h"
#include "core/registry/context.h"
#include "core/registry/running.h"
#include "core/registry/scope.h"
#include "core/registry/watchdog.h"

/* A plan that goes this far beyond its read is a policy's mistake. */
#define ABSURD_PAGES 65536

static bool plan_is_sane(const struct pgw_question *question, const struct pgw_plan *plan)
{
	if (size_mul(plan->nr ?: 1, plan->times) <= 4 * question->read.nr + ABSURD_PAGES)
		return true;
	pgw_watchdog_trip(question->policy, PGW_BAD_PLAN);
	return false;
}

/* What the reader's cgroup means for @question. Preemption is off. */
static void describe_reader(struct pgw_question *question, struct pgw_policy *policy)
{
	struct mem_cgroup *memcg = pgw_current_memcg();
	struct pgw_policy *orderer = pgw_keeper(PGW_ROOM_WEIGHING, memcg);

	question->policy = policy;
	question->memcg = memcg;
	/* A claimant opens no Waiting Room, and its pages under I/O must count all the same. */
	question->domain = policy->claim ? pgw_domain_get(memcg, numa_mem_id(), false) :
					   pgw_domain_find(memcg, numa_mem_id(), false);
	question->read.memory_pages = pgw_memory_pages_lately(memcg);
	question->read.untracked = policy->claim || !pgw_domain_tracking(question->domain, policy);
	question->reported = !question->read.untracked && policy->prefetch->done;
	/* A sample is of single pages, and so is what a claimant orders. */
	question->shares_records = !orderer || (!orderer->claim &&
		pgw_domain_tracking(question->domain, orderer) != PGW_TRACK_SAMPLE);
}

/* The policy that has the first say on the current task's reads, if any does. Preemption is off. */
static struct pgw_policy *reads_claimant(void)
{
	return rcu_access_pointer(pgw_running.claimant) ?
	       pgw_claimant(pgw_current_memcg(), PGW_CLAIM_READS) : NULL;
}

/* Returns whether @policy, which may be NULL, has made a plan. Preemption is off. */
static bool ask(struct pgw_policy *policy, struct pgw_question *question, struct pgw_plan *plan)
{
	u64 start = pgw_watchdog_clock();
	bool planned;

	if (!pgw_policy_acts(policy))
		return false;
	describe_reader(question, policy);
	planned = policy->prefetch->plan(&question->read, plan) && plan_is_sane(question, plan);
	pgw_watchdog_done(policy, PGW_DUTY_PLAN, start);
	if (plan->guess && question->domain)
		pgw_attention_guess(question->domain, question->read.request_pages);
	return planned;
}

static bool ask_policy(struct pgw_question *question, struct pgw_plan *plan)
{
	bool planned;

	rcu_read_lock_sched();
	planned = ask(reads_claimant(), question, plan) ||
		  ask(rcu_dereference_sched(pgw_running.prefetcher), question, plan);
	if (planned && plan->nr * plan->times > VM_READAHEAD_PAGES) {
		question->planned = pgw_backlog_planned(question->memcg);
		atomic_long_add(plan->nr * plan->times, question->planned);
	}
	rcu_read_unlock_sched();
	return planned;
}

static bool prefetcher_acts(void)
{
	bool acts;

	rcu_read_lock_sched();
	acts = pgw_policy_acts(rcu_dereference_sched(pgw_running.prefetcher)) || reads_claimant();
	rcu_read_unlock_sched();
	return acts;
}

/*
 * The kernel keeps devices with readahead off, and cgroups whose I/O is being
 * throttled. The last test is of the current task, and takes no lock but RCU's.
 */
static bool file_may_prefetch(struct file *file)
{
	return prefetcher_acts() && file->f_ra.ra_pages && pgw_mapping_eligible(file->f_mapping) &&
	       !pgw_call(blkcg_congested)();
}

static struct pgw_question question_of(struct file *file, enum pgw_read_cause cause,
				       pgoff_t index, unsigned long nr)
{
	struct inode *inode = file->f_mapping->host;
	struct backing_dev_info *bdi = inode_to_bdi(inode);
	unsigned long window = READ_ONCE(file->f_ra.ra_pages);

	return (struct pgw_question){
		.file = file,
		.read = {
			.index = index,
			.nr = clamp(nr, 1UL, max3(window, bdi->io_pages, 1UL)),
			.file_pages = DIV_ROUND_UP(i_size_read(inode), PAGE_SIZE),
			.device_window = max(window, 1UL),
			.cause = cause,
			.follows = index - (file->f_ra.prev_pos >> PAGE_SHIFT) <= 1,
			/* That is all that FADV_SEQUENTIAL leaves to be seen. */
			.sequential = window > bdi->ra_pages,
			.span = pgw_read_span,
			.request_pages = pgw_request_price(inode),
			.faults_count = PGW_FAULTS_COUNT,
			.remote_limit = pgw_readahead_limit(file),
		},
	};
}

/* Returns false if the kernel's own readahead should run. */
static bool run_policy(struct pgw_question *question)
{
	struct pgw_context *fault = pgw_context_find(PGW_IN_FAULT);
	struct pgw_read *read = &question->read;
	struct file *file = question->file;
	struct pgw_plan plan = {};

	if (fault && fault->mapping == file->f_mapping) {
		/* Code jumps about, and huge pages must be read whole. */
		if (fault->vm_flags & (VM_EXEC | VM_HUGEPAGE))
			return false;
		read->index = fault->index;
		read->nr = 1;
		read->mapped = true;
		read->follows = false;
		read->sequential |= !!(fault->vm_flags & VM_SEQ_READ);
	} else if (file->f_mode & FMODE_RANDOM) {
		/* FADV_RANDOM speaks of read() alone; see do_sync_mmap_readahead(). */
		return false;
	}
	read->refault = xa_is_value(xa_load(&file->f_mapping->i_pages, read->index));
	if (read->index >= read->file_pages || !ask_policy(question, &plan))
		return false;
	pgw_issue_plan(question, &plan);
	if (question->planned)
		atomic_long_sub(plan.nr * plan.times, question->planned);
	return true;
}

/*
 * The kernel is about to read for @question. If the policy has left that to it in order to
 * measure it, the prefetches enter the Waiting Room, where their uses are seen.
 */
static void kernel_begins(const struct pgw_question *question, struct pgw_context *context)
{
	context->kind = PGW_IN_PREFETCH;
	context->mapping = question->file->f_mapping;
	context->index = question->read.index;
	context->nr = question->read.nr;
	context->planned = question->reported;
	pgw_context_push(context);
}

static void kernel_ends(const struct pgw_question *question, struct pgw_context *context)
{
	pgw_context_pop(context);
	pgw_issue_report(question, context);
}

/* Filesystems read ahead for themselves too, with a state of their own. */
static bool ractl_may_prefetch(struct readahead_control *ractl)
{
	struct file *file = ractl->file;

	return file && ractl->ra == &file->f_ra && !pgw_ractl_drops_behind(ractl) &&
	       ractl->mapping == file->f_mapping && file_may_prefetch(file);
}

/* A read() under FADV_RANDOM has nothing to plan. It concerns us only if it gets a record. */
static bool miss_is_of_no_interest(struct readahead_control *ractl)
{
	bool recorded;

	if (!ractl->file || !(ractl->file->f_mode & FMODE_RANDOM) || pgw_context_find(PGW_IN_FAULT))
		return false;
	rcu_read_lock_sched();
	recorded = pgw_track_has_taker();
	rcu_read_unlock_sched();
	return !recorded;
}

/* In place of page_cache_sync_ra(). Returns false if that has yet to be called. */
bool pgw_prefetch_miss(struct readahead_control *ractl, unsigned long nr)
{
	struct pgw_context context;
	struct pgw_question question;

	if (miss_is_of_no_interest(ractl) || !ractl_may_prefetch(ractl))
		return false;
	question = question_of(ractl->file, PGW_READ_MISS, readahead_index(ractl), nr);
	if (run_policy(&question))
		return true;

	/* A short read() still saves its pages a step. */
	context = (struct pgw_context){
		.awaited = nr <= PGW_SHORT_READ && !pgw_context_find(PGW_IN_FAULT),
	};
	kernel_begins(&question, &context);
	pgw_call(sync_ra)(ractl, nr);
	kernel_ends(&question, &context);
	return true;
}

/* The same for page_cache_async_ra(). Under writeback the mark is PG_reclaim. */
bool pgw_prefetch_mark(struct readahead_control *ractl, struct folio *folio,
		       unsigned long nr)
{
	struct pgw_context context = {};
	struct pgw_question question;

	if (folio_test_writeback(folio) || !ractl_may_prefetch(ractl))
		return false;
	folio_clear_readahead(folio);
	question = question_of(ractl->file, PGW_READ_MARK, readahead_index(ractl), nr);
	question.marked_order = folio_order(folio);
	if (run_policy(&question))
		return true;

	kernel_begins(&question, &context);
	pgw_call(async_ra)(ractl, folio, nr);
	kernel_ends(&question, &context);
	return true;
}

/*
 * Before filemap_fault(). Where the kernel has given up reading around, the policy must
 * still hear of misses. The count is a hint that the kernel too writes with no lock, and
 * stays at 0 if the page appears meanwhile.
 */
void pgw_prefetch_before_fault(struct file *file, struct pgw_context *fault)
{
	unsigned int misses = READ_ONCE(file->f_ra.mmap_miss);
	void *entry;

	if (likely(misses < PGW_MANY_MISSES) || !file_may_prefetch(file) ||
	    (fault->vm_flags & (VM_EXEC | VM_HUGEPAGE | VM_RAND_READ | VM_SEQ_READ)))
		return;
	entry = xa_load(&fault->mapping->i_pages, fault->index);
	if (entry && !xa_is_value(entry))
		return;
	fault->mmap_miss = misses;
	WRITE_ONCE(file->f_ra.mmap_miss, 0);
}

/* Give the kernel its count back, with this miss. Returns whether it was hidden. */
static bool restore_misses(struct file_ra_state *ra, struct pgw_context *fault)
{
	if (!fault->mmap_miss)
		return false;
	WRITE_ONCE(ra->mmap_miss, min(fault->mmap_miss + 1, 10U * PGW_MANY_MISSES));
	fault->mmap_miss = 0;
	return true;
}

/*
 * In place of page_cache_ra_order(). Returns false unless a fault calls it for
 * read-around, by which time it has dropped the mmap lock and pinned the file. The
 * kernel's sequential readahead comes here too, when the policy has left that to it.
 */
bool pgw_prefetch_around(struct readahead_control *ractl, struct file_ra_state *ra)
{
	struct pgw_context *fault = pgw_context_find(PGW_IN_FAULT);
	struct pgw_context context;
	struct pgw_question question;
	bool gave_up;

	if (!fault || fault->mapping != ractl->mapping || (fault->vm_flags & VM_SEQ_READ) ||
	    readahead_index(ractl) > fault->index)
		return false;
	gave_up = restore_misses(ra, fault);
	if (!ractl_may_prefetch(ractl))
		return gave_up;

	question = question_of(ractl->file, PGW_READ_MISS, fault->index, 1);
	if (run_policy(&question)) {
		/* The misses of a policy that reads little say nothing of the kernel's read-around. */
		WRITE_ONCE(ra->mmap_miss, 0);
		return true;
	}
	if (gave_up)
		return true;
	context = (struct pgw_context){ .clustered = true };
	kernel_begins(&question, &context);
	pgw_read_folios(ractl, ra, 0);
	kernel_ends(&question, &context);
	return true;
}

/* After a read that may block has got as far as @pos. */
void pgw_prefetch_after(struct file *file, loff_t pos)
{
	pgoff_t last = (pos - 1) >> PAGE_SHIFT;
	void *next = xa_load(&file->f_mapping->i_pages, last + 1);
	struct pgw_question question;

	if ((next && !xa_is_value(next)) || !file_may_prefetch(file))
		return;
	question = question_of(file, PGW_READ_DONE, last, 1);
	run_policy(&question);
}
