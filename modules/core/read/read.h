/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _PGW_READ_H
#define _PGW_READ_H

#include <linux/pagemap.h>

static inline bool pgw_may_block(const struct kiocb *iocb)
{
	return !(iocb->ki_flags & (IOCB_NOWAIT | IOCB_NOIO | IOCB_WAITQ));
}

ssize_t pgw_read(struct kiocb *iocb, struct iov_iter *iter, ssize_t total);
void pgw_read_folios(struct readahead_control *ractl, struct file_ra_state *ra,
		     unsigned int order);

#endif /* _PGW_READ_H */
