// SPDX-License-Identifier: GPL-2.0
/*
 * Has the kernel's readahead code read a policy's plan, and chooses the size of its folios.
 *
 * A large folio saves CPU time, but it is also the unit of harm. One store through a mapping
 * dirties all of it and allocates all its blocks, and one bad block fails all of it. Any file
 * may be mapped for writing later. So a plan gets no larger folios than the kernel's own
 * readahead would have reached for the same reader, however many pages the plan has.
 */
#include <linux/blkdev.h>

#include "compat/readahead.h"
#include "core/cache/domain.h"
#include "core/read/issue.h"
#include "core/read/read.h"
#include "core/registry/running.h"
#include "core/registry/scope.h"

/* The kernel raises the order by this much from one window of a stream to the next. */
#define ORDER_STEP 2

/* The used pages that show a stream: the kernel's default window. */
#define TRAIL_PAGES PGW_PAGES(128)

static void issue_range(struct file *file, pgoff_t first, unsigned long nr,
			u64 mark, unsigned int order)
{
	/* The open file's own state stays as the kernel's readahead left it. */
	struct file_ra_state ra = {
		.start = first,
		.size = nr,
		.async_size = mark - first < nr ? first + nr - mark : 0,
		.ra_pages = nr,
	};
	DEFINE_READAHEAD(ractl, file, &ra, file->f_mapping, first);

	if (order >= ORDER_STEP && nr >= BIT(ORDER_STEP))
		pgw_read_folios(&ractl, &ra, order - PGW_RA_ORDER_ADDED);
	else if (PGW_RA_STARTS_SMALL)
		pgw_read_folios(&ractl, &ra, 0);
	else
		page_cache_ra_unbounded(&ractl, nr, ra.async_size);
}

/* Under writeback the bit is PG_reclaim. */
static void set_mark(struct address_space *mapping, pgoff_t index, bool marked)
{
	struct folio *folio = filemap_get_folio(mapping, index);

	if (IS_ERR_OR_NULL(folio))
		return;
	if (!folio_test_writeback(folio) && marked)
		folio_set_readahead(folio);
	else if (!folio_test_writeback(folio))
		folio_clear_readahead(folio);
	folio_put(folio);
}

/*
 * While its server is congested, FUSE leaves out the pages from the mark on, as the kernel's
 * readahead marks the first that nobody waits for. A plan's mark can be later, or absent. So
 * the range is issued with the kernel's, and that is moved afterwards.
 */
static void issue_to_fuse(const struct pgw_question *question, pgoff_t first, unsigned long nr,
			  u64 mark, unsigned int order)
{
	const struct pgw_read *read = &question->read;
	bool awaited = read->cause == PGW_READ_MISS && read->index - first < nr;
	u64 optional = awaited ? read->index + read->nr : first;

	issue_range(question->file, first, nr, optional, order);
	if (optional == mark)
		return;
	if (optional - first < nr)
		set_mark(question->file->f_mapping, optional, false);
	if (mark - first < nr)
		set_mark(question->file->f_mapping, mark, true);
}

/*
 * Whether the reader has come here in order. @follows misses one that passed cached pages
 * in this very read(), as the file's position is noted only when a read() ends.
 */
static bool came_in_order(const struct pgw_question *question)
{
	const struct pgw_read *read = &question->read;
	u64 passed = read->index - (question->file->f_ra.prev_pos >> PAGE_SHIFT);

	return read->follows ||
	       (passed <= min_t(u64, read->index, read->device_window) &&
		pgw_read_span(read, read->index - 1, -1, true, passed) == passed);
}

/*
 * Whether the kernel's readahead would be past its first window here: the reader has used all
 * of the pages before, back to the start of the file or for a whole window. A fault shows no
 * order, so only one that has reached a mark counts.
 */
static bool is_in_a_stream(const struct pgw_question *question)
{
	const struct pgw_read *read = &question->read;
	unsigned int nr = min_t(u64, read->index, TRAIL_PAGES);
	struct pgw_presence trail;

	if (!nr || !(read->mapped ? read->cause == PGW_READ_MARK : came_in_order(question)))
		return false;
	rcu_read_lock_sched();
	trail = pgw_pages_present(question->file->f_mapping, read->index - nr, nr);
	rcu_read_unlock_sched();
	return (trail.cached & ~trail.waiting) == GENMASK(nr - 1, 0);
}

/*
 * A folio is used as a whole, which hides from the policy where in it a run ends. That is
 * harmless in a long batch, where no end was guessed, or if the reader takes as much at a time.
 */
static bool may_come_together(const struct pgw_read *read, const struct pgw_plan *plan)
{
	return plan->nr >= TRAIL_PAGES || read->nr >= BIT(ORDER_STEP) ||
	       plan->first + plan->nr >= read->file_pages;
}

