/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _PGW_INODE_H
#define _PGW_INODE_H

#include <pagewright/inode.h>

int pgw_inode_table_start(struct pgw_policy *policy);
void pgw_inode_table_stop(struct pgw_policy *policy);
void pgw_inode_destroyed(struct inode *inode, bool again);

#endif /* _PGW_INODE_H */
