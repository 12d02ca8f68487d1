/* SPDX-License-Identifier: GPL-2.0 */
/* pagewright.conf; its manual page gives the format. */
#ifndef PGW_LIB_CONFIG_H
#define PGW_LIB_CONFIG_H

#include "lib/schema.h"

#define PGW_CONFIG_PATH "/etc/pagewright.conf"
#define PGW_CONFIG_MAX_BYTES (1 << 20)
#define PGW_CONFIG_MAX_KEYS 16

/* The places of the tunables that every policy has. */
enum { PGW_KEY_ENABLED, PGW_KEY_CGROUPS };

/* The keys of the daemon's own section. */
enum { PGW_KEY_BACKEND, PGW_KEY_TEXTFILE, PGW_KEY_INTERVAL, PGW_KEY_FILESYSTEMS };

/* Values are in the order of the schema, and all are set. A default is on line 0. */
struct pgw_section {
	unsigned long line;	/* 0 if the file has no such section */
	unsigned long repeated;	/* the line of its last heading, if it has several */
	char *values[PGW_CONFIG_MAX_KEYS];
	unsigned long lines[PGW_CONFIG_MAX_KEYS];
	char *units;		/* of a policy: a list, or NULL */
	unsigned long units_line;
	char *program;		/* of the policy bpf: a file, or NULL */
};

struct pgw_config {
	struct pgw_section policies[PGW_NR_POLICIES];
	struct pgw_section daemon;
};

/* config.c, for one file. */
int pgw_config_read(struct pgw_config *config, int fd, const char *name,
		    struct pgw_error *error);
void pgw_config_print(const struct pgw_config *config);
void pgw_config_free(struct pgw_config *config);

/* config-load.c. The file at @path, and then those in "@path.d" that end in ".conf". It warns. */
int pgw_config_load(struct pgw_config *config, const char *path, struct pgw_error *error);
void pgw_config_resolve_units(struct pgw_config *config);

#endif /* PGW_LIB_CONFIG_H */
