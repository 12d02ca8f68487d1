/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _PGW_NETLINK_H
#define _PGW_NETLINK_H

#include <pagewright/policy.h>

int pgw_netlink_init(void);
void pgw_netlink_exit(void);
void pgw_netlink_event(const struct pgw_policy *policy, enum pgw_event event);

#endif /* _PGW_NETLINK_H */