static unsigned int plan_order(const struct pgw_question *question, const struct pgw_plan *plan)
{
	const struct pgw_read *read = &question->read;
	unsigned int most;

	if (!mapping_large_folio_support(question->file->f_mapping) || plan->times > 1 ||
	    !may_come_together(read, plan))
		return 0;
	if (!is_in_a_stream(question)) {
		/* Linux 6 begins read-around and sequential readahead a step up. */
		return plan->nr >= TRAIL_PAGES && (read->mapped || read->follows || !read->index) ?
		       PGW_RA_ORDER_ADDED : 0;
	}
	/*
	 * The kernel's folios stop at its window, and before Linux 7, whose windows are aligned,
	 * at half of that. A PMD's worth is for MADV_HUGEPAGE.
	 */
	most = ilog2(read->device_window >> !PGW_RA_STARTS_SMALL ?: 1);
	most = min_t(unsigned int, most, PMD_SHIFT - PAGE_SHIFT - 1);
	/* A long batch comes in quarters at most, so that it is not evicted all at once. */
	most = min_t(unsigned int, most, max(ilog2(plan->nr ?: 1) - 2, 2 * ORDER_STEP));
	return min(question->marked_order + ORDER_STEP, most);
}

/*
 * Whether a kernel that begins readahead in single pages would have large folios here, as it
 * has for all of a file that is read in order, unless its first window holds it.
 *
 * Linux 7's MGLRU protects a page that is used before it leaves the CPU's batch, and a large
 * folio empties that batch. So the kernel keeps the smallest files through a loop over a tree.
 * Left there, our single pages would be protected too, and so many that none is kept.
 */
static bool kernel_would_stream(const struct pgw_question *question)
{
	const struct pgw_read *read = &question->read;
	u64 window = roundup_pow_of_two(read->nr);

	if (!PGW_RA_STARTS_SMALL || read->mapped ||
	    !mapping_large_folio_support(question->file->f_mapping))
		return false;
	/* get_init_ra_size() */
	window *= window <= read->device_window / 32 ? 4 : 2;
	return read->index ? came_in_order(question) : read->file_pages > window;
}

/* The reader's domain, which may be another since it planned. Preemption is off. */
static struct pgw_domain *own_domain(void)
{
	return pgw_domain_find(pgw_current_memcg(), numa_mem_id(), false);
}

/* So many @pages that nobody has asked for are on their way, up to the one at @last. */
static void note_prefetch(const struct pgw_question *question, pgoff_t last, unsigned long pages)
{
	struct address_space *mapping = question->file->f_mapping;
	struct pgw_policy *policy;
	struct pgw_domain *domain;

	rcu_read_lock_sched();
	policy = rcu_dereference_sched(pgw_running.prefetcher);
	domain = own_domain();
	if (domain) {
		WRITE_ONCE(domain->prefetched_at, jiffies);
		pgw_backlog_add(&domain->backlog, mapping, last, pages);
	}
	/* Pages with records are counted as they get them. These include any that were cached. */
	if (domain && question->read.untracked && policy == question->policy && policy->queue) {
		pgw_domain_count(domain, PGW_USAGE_PREFETCHED, pages);
		policy->prefetch->outcome(mapping->host, last + 1 - pages, pages, PGW_PREFETCH_ISSUED);
	}
	rcu_read_unlock_sched();
}

/* Tell the policy what was read under @context, whoever chose that. */
void pgw_issue_report(const struct pgw_question *question, const struct pgw_context *context)
{
	struct pgw_policy *policy;
	struct pgw_domain *domain;
	struct pgw_queue *queue;

	if (!question->reported || !context->reading.pages)
		return;
	rcu_read_lock_sched();
	policy = rcu_dereference_sched(pgw_running.prefetcher);
	domain = policy && policy->prefetch->done ? own_domain() : NULL;
	queue = domain ? pgw_domain_queue(domain, PGW_ROOM_WAITING) : NULL;
	if (queue && queue->ops == policy->queue)
		policy->prefetch->done(queue, context->reading);
	rcu_read_unlock_sched();
}

void pgw_issue_plan(const struct pgw_question *question, const struct pgw_plan *plan)
{
	const struct pgw_read *read = &question->read;
	struct pgw_context context = {
		.kind = PGW_IN_PREFETCH,
		.mapping = question->file->f_mapping,
		.index = read->index,
		.nr = read->nr,
		.clustered = plan->clustered,
		.planned = !read->untracked,
		.awaited = read->cause == PGW_READ_MISS && !read->mapped && read->nr <= PGW_SHORT_READ,
	};
	unsigned int order = plan_order(question, plan);
	bool streams = kernel_would_stream(question);
	struct blk_plug plug;
	u64 first, nr, last = 0, pages = 0, asked = read->cause == PGW_READ_MISS ? read->nr : 0;
	u64 most = read->remote_limit ? asked + read->remote_limit : U64_MAX;
	u32 i;

	pgw_context_push(&context);
	/* The kernel plugs each range by itself. */
	if (plan->times > 1)
		blk_start_plug(&plug);
	for (i = 0; i < plan->times && pages < most; i++) {
		if (!pgw_plan_range(plan, i, read->file_pages, &first, &nr))
			continue;
		nr = min(nr, most - pages);
		context.steady_end = plan->steady && question->shares_records ? first + nr : 0;
		if (context.mapping->host->i_sb->s_magic == FUSE_SUPER_MAGIC)
			issue_to_fuse(question, first, nr, plan->mark, order);
		else
			issue_range(question->file, first, nr, plan->mark, order);
		last = first + nr - 1;
		pages += nr;
	}
	if (plan->times > 1)
		blk_finish_plug(&plug);
	pgw_context_pop(&context);
	if (pages > asked)
		note_prefetch(question, last, pages - asked);
	pgw_issue_report(question, &context);
	if (streams)
		pgw_readahead_settle();
}
