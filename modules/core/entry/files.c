// SPDX-License-Identifier: GPL-2.0
/* Hooks on reads and readahead. */
#include <linux/uio.h>

#include "core/entry/entry.h"
#include "core/placement/alloc.h"
#include "core/read/prefetch.h"
#include "core/read/read.h"
#include "core/registry/context.h"
#include "core/registry/running.h"
#include "core/registry/scope.h"

bool pgw_concerns_mapping(void *mapping, void *unused)
{
	return pgw_mapping_eligible(mapping) || pgw_rehearsing();
}

bool pgw_concerns_local(void *mapping, void *unused)
{
	return pgw_mapping_is_local(mapping) || pgw_rehearsing();
}

/* A read() of a remote file waits for its server, and does so in no hook. */
bool pgw_concerns_file(void *file, void *unused)
{
	return pgw_concerns_local(((struct file *)file)->f_mapping, NULL);
}

bool pgw_concerns_iocb(void *iocb, void *unused)
{
	return pgw_concerns_file(((struct kiocb *)iocb)->ki_filp, NULL);
}

/* Most reads are too short for any policy, and need not take the way through the hook. */
static bool concerns_read(void *argument, void *iter)
{
	struct kiocb *iocb = argument;

	return (iov_iter_count(iter) >= READ_ONCE(pgw_running.min_read_len) ||
		pgw_file_use_is_news(iocb->ki_filp->f_mapping) ||
		pgw_need_is_met(PGW_NEED_READ_DONE) || pgw_rehearsing()) &&
	       pgw_concerns_iocb(iocb, NULL);
}

bool pgw_concerns_readahead(void *ractl, void *unused)
{
	return pgw_concerns_mapping(((struct readahead_control *)ractl)->mapping, NULL);
}

bool pgw_concerns_fault(void *vmf, void *unused)
{
	return pgw_concerns_mapping(((struct vm_fault *)vmf)->vma->vm_file->f_mapping, NULL);
}

/*
 * The readahead functions may sleep, and take the mapping's invalidate lock
 * shared, which their callers do not hold. They owe the caller nothing: it looks
 * again, and reads by itself a folio that is still missing.
 */
static void pgw_hook_sync_ra(struct readahead_control *ractl, unsigned long nr)
{
	pgw_hook_enter();
	pgw_hook_passed(sync_ra);
	if (!pgw_prefetch_miss(ractl, nr))
		pgw_call(sync_ra)(ractl, nr);
	pgw_hook_exit();
}

/* The caller holds a reference to @folio, whose mark must be cleared. */
static void pgw_hook_async_ra(struct readahead_control *ractl,
			      struct folio *folio, unsigned long nr)
{
	pgw_hook_enter();
	pgw_hook_passed(async_ra);
	if (!pgw_prefetch_mark(ractl, folio, nr))
		pgw_call(async_ra)(ractl, folio, nr);
	pgw_hook_exit();
}

/* Reads @ra->size pages, stops at the end of the file, and may change @ra. */
static void pgw_hook_ra_order(struct readahead_control *ractl,
			      struct file_ra_state *ra PGW_IF_RA_ORDER(unsigned int argument))
{
	unsigned int order = pgw_ra_order_of(ra, argument);

	pgw_hook_enter();
	pgw_hook_passed(ra_order);
	if (order || !pgw_prefetch_around(ractl, ra))
		pgw_read_folios(ractl, ra, order);
	pgw_hook_exit();
}

/* Does not look at the file's size, so whoever calls it must. */
static void pgw_hook_ra_unbounded(struct readahead_control *ractl,
				  unsigned long nr, unsigned long lookahead)
{
	struct pgw_context context;
	bool entered;

	pgw_hook_enter();
	pgw_hook_passed(ra_unbounded);
	entered = pgw_context_enter_file(&context, ractl->mapping);
	pgw_call(ra_unbounded)(ractl, nr, lookahead);
	if (entered)
		pgw_context_pop(&context);
	pgw_hook_exit();
}

