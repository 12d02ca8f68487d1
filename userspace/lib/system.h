/* SPDX-License-Identifier: GPL-2.0 */
/* What /proc and /sys say of this machine. */
#ifndef PGW_LIB_SYSTEM_H
#define PGW_LIB_SYSTEM_H

#include "lib/util.h"

#define PGW_MAX_NODES 1024

/* The file's text, trimmed, to be freed; or NULL. */
char *pgw_read_file(const char *format, ...) PGW_PRINTF(1, 2);
/* The number at its start, or -1. */
s64 pgw_read_number(const char *format, ...) PGW_PRINTF(1, 2);
bool pgw_file_has(const char *path, const char *text);

struct pgw_caches {
	u64 bytes;		/* of one last-level cache; 0 if unknown */
	unsigned int sets, line_bytes;
	unsigned int domains;
	int cpus[2];		/* the first of the first two domains */
};

struct pgw_caches pgw_read_caches(void);

/* Exists while the latest "pagewright calibrate" has found that, for "enable" and the daemon. */
#define PGW_STATE_FOLDER "/var/lib/pagewright"
#define PGW_NO_COLOURS_FILE PGW_STATE_FOLDER "/colours-do-nothing"
#define PGW_COLOURS_DO_NOTHING "srm only costs time here: 'pagewright calibrate' has found that page colours do nothing"
bool pgw_colours_do_nothing(void);

struct pgw_nodes {
	unsigned int nr_fast, nr_slow;
	unsigned int end;	/* above the last that has memory */
	bool slow[PGW_MAX_NODES];
};

void pgw_read_nodes(struct pgw_nodes *nodes);

#endif /* PGW_LIB_SYSTEM_H */
