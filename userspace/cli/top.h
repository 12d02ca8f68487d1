/* SPDX-License-Identifier: GPL-2.0 */
/* What pagewright top measures. */
#ifndef PGW_CLI_TOP_H
#define PGW_CLI_TOP_H

#include "cli/cli.h"

enum pgw_figure {
	PGW_TOP_HIT,
	PGW_TOP_READS,
	PGW_TOP_READ_MIB,
	PGW_TOP_IO_WAIT,
	PGW_TOP_MEMORY_WAIT,
	PGW_TOP_SAVED_READS,
	PGW_TOP_SAVED_MIB,
	PGW_TOP_RECYCLED_MIB,
	PGW_TOP_ACCURACY,
	PGW_TOP_THREAD_MOVES,
	PGW_TOP_PAGE_MOVES,
	PGW_TOP_FAST,
	PGW_TOP_FIGURES,
};

/* Its pointers are into the later sample. */
struct pgw_top_row {
	const char *cgroup;
	const char *pod, *left_alone;	/* its name, and a filesystem's type; or "" */
	json_object *estimate;		/* NULL if no guard keeps one */
	double values[PGW_TOP_FIGURES];	/* NAN where there is nothing to say */
	double activity;
};

struct pgw_top_sample {
	json_object *cgroups;	/* by id: the core's counters, and the kernel's */
	json_object *policies;	/* as in the status; empty with no core */
	double time;
};

struct pgw_top_sample pgw_top_sample(void);
void pgw_top_sample_free(struct pgw_top_sample *sample);

/* The busiest first. To be freed. */
struct pgw_top_row *pgw_top_rows(const struct pgw_top_sample *now,
				 const struct pgw_top_sample *before, size_t *nr);

#endif /* PGW_CLI_TOP_H */
