/* SPDX-License-Identifier: GPL-2.0 */
/* The parts of pagewright trial. */
#ifndef PGW_CLI_TRIAL_H
#define PGW_CLI_TRIAL_H

#include <stdio.h>

#include "cli/cli.h"
#include "lib/schema.h"
#include "lib/verdict.h"

#define PGW_TRIAL_MAX_SERVICES 32

/* One that is measured. */
struct pgw_service {
	const char *directory;
	const char *cgroup;		/* as text */
	const char *work, *latency;	/* the user's commands, or NULL */
	struct pgw_rounds rounds;	/* that are complete */
};

struct pgw_trial {
	struct pgw_service services[PGW_TRIAL_MAX_SERVICES];
	const char *scope[PGW_TRIAL_MAX_SERVICES];	/* the cgroups that are switched */
	const char *policies[PGW_NR_POLICIES];
	size_t nr_services, nr_scope, nr_policies;
	const char *scope_options;	/* that give "enable" the same scope */
	size_t rounds;			/* that are wanted */
	double period;			/* in seconds */
	bool on_first[PGW_TRIAL_MAX_ROUNDS];
};

/* trial-periods.c. The signal that has asked for an end, or 0. */
int pgw_trial_stopped_by(void);
int pgw_trial_measure(struct pgw_trial *trial, struct pgw_error *error);

/* trial-command.c. @option names it in an error. With no @command the @number is NAN. */
int pgw_trial_ask(const char *option, const char *command, double *number, struct pgw_error *error);

/* trial-switch.c. After the first, every way out of the program puts the settings back. */
void pgw_switch_begin(const struct pgw_trial *trial);
int pgw_switch_to(bool on, struct pgw_error *error);
int pgw_switch_check(struct pgw_error *error);
void pgw_switch_end(void);

/* trial-report.c. There are at least two rounds. */
void pgw_trial_print(const struct pgw_trial *trial, bool json);
void pgw_trial_draw(const struct pgw_trial *trial, FILE *out);

#endif /* PGW_CLI_TRIAL_H */
