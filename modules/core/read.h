/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _PGW_READ_H
#define _PGW_READ_H

#include <linux/pagemap.h>

ssize_t pgw_read(struct kiocb *iocb, struct iov_iter *iter, ssize_t total);
void pgw_read_folios(struct readahead_control *ractl, struct file_ra_state *ra,
		     unsigned int order);

#endif /* _PGW_READ_H */
