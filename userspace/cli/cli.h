/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PGW_CLI_H
#define PGW_CLI_H

#include <err.h>

#include "lib/cgroups.h"
#include "lib/client.h"

/* 0 is success and 1 a failure. */
#define EXIT_USAGE 2

/* What a scope means for rrip. */
#define PGW_UNPROTECTED "the cgroups in its scope are not protected from a backup that is outside it"

struct pgw_command {
	const char *name;
	const char *arguments;
	const char *summary;
	int (*run)(int argc, char **argv);
	void (*help)(void);	/* optional; more than the summary */
};

extern const struct pgw_command pgw_command_status, pgw_command_get, pgw_command_set,
	pgw_command_enable, pgw_command_disable, pgw_command_describe, pgw_command_events,
	pgw_command_load, pgw_command_unload, pgw_command_top, pgw_command_doctor,
	pgw_command_calibrate, pgw_command_record, pgw_command_sim, pgw_command_trial,
	pgw_command_advise, pgw_command_upgrade, pgw_command_attach, pgw_command_detach;

_Noreturn void pgw_usage_error(const char *format, ...) PGW_PRINTF(1, 2);
_Noreturn void pgw_bad_option(int option, char **argv);
u64 pgw_number_option(const char *name, const char *text, u64 low, u64 high);
u64 pgw_seconds_option(const char *name, const char *text, u64 high);
char *pgw_pod_option(const char *pattern, size_t *seen);
char *pgw_cgroup_option(int option, const char *text);

bool pgw_parse_json_flag(int argc, char **argv);
struct pgw_client *pgw_connect(void);
json_object *pgw_fetch_status(void);
void pgw_count_remote_reads(void);
struct pgw_account pgw_service_account(const char *directory);
bool pgw_recycles_in_part(json_object *policy);

void pgw_json_number(json_object *object, const char *key, u64 value);
void pgw_json_real(json_object *object, const char *key, double value);
void pgw_json_string(json_object *object, const char *key, const char *value);
void pgw_json_print(json_object *object);

#endif /* PGW_CLI_H */
