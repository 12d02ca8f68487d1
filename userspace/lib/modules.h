/* SPDX-License-Identifier: GPL-2.0 */
/* Loads and unloads the installed modules, in the right order. */
#ifndef PGW_LIB_MODULES_H
#define PGW_LIB_MODULES_H

#include "lib/util.h"

#define PGW_TRANSITION_SECONDS 60

bool pgw_module_loaded(const char *module);
bool pgw_policy_loaded(const char *policy);
bool pgw_module_installed(const char *name);
bool pgw_module_has_option(const char *name, const char *key);

/* @backend may be NULL, for whichever is loaded or else the default. */
int pgw_load_core(const char *backend, unsigned int seconds, struct pgw_error *error);
int pgw_load_policy(const char *policy, struct pgw_error *error);
int pgw_unload_policy(const char *policy, struct pgw_error *error);
int pgw_unload_all(unsigned int seconds, struct pgw_error *error);

#endif /* PGW_LIB_MODULES_H */
