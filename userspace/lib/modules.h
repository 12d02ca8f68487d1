/* SPDX-License-Identifier: GPL-2.0 */
/* Loads and unloads the installed modules, in the right order. */
#ifndef PGW_LIB_MODULES_H
#define PGW_LIB_MODULES_H

#include "lib/util.h"

#define PGW_TRANSITION_SECONDS 60

#define PGW_FILESYSTEMS_PARAMETER "/sys/module/pagewright/parameters/filesystems"

int pgw_set_filesystems(const char *list, struct pgw_error *error);
bool pgw_module_loaded(const char *module);
bool pgw_policy_loaded(const char *policy);
bool pgw_module_installed(const char *name);
bool pgw_module_has_option(const char *name, const char *key);

/* The file that "disable --all --persist" writes. */
#define PGW_OFF_SWITCH "/etc/modprobe.d/pagewright-off.conf"
bool pgw_module_blacklisted(const char *name);

/* The loaded core's release, or "". If that is not ours: a sentence that says so, or else NULL. */
const char *pgw_loaded_version(void);
const char *pgw_version_mismatch(void);

/* Release 0.1 knows no source of a setting, and in a scope no pattern, exclusion or edit. */
static inline bool pgw_loaded_is_first_release(void)
{
	return !strncmp(pgw_loaded_version(), "0.1.", 4);
}

int pgw_modprobe(const char *name, const char *parameters, struct pgw_error *error);

/* @backend may be NULL, for whichever is loaded or else the default. */
int pgw_load_core(const char *backend, unsigned int seconds, struct pgw_error *error);
int pgw_load_policy(const char *policy, struct pgw_error *error);
int pgw_unload_policy(const char *policy, struct pgw_error *error);
int pgw_unload_all(unsigned int seconds, struct pgw_error *error);

#endif /* PGW_LIB_MODULES_H */
