/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _PGW_RECYCLE_H
#define _PGW_RECYCLE_H

#include <linux/fs.h>
#include <linux/gfp.h>

void pgw_recycle_before_add(struct address_space *mapping, pgoff_t index, unsigned long nr,
			    gfp_t gfp);

#endif /* _PGW_RECYCLE_H */
