// SPDX-License-Identifier: GPL-2.0
/*
 * Asks the prefetch policy what to read, and has the kernel's readahead code
 * read it. We are called where the kernel would start readahead, with the same
 * locks, and like it we only submit I/O and never wait for any.
 */
#include <linux/backing-dev.h>
#include <linux/blkdev.h>

#include "compat/readahead.h"
#include "compat/symbols.h"
#include "core/cache/domain.h"
#include "core/cache/inbox.h"
#include "core/cache/run.h"
#include "core/read/prefetch.h"
#include "core/read/read.h"
#include "core/registry/context.h"
#include "core/registry/running.h"
#include "core/registry/scope.h"
#include "core/registry/watchdog.h"

/*
 * Batches this long get large folios, where the filesystem has them. A steady one
 * comes in quarters, as its pages will be used, and may as well be evicted, together.
 */
#define LARGE_FOLIO_BATCH 32
#define LARGE_FOLIO_ORDER 4

/* What page_cache_async_ra() gives the second window of a file that is read in order. */
#define IN_ORDER_FOLIO_ORDER 2

/* The pages of a longer read may wait for their reader long enough to be evicted. */
#define SHORT_READ 8

/* A plan that goes this far beyond its read is a policy's mistake. */
#define ABSURD_PAGES 65536

struct question {
	struct pgw_read read;
	struct file *file;
	struct pgw_policy *policy;
	struct mem_cgroup *memcg;
};

static const struct question *to_question(const struct pgw_read *read)
{
	return container_of(read, struct question, read);
}

struct inode *pgw_read_inode(const struct pgw_read *read)
{
	return to_question(read)->file->f_mapping->host;
}
EXPORT_SYMBOL_GPL(pgw_read_inode);

static u64 read_span(const struct pgw_read *read, u64 index, int direction,
		     bool cached, u64 max)
{
	struct address_space *mapping = to_question(read)->file->f_mapping;
	XA_STATE(xas, &mapping->i_pages, index);
	u64 nr;

	rcu_read_lock();
	for (nr = 0; nr < max; nr++) {
		void *entry;

		/*
		 * A step into a large folio or its shadow gives a sibling entry, which
		 * says neither. Only a walk from the top finds what it belongs to.
		 */
		if (mapping_large_folio_support(mapping))
			xas_set(&xas, index + nr * direction);
		entry = direction > 0 ? xas_next(&xas) : xas_prev(&xas);
		if ((entry && !xa_is_value(entry)) != cached)
			break;
	}
	rcu_read_unlock();
	return nr;
}

static bool record_is_waiting(const struct pgw_page *page)
{
	return page && pgw_record_room(page) == PGW_ROOM_WAITING;
}

/* The last index of the entry that @xas is at; xas_get_order() is newer than Linux 6.1. */
static pgoff_t entry_last(struct xa_state *xas)
{
	struct xa_node *node = xas->xa_node;
	unsigned int slot = xas->xa_offset;

	if (!node)
		return xas->xa_index;
	while (slot < XA_CHUNK_MASK && xa_is_sibling(xa_entry(xas->xa, node, slot + 1)))
		slot++;
	return (((xas->xa_index >> node->shift & ~XA_CHUNK_MASK) + slot + 1) << node->shift) - 1;
}

/* Of up to 32 pages. A snapshot: nothing keeps them where they are. Preemption is off. */
struct pgw_presence pgw_pages_present(struct address_space *mapping, pgoff_t first,
				      unsigned int nr)
{
	XA_STATE(xas, &mapping->i_pages, first);
	struct pgw_presence presence = {};
	pgoff_t last = first + nr - 1;
	struct folio *folio;

	rcu_read_lock();
	xas_for_each(&xas, folio, last) {
		pgoff_t from = max(xas.xa_index, first);
		struct pgw_page *page;
		pgoff_t to;
		u32 bits;

		if (xas_retry(&xas, folio) || xa_is_value(folio))
			continue;
		/* Without a reference, only the tree can say how far it reaches, and that may change. */
		to = clamp(entry_last(&xas), from, last);
		page = pgw_record_of(folio) ?: pgw_run_at(mapping, from);
		if (page && pgw_record_is_run(page)) {
			to = min(pgw_run_start(from) + PGW_STEADY_RUN - 1, last);
			xas_set(&xas, to + 1);
		}
		bits = GENMASK(to - first, from - first);
		presence.cached |= bits;
		if (record_is_waiting(page))
			presence.waiting |= bits;
		if (to == last)
			break;
	}
	rcu_read_unlock();
	return presence;
}
EXPORT_SYMBOL_GPL(pgw_pages_present);

