/* SPDX-License-Identifier: GPL-2.0 */
/* How a policy acts before a read() from the page cache. */
#ifndef _PAGEWRIGHT_READER_H
#define _PAGEWRIGHT_READER_H

#include <linux/fs.h>

/**
 * struct pgw_piece - the part of a read that is about to be copied
 * @inode: a regular file on a disk-backed filesystem, pinned by the reader
 * @pos: where it starts, which is within the file
 * @len: its length. A policy may shorten it, and is then called for the rest.
 * @first: it is the first piece of its read
 * @follows: its read began where the last one of this open file ended
 * @may_block: the reader is content to sleep
 * @to_user: the bytes are copied to the reader's own memory
 * @announced: nothing is copied; see pgw_policy_announce()
 * @moved: set by a policy that moved the reader to another CPU
 * @unpopular: set by a policy that expects no one to read it again soon
 * @bypass_bytes: set by a policy to have the piece copied this much at a time,
 *	each step after a non-temporal prefetch
 *
 * A read that needs the disk is copied whole, whatever @len and @bypass_bytes say.
 */
struct pgw_piece {
	struct inode *inode;
	loff_t pos;
	size_t len;
	bool first;
	bool follows;
	bool may_block;
	bool to_user;
	bool announced;
	bool moved;
	bool unpopular;
	size_t bypass_bytes;
};

/**
 * struct pgw_reader_ops - a policy's interest in reads
 * @min_len: shorter reads are not worth the call
 * @piece: called in the reader's context, which may hold the inode's lock
 *	shared. May sleep if the piece says so.
 */
struct pgw_reader_ops {
	size_t min_len;
	void (*piece)(struct pgw_piece *piece);
};

struct pgw_policy;

void pgw_policy_announce(struct pgw_policy *policy, struct pgw_piece *piece);

#endif /* _PAGEWRIGHT_READER_H */
