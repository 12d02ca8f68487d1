/* SPDX-License-Identifier: GPL-2.0 */
/* Attaches BPF programs to pagewright_bpf.ko, which is loaded. All of it needs root. */
#ifndef PGW_LIB_PROGRAMS_H
#define PGW_LIB_PROGRAMS_H

#include <json-c/json.h>

#include "lib/util.h"

/* Where a program's maps appear if it asks for them to be pinned. */
#define PGW_PIN_FOLDER "/sys/fs/bpf/pagewright"

/* For @cgroups, a list that is empty for the whole machine. It replaces any with the same list. */
int pgw_program_attach(const char *path, const char *cgroups, struct pgw_error *error);

/* Those with this @name and these @cgroups; NULL matches any. Returns how many, or -1. */
int pgw_programs_detach(const char *name, const char *cgroups, struct pgw_error *error);

/* An array of their "name", "cgroups" and "map", which is the id that bpftool shows; or NULL. */
json_object *pgw_programs(void);

#endif /* PGW_LIB_PROGRAMS_H */
