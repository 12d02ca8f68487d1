/* SPDX-License-Identifier: GPL-2.0 */
/* Finds cgroups, and reads the kernel's own account of them. */
#ifndef PGW_LIB_CGROUPS_H
#define PGW_LIB_CGROUPS_H

#include <json-c/json.h>

#include "lib/util.h"

#define PGW_CGROUP_ROOT "/sys/fs/cgroup"

/* Totals since the cgroup was made, with its descendants. Times are in microseconds. */
enum pgw_account_item {
	PGW_READS,
	PGW_READ_BYTES,		/* with no io controller, those of the processes that it has now */
	PGW_IO_STALL,		/* while any task waited */
	PGW_MEMORY_STALL,
	PGW_CPU,
	PGW_USER_CPU,
	PGW_ACCOUNT_ITEMS,
};

struct pgw_account {
	u64 id;			/* 0 if there is no such cgroup */
	double items[PGW_ACCOUNT_ITEMS];	/* NAN where the kernel does not say */
};

/* These two return text that is to be freed. */
char *pgw_cgroup_directory(const char *cgroup);
char *pgw_cgroup_as_rule(const char *typed);

void pgw_list_add(char **list, const char *prefix, const char *item);
char *pgw_list_next(char **list);

json_object *pgw_cgroup_paths(void);
u64 pgw_cgroup_id(const char *directory);
u64 pgw_cgroup_number(const char *directory, const char *file, const char *line, const char *key);
u64 pgw_cgroup_cache(const char *directory);
struct pgw_account pgw_cgroup_account(const char *directory);
void pgw_account_add_reads(struct pgw_account *account, const char *io_stat);
void pgw_cgroup_processes(const char *directory, bool (*visit)(long pid, void *data), void *data);
double pgw_cgroup_process_io(const char *directory, const char *key);

#endif /* PGW_LIB_CGROUPS_H */