/* Likewise a snapshot. */
enum pgw_whereabouts pgw_read_where(const struct pgw_read *read, u64 index)
{
	struct address_space *mapping = to_question(read)->file->f_mapping;
	struct folio *folio = xa_load(&mapping->i_pages, index);

	if (!folio || xa_is_value(folio))
		return PGW_ON_DISK;
	return record_is_waiting(pgw_record_of(folio) ?: pgw_run_at(mapping, index)) ?
	       PGW_IN_WAITING_ROOM : PGW_IN_WEIGHING_ROOM;
}
EXPORT_SYMBOL_GPL(pgw_read_where);

/* The Waiting Room of the reader's cgroup and node, if it is open. It is not locked. */
struct pgw_queue *pgw_read_peek_room(const struct pgw_read *read)
{
	struct pgw_domain *domain = pgw_domain_find(to_question(read)->memcg, numa_mem_id(), false);

	return domain ? pgw_domain_queue(domain, PGW_ROOM_WAITING) : NULL;
}
EXPORT_SYMBOL_GPL(pgw_read_peek_room);

/* The same, opened and locked, or NULL. */
struct pgw_queue *pgw_read_lock_room(const struct pgw_read *read)
{
	const struct question *question = to_question(read);
	struct pgw_domain *domain;
	struct pgw_queue *queue;

	domain = pgw_domain_get(question->memcg, numa_mem_id(), false);
	if (!domain)
		return NULL;
	spin_lock_irq(&domain->lock);
	pgw_inbox_admit(domain);
	queue = pgw_domain_open(domain, question->policy->queue);
	if (!queue)
		spin_unlock_irq(&domain->lock);
	else
		__release(&domain->lock);
	return queue;
}
EXPORT_SYMBOL_GPL(pgw_read_lock_room);

void pgw_read_unlock_room(struct pgw_queue *queue)
{
	__acquire(queue->lock);
	spin_unlock_irq(queue->lock);
}
EXPORT_SYMBOL_GPL(pgw_read_unlock_room);

static bool plan_is_sane(const struct question *question, const struct pgw_plan *plan)
{
	if (size_mul(plan->nr ?: 1, plan->times) <= 4 * question->read.nr + ABSURD_PAGES)
		return true;
	pgw_watchdog_trip(question->policy, PGW_BAD_PLAN);
	return false;
}

static bool ask_policy(struct question *question, struct pgw_plan *plan)
{
	u64 start = pgw_watchdog_clock();
	struct pgw_policy *policy;
	bool planned = false;

	rcu_read_lock_sched();
	policy = rcu_dereference_sched(pgw_running.prefetcher);
	if (pgw_policy_acts(policy)) {
		question->policy = policy;
		question->memcg = pgw_current_memcg();
		question->read.memory_pages = pgw_memory_pages(question->memcg);
		planned = policy->prefetch->plan(&question->read, plan) &&
			  plan_is_sane(question, plan);
		pgw_watchdog_done(policy, PGW_DUTY_PLAN, start);
	}
	rcu_read_unlock_sched();
	return planned;
}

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
	else if (PGW_RA_ORDER_ADDED)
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
static bool came_in_order(const struct question *question)
{
	const struct pgw_read *read = &question->read;
	u64 passed = read->index - (question->file->f_ra.prev_pos >> PAGE_SHIFT);

	return read->follows ||
	       (passed <= min_t(u64, read->index, read->device_window) &&
		read_span(read, read->index - 1, -1, true, passed) == passed);
}

/*
 * Whether a kernel that begins readahead in single pages would have large folios here, as it
 * has for all of a file that is read in order, unless its first window holds it.
 *
 * Linux 7's MGLRU protects a page that is used before it leaves the CPU's batch, and a large
 * folio empties that batch. So the kernel keeps the smallest files through a loop over a tree.
 * Left there, our single pages would be protected too, and so many that none is kept.
 */