/*
 * Buffered writes, and faults without readahead, make their folios here. Without
 * FGP_CREAT the caller may be atomic. A failure is NULL on 6.1 and an ERR_PTR
 * on 6.12, so the result is passed on unseen.
 */
static struct folio *pgw_hook_get_folio(struct address_space *mapping,
					pgoff_t index, PGW_FGP_FLAGS flags,
					gfp_t gfp PGW_IF_MPOL(struct mempolicy *policy))
{
	struct pgw_context context;
	struct folio *folio;
	bool entered;

	pgw_hook_enter();
	pgw_hook_passed(get_folio);
	entered = (flags & FGP_CREAT) && pgw_context_enter_file(&context, mapping);
	if (entered && pgw_fgp_is_large(flags) && pgw_alloc_wants_small(mapping))
		flags = pgw_fgp_small(flags);
	folio = pgw_call(get_folio)(mapping, index, flags, gfp PGW_IF_MPOL(policy));
	if (entered)
		pgw_context_pop(&context);
	pgw_hook_exit();
	return folio;
}

/*
 * The filesystem may hold its inode lock shared, as it does for readahead. The
 * result includes @already_read.
 */
static ssize_t pgw_hook_read(struct kiocb *iocb, struct iov_iter *iter,
			     ssize_t already_read)
{
	ssize_t ret;

	pgw_hook_enter();
	pgw_hook_passed(read);
	ret = pgw_read(iocb, iter, already_read);
	if (ret > already_read) {
		pgw_note_file_use(iocb->ki_filp->f_mapping, ret - already_read);
		if (pgw_need_is_met(PGW_NEED_READ_DONE) && pgw_may_block(iocb) &&
		    !pgw_iocb_drops_behind(iocb))
			pgw_prefetch_after(iocb->ki_filp, iocb->ki_pos);
	}
	pgw_hook_exit();
	return ret;
}

#ifdef PGW_HAVE_SPLICE_READ
/* The pipe is locked, as it is for the readahead that the original does. */
static ssize_t pgw_hook_splice(struct file *file, loff_t *pos,
			       struct pipe_inode_info *pipe, size_t len,
			       unsigned int flags)
{
	ssize_t ret;

	pgw_hook_enter();
	ret = pgw_call(splice)(file, pos, pipe, len, flags);
	if (ret > 0) {
		pgw_note_file_use(file->f_mapping, ret);
		if (pgw_need_is_met(PGW_NEED_READ_DONE))
			pgw_prefetch_after(file, *pos);
	}
	pgw_hook_exit();
	return ret;
}
#endif

struct pgw_hook pgw_file_hooks[] = {
	CALL(PGW_NEED_READAHEAD, blkcg_congested),
	CALL(PGW_NEED_READAHEAD, memcg_state),
	REDIRECT_IF(PGW_NEED_READAHEAD | PGW_NEED_FILE_FRAMES, ra_order, pgw_concerns_readahead),
	REDIRECT_IF(PGW_NEED_READAHEAD, sync_ra, pgw_concerns_readahead),
	REDIRECT_IF(PGW_NEED_READAHEAD, async_ra, pgw_concerns_readahead),
	REDIRECT_IF(PGW_NEED_FILE_FRAMES, ra_unbounded, pgw_concerns_readahead),
	REDIRECT_IF(PGW_NEED_FILE_FRAMES, get_folio, pgw_concerns_local),
	CALL(PGW_NEED_SCHEDULER, idle_cpu),
	CALL(PGW_NEED_SCHEDULER, migrate_task),
	REDIRECT_IF(PGW_NEED_READS | PGW_NEED_READ_DONE | PGW_NEED_FILE_USE, read, concerns_read),
#ifdef PGW_HAVE_SPLICE_READ
	REDIRECT_IF(PGW_NEED_READ_DONE | PGW_NEED_FILE_USE, splice, pgw_concerns_file),
#endif
	{}
};
