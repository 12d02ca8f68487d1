/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _PGW_TOPOLOGY_H
#define _PGW_TOPOLOGY_H

#include "compat/error.h"

int pgw_topology_resolve(struct pgw_error *error);
int pgw_topology_init(void (*changed)(void));
void pgw_topology_exit(void);

#endif /* _PGW_TOPOLOGY_H */