static bool kernel_would_stream(const struct question *question)
{
	const struct pgw_read *read = &question->read;
	u64 window = roundup_pow_of_two(read->nr);

	if (PGW_RA_ORDER_ADDED || read->mapped ||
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

static void issue(const struct question *question, const struct pgw_plan *plan)
{
	const struct pgw_read *read = &question->read;
	struct pgw_context context = {
		.kind = PGW_IN_PREFETCH,
		.mapping = question->file->f_mapping,
		.index = read->index,
		.nr = read->nr,
		.clustered = plan->clustered,
		.planned = true,
		.awaited = read->cause == PGW_READ_MISS && !read->mapped && read->nr <= SHORT_READ,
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

static bool prefetcher_acts(void)
{
	bool acts;

	rcu_read_lock_sched();
	acts = pgw_policy_acts(rcu_dereference_sched(pgw_running.prefetcher));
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

/* btrfs does not say what it is on. The open file keeps the device. */
static u32 request_pages(struct inode *inode)
{
	struct block_device *bdev = inode->i_sb->s_bdev;

	return !bdev || pgw_bdev_rotates(bdev) ? PGW_ROTATIONAL_REQUEST_PAGES :
						 PGW_FLASH_REQUEST_PAGES;
}

/* Returns false if the kernel's own readahead should run. */
static bool run_policy(struct file *file, enum pgw_read_cause cause,
		       pgoff_t index, unsigned long nr)
{
	struct inode *inode = file->f_mapping->host;
	struct backing_dev_info *bdi = inode_to_bdi(inode);
	struct pgw_context *fault = pgw_context_find(PGW_IN_FAULT);
	unsigned long window = READ_ONCE(file->f_ra.ra_pages);
	struct question question = {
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
			.span = read_span,
			.request_pages = request_pages(inode),
			.faults_count = PGW_FAULTS_COUNT,
		},
	};
	struct pgw_read *read = &question.read;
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
	if (read->index >= read->file_pages || !ask_policy(&question, &plan))
		return false;
	issue(&question, &plan);
	return true;
}

/* Filesystems read ahead for themselves too, with a state of their own. */
static bool ractl_may_prefetch(struct readahead_control *ractl)
{
	struct file *file = ractl->file;

	return file && ractl->ra == &file->f_ra && !pgw_ractl_drops_behind(ractl) &&
	       ractl->mapping == file->f_mapping && file_may_prefetch(file);
}

/* Have the kernel read for a miss. A short read() still saves its pages a step. */
static void kernel_miss(struct readahead_control *ractl, unsigned long nr)
{
	struct pgw_context context = {
		.kind = PGW_IN_PREFETCH,
		.mapping = ractl->mapping,
		.index = readahead_index(ractl),
		.nr = nr,
		.awaited = nr <= SHORT_READ && !pgw_context_find(PGW_IN_FAULT),
	};

	pgw_context_push(&context);
	pgw_call(sync_ra)(ractl, nr);
	pgw_context_pop(&context);
}

/* In place of page_cache_sync_ra(). Returns false if that has yet to be called. */
bool pgw_prefetch_miss(struct readahead_control *ractl, unsigned long nr)
{
	if (!ractl_may_prefetch(ractl))
		return false;
	if (!run_policy(ractl->file, PGW_READ_MISS, readahead_index(ractl), nr))
		kernel_miss(ractl, nr);
	return true;
}

/* In place of page_cache_async_ra(). Under writeback the mark is PG_reclaim. */
bool pgw_prefetch_mark(struct readahead_control *ractl, struct folio *folio,
		       unsigned long nr)
{
	if (folio_test_writeback(folio) || !ractl_may_prefetch(ractl))
		return false;
	folio_clear_readahead(folio);
	return run_policy(ractl->file, PGW_READ_MARK, readahead_index(ractl), nr);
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
	struct pgw_context kernels = {
		.kind = PGW_IN_PREFETCH,
		.mapping = ractl->mapping,
		.nr = ULONG_MAX,
		.clustered = true,
	};
	bool gave_up;

	if (!fault || fault->mapping != ractl->mapping || (fault->vm_flags & VM_SEQ_READ) ||
	    readahead_index(ractl) > fault->index)
		return false;
	gave_up = restore_misses(ra, fault);
	if (!ractl_may_prefetch(ractl))
		return gave_up;

	if (run_policy(ractl->file, PGW_READ_MISS, fault->index, 1)) {
		/* The misses of a policy that reads little say nothing of the kernel's read-around. */
		WRITE_ONCE(ra->mmap_miss, 0);
		return true;
	}
	if (gave_up)
		return true;
	/* None of these pages is the policy's prefetch, but they are as clustered. */
	pgw_context_push(&kernels);
	pgw_read_folios(ractl, ra, 0);
	pgw_context_pop(&kernels);
	return true;
}

/* After a read that may block has got as far as @pos. */
void pgw_prefetch_after(struct file *file, loff_t pos)
{
	pgoff_t last = (pos - 1) >> PAGE_SHIFT;
	void *next = xa_load(&file->f_mapping->i_pages, last + 1);

	if ((!next || xa_is_value(next)) && file_may_prefetch(file))
		run_policy(file, PGW_READ_DONE, last, 1);
}
