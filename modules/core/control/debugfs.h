/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _PGW_DEBUGFS_H
#define _PGW_DEBUGFS_H

#include <pagewright/policy.h>

void pgw_debugfs_init(void);
void pgw_debugfs_exit(void);
void pgw_debugfs_add(struct pgw_policy *policy);
void pgw_debugfs_remove(struct pgw_policy *policy);

#endif /* _PGW_DEBUGFS_H */
