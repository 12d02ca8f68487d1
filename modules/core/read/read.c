// SPDX-License-Identifier: GPL-2.0
/* Reads from the page cache and into it, with the policies' say first. */
#include <linux/uio.h>
#include <pagewright/reader.h>

#include "compat/readahead.h"
#include "core/placement/alloc.h"
#include "core/read/read.h"
#include "core/registry/context.h"
#include "core/registry/running.h"
#include "core/registry/scope.h"
#include "core/registry/watchdog.h"

/* An empty piece would never end its read. */
static void show_policy(struct pgw_policy *policy, struct pgw_piece *piece)
{
	u64 start = pgw_watchdog_clock();
	size_t len = piece->len;

	if (!pgw_policy_acts(policy))
		return;
	policy->reader->piece(piece);
	pgw_watchdog_done(policy, PGW_DUTY_READ, start);
	if (unlikely(!piece->len || piece->len > len)) {
		piece->len = len;
		pgw_watchdog_trip(policy, PGW_BAD_PIECE);
	}
}

static void show_piece(struct pgw_piece *piece, size_t read_len)
{
	int srcu = srcu_read_lock(&pgw_srcu);
	struct pgw_policy *policy;

	list_for_each_entry_srcu(policy, &pgw_running.readers, reader_node,
				 srcu_read_lock_held(&pgw_srcu))
		if (read_len >= policy->reader->min_len)
			show_policy(policy, piece);
	srcu_read_unlock(&pgw_srcu, srcu);
}

/* Show one policy an access that the task will make by other means than read(). */
void pgw_policy_announce(struct pgw_policy *policy, struct pgw_piece *piece)
{
	int srcu = srcu_read_lock(&pgw_srcu);

	/* Pairs with the release in policy_start(). */
	if (smp_load_acquire(&policy->running) &&
	    pgw_mapping_is_local(piece->inode->i_mapping) &&
	    piece->pos < i_size_read(piece->inode))
		show_policy(policy, piece);
	srcu_read_unlock(&pgw_srcu, srcu);
}
EXPORT_SYMBOL_GPL(pgw_policy_announce);

/*
 * A prefetch cannot fault and reveals nothing, so the folios need no reference.
 * Offsets are unsigned, since the end of a file's last page can be beyond the
 * largest loff_t.
 */
static void prefetch_non_temporal(struct address_space *mapping, u64 pos, size_t len)
{
	u64 end = pos + len;

	for (pos = round_down(pos, L1_CACHE_BYTES); pos < end;) {
		struct folio *folio = xa_load(&mapping->i_pages, pos >> PAGE_SHIFT);
		u64 stop = min(end, (pos | ~PAGE_MASK) + 1);
		char *base;

		if (!folio || xa_is_value(folio))
			return;
		base = page_address(&folio->page) - ((u64)READ_ONCE(folio->index) << PAGE_SHIFT);
		for (; pos < stop; pos += L1_CACHE_BYTES)
			pgw_prefetch_non_temporal(base + pos);
	}
}

/*
 * Whether filemap_read() would start no readahead for these bytes. It sizes
 * readahead from what is left to copy, so cutting a read that needs some would
 * cut its disk requests too. The folios are not held, so this is only a hint.
 */
static bool needs_no_readahead(struct address_space *mapping, u64 pos, size_t len)
{
	pgoff_t index, last = (pos + len - 1) >> PAGE_SHIFT;

	for (index = pos >> PAGE_SHIFT; index <= last; index++) {
		struct folio *folio = xa_load(&mapping->i_pages, index);

		if (!folio || xa_is_value(folio) ||
		    test_bit(PG_readahead, (unsigned long *)&folio->flags))
			return false;
		if (!(index % PTRS_PER_PTE))
			cond_resched();
	}
	return true;
}

/*
 * Copy one piece, and add it to @total. Returns false if it came up short.
 * Below s_maxbytes, the result of filemap_read() includes what was read before,
 * and is an error only if nothing at all was. That lets calls follow one another.
 */
static bool copy_piece(struct kiocb *iocb, struct iov_iter *iter,
		       const struct pgw_piece *piece, ssize_t *total)
{
	size_t left = piece->len;

	while (left) {
		size_t len = min(left, piece->bypass_bytes ?: left);
		size_t rest = iov_iter_count(iter) - len;
		ssize_t expected = *total + len;

		if (piece->bypass_bytes)
			prefetch_non_temporal(piece->inode->i_mapping, iocb->ki_pos, len);
		iov_iter_truncate(iter, len);
		*total = pgw_call(read)(iocb, iter, *total);
		iov_iter_reexpand(iter, iov_iter_count(iter) + rest);
		if (*total != expected)
			return false;
		left -= len;
	}
	return true;
}

/* In place of filemap_read(). */
ssize_t pgw_read(struct kiocb *iocb, struct iov_iter *iter, ssize_t total)
{
	struct file *file = iocb->ki_filp;
	size_t read_len = iov_iter_count(iter);
	struct pgw_piece piece;
	loff_t max_bytes;

	/* A folio that is dropped behind would go after its first piece. */
	if (read_len < READ_ONCE(pgw_running.min_read_len) || pgw_iocb_drops_behind(iocb) ||
	    !pgw_mapping_is_local(file->f_mapping))
		return pgw_call(read)(iocb, iter, total);

	/*
	 * filemap_read() begins with these two steps. A call that starts at
	 * s_maxbytes returns 0, whatever was read before, so no later one may.
	 */
	max_bytes = file->f_mapping->host->i_sb->s_maxbytes;
	if (iocb->ki_pos < 0 || iocb->ki_pos >= max_bytes)
		return pgw_call(read)(iocb, iter, total);
	iov_iter_truncate(iter, max_bytes - iocb->ki_pos);

	piece = (struct pgw_piece){
		.inode = file->f_mapping->host,
		.first = true,
		.follows = iocb->ki_pos == READ_ONCE(file->f_ra.prev_pos),
		.may_block = pgw_may_block(iocb),
		.to_user = user_backed_iter(iter),
	};
	do {
		loff_t left = i_size_read(piece.inode) - iocb->ki_pos;
		size_t whole = min_t(loff_t, iov_iter_count(iter), left);

		piece.pos = iocb->ki_pos;
		piece.len = whole;
		piece.bypass_bytes = 0;
		if (left > 0 && whole)
			show_piece(&piece, read_len);
		/* Reclaim can take pages during a long read, so each piece is checked again. */
		if ((piece.len == whole && !piece.bypass_bytes) ||
		    !needs_no_readahead(file->f_mapping, piece.pos,
					piece.first ? whole : piece.len))
			return pgw_call(read)(iocb, iter, total);
		piece.first = false;
	} while (copy_piece(iocb, iter, &piece, &total) && iov_iter_count(iter));
	return total;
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
		pgw_readahead_small(ractl, ra);
	else
		pgw_readahead_order(ractl, ra, order);
	if (entered)
		pgw_context_pop(&context);
}
