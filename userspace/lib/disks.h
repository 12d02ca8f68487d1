/* SPDX-License-Identifier: GPL-2.0 */
/* What the policies make of the machine's disks and filesystems. */
#ifndef PGW_LIB_DISKS_H
#define PGW_LIB_DISKS_H

#include <json-c/json.h>
#include <pagewright/price.h>

#include "lib/util.h"

/* A format, for the type of a filesystem. */
#define PGW_LEFT_ALONE "it has files open on %s, which the policies leave to the kernel; 'filesystems' in pagewright.conf(5) opts some types in"

/* The type of such a filesystem on which a process, or a cgroup's, has a file; or NULL. To be freed. */
char *pgw_left_alone_by(long pid);
char *pgw_left_alone_in(const char *directory);

/* For each mounted disk by name: its "class", "request_kib", "request_us" and those "beneath". */
json_object *pgw_disks(void);
struct pgw_price pgw_cgroup_price(const char *directory);

#endif /* PGW_LIB_DISKS_H */
