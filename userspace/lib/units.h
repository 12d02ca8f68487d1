/* SPDX-License-Identifier: GPL-2.0 */
/* Services by the names that people have for them. All text that is returned is to be freed. */
#ifndef PGW_LIB_UNITS_H
#define PGW_LIB_UNITS_H

#include <json-c/json.h>

#include "lib/util.h"

/* units.c. The path of the cgroup that a unit has, or would get; NULL if systemd knows none. */
char *pgw_unit_cgroup(const char *unit);
char *pgw_unit_default_cgroup(const char *unit);

/* pods.c. An object of "NAMESPACE/NAME", by the path of each pod's cgroup. */
json_object *pgw_pods(void);
const char *pgw_pod_at(json_object *pods, const char *cgroup);

#endif /* PGW_LIB_UNITS_H */
