/* SPDX-License-Identifier: GPL-2.0 */
/* The parts of pagewright trial. */
#ifndef PGW_CLI_TRIAL_H
#define PGW_CLI_TRIAL_H

#include <stdio.h>

#include "cli/cli.h"
#include "lib/cgroups.h"

#define PGW_TRIAL_MAX_ROUNDS 100

/* The measured part of one period. */
struct pgw_period {
	double seconds;
	double items[PGW_ACCOUNT_ITEMS];
	double bytes_asked;
	bool turned_over;	/* the cache did so before the measuring began */
};

struct pgw_trial {
	const char *cgroup, *directory;
	double request_bytes;	/* the price of a request */
	size_t rounds;		/* that are complete */
	struct pgw_period periods[PGW_TRIAL_MAX_ROUNDS][2];	/* off and on */
};

/* trial-switch.c. After the first, every way out of the program puts the settings back. */
void pgw_switch_begin(const char *cgroup, const char *const *policies, size_t nr);
int pgw_switch_to(bool on, struct pgw_error *error);
int pgw_switch_check(struct pgw_error *error);
void pgw_switch_end(void);

/* trial-report.c. There are at least two rounds. */
void pgw_trial_print(const struct pgw_trial *trial, bool json);
void pgw_trial_draw(const struct pgw_trial *trial, FILE *out);

#endif /* PGW_CLI_TRIAL_H */
