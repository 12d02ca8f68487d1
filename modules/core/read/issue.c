// SPDX-License-Identifier: GPL-2.0
/* Has the kernel's readahead code read a policy's plan, and chooses the size of its folios. */
#include <linux/blkdev.h>

#include "compat/readahead.h"
#include "core/read/issue.h"
#include "core/read/read.h"
#include "core/registry/context.h"

/*
 * Batches this long get large folios, where the filesystem has them. A steady one
 * comes in quarters, as its pages will be used, and may as well be evicted, together.
 */
#define LARGE_FOLIO_BATCH 32
#define LARGE_FOLIO_ORDER 4

/* What page_cache_async_ra() gives the second window of a file that is read in order. */
#define IN_ORDER_FOLIO_ORDER 2

static void issue_range(struct file *file, pgoff_t first, unsigned long nr,
			const struct pgw_plan *plan, bool together)
{
	unsigned int order = plan->steady ? ilog2(nr / 4 ?: 1) : 0;
	/* The open file's own state stays as the kernel's readahead left it. */
	struct file_ra_state ra = {
		.start = first,
		.size = nr,
		.async_size = plan->mark - first < nr ? first + nr - plan->mark : 0,
		.ra_pages = nr,
	};
	DEFINE_READAHEAD(ractl, file, &ra, file->f_mapping, first);

	/* A PMD's worth is for MADV_HUGEPAGE. */
	order = clamp_t(unsigned int, order, LARGE_FOLIO_ORDER, PMD_SHIFT - PAGE_SHIFT - 1);
	if (nr >= LARGE_FOLIO_BATCH)
		pgw_read_folios(&ractl, &ra, order - PGW_RA_ORDER_ADDED);
	else if (!PGW_RA_STARTS_SMALL)
		page_cache_ra_unbounded(&ractl, nr, ra.async_size);
	else if (together && nr >= BIT(IN_ORDER_FOLIO_ORDER))
		pgw_read_folios(&ractl, &ra, IN_ORDER_FOLIO_ORDER);
	else
		pgw_read_folios(&ractl, &ra, 0);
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

/*
 * A folio is used as a whole, which hides from the policy where in it a run ends. That is
 * harmless where no end was guessed, or the reader takes a folio's worth at a time.
 */
static bool may_come_together(const struct pgw_read *read, u64 end)
{
	return read->nr >= BIT(IN_ORDER_FOLIO_ORDER) || end >= read->file_pages;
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
		.planned = true,
		.awaited = read->cause == PGW_READ_MISS && !read->mapped && read->nr <= PGW_SHORT_READ,
	};
	bool streams = kernel_would_stream(question);
	struct blk_plug plug;
	u64 first, nr;
	u32 i;

	pgw_context_push(&context);
	/* The kernel plugs each range by itself. */
	if (plan->times > 1)
		blk_start_plug(&plug);
	for (i = 0; i < plan->times; i++) {
		if (!pgw_plan_range(plan, i, read->file_pages, &first, &nr))
			continue;
		context.steady_end = plan->steady ? first + nr : 0;
		issue_range(question->file, first, nr, plan,
			    streams && read->index && may_come_together(read, first + nr));
	}
	if (plan->times > 1)
		blk_finish_plug(&plug);
	pgw_context_pop(&context);
	if (streams)
		pgw_readahead_settle();
}
