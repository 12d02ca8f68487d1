// SPDX-License-Identifier: GPL-2.0
/* Reads from the page cache and into it, with the policies' say first. */
#include <linux/uio.h>
#include <pagewright/reader.h>

#include "compat/symbols.h"
#include "core/alloc.h"
#include "core/context.h"
#include "core/policy.h"
#include "core/read.h"
#include "core/scope.h"

static void show_piece(struct pgw_piece *piece, size_t read_len)
{
	int srcu = srcu_read_lock(&pgw_srcu);
	struct pgw_policy *policy;

	list_for_each_entry_srcu(policy, &pgw_running.readers, reader_node,
				 srcu_read_lock_held(&pgw_srcu))
		if (read_len >= policy->reader->min_len &&
		    pgw_scope_has_current(policy))
			policy->reader->piece(piece);
	srcu_read_unlock(&pgw_srcu, srcu);
}

/*
 * As filemap_read(), whose result includes @already_read and is an error only
 * if nothing at all was read. That lets pieces follow one another.
 */
ssize_t pgw_read(struct kiocb *iocb, struct iov_iter *iter, ssize_t already_read)
{
	struct address_space *mapping = iocb->ki_filp->f_mapping;
	size_t read_len = iov_iter_count(iter), rest;
	struct pgw_piece piece = {
		.file = iocb->ki_filp,
		.first = true,
		.may_block = !(iocb->ki_flags &
			       (IOCB_NOWAIT | IOCB_NOIO | IOCB_WAITQ)),
		.to_user = user_backed_iter(iter),
	};
	ssize_t ret = already_read;

	if (read_len < READ_ONCE(pgw_running.min_read_len) ||
	    !pgw_mapping_eligible(mapping))
		return pgw_call(read)(iocb, iter, already_read);

	do {
		loff_t left = i_size_read(mapping->host) - iocb->ki_pos;
		size_t whole = min_t(loff_t, iov_iter_count(iter), left);

		piece.pos = iocb->ki_pos;
		piece.len = whole;
		if (left > 0)
			show_piece(&piece, read_len);
		if (piece.len == whole)
			return pgw_call(read)(iocb, iter, ret);

		already_read = ret;
		rest = iov_iter_count(iter) - piece.len;
		iov_iter_truncate(iter, piece.len);
		ret = pgw_call(read)(iocb, iter, already_read);
		iov_iter_reexpand(iter, iov_iter_count(iter) + rest);
		piece.first = false;
	} while (ret == already_read + piece.len);
	return ret;
}

/* As page_cache_ra_order() falls back when it cannot have large folios. */
static void read_small_folios(struct readahead_control *ractl,
			      struct file_ra_state *ra)
{
	pgoff_t end = DIV_ROUND_UP(i_size_read(ractl->mapping->host), PAGE_SIZE);
	pgoff_t index = readahead_index(ractl);

	if (index < end)
		page_cache_ra_unbounded(ractl, min_t(pgoff_t, ra->size, end - index),
					ra->async_size);
}

/* page_cache_ra_order() with the policies' say on frames, but not on length. */
void pgw_read_folios(struct readahead_control *ractl, struct file_ra_state *ra,
		     unsigned int order)
{
	struct pgw_context context;
	bool entered = pgw_context_enter_file(&context, ractl->mapping);

	/* Only MADV_HUGEPAGE asks for a PMD's worth at once. */
	if (entered && order < PMD_SHIFT - PAGE_SHIFT &&
	    pgw_alloc_wants_small(ractl->mapping))
		read_small_folios(ractl, ra);
	else
		pgw_call(ra_order)(ractl, ra, order);
	if (entered)
		pgw_context_pop(&context);
}
