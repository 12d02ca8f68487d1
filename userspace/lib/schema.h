/* SPDX-License-Identifier: GPL-2.0 */
/* The tunables that this release's modules have, from their own declarations. */
#ifndef PGW_LIB_SCHEMA_H
#define PGW_LIB_SCHEMA_H

#include <pagewright/declare.h>

#include "lib/util.h"

#define PGW_NR_POLICIES 6

struct pgw_tunable_info {
	const char *name, *help, *range, *unit, *choices;
	enum pgw_tunable_type type;
	bool restart;
	unsigned int min, max, def;
};

struct pgw_policy_info {
	const char *name, *summary;
	const struct pgw_tunable_info *tunables;	/* ends with no name */
};

extern const struct pgw_policy_info pgw_policies[PGW_NR_POLICIES];

/* Names are matched in any letter case, with '-' for '_'. */
bool pgw_name_equal(const char *typed, const char *name);
const struct pgw_policy_info *pgw_policy_lookup(const char *name, struct pgw_error *error);
const struct pgw_tunable_info *pgw_tunable_lookup(const struct pgw_tunable_info *tunables,
						  const char *owner, const char *name,
						  struct pgw_error *error);

/* Both return text as the kernel takes it, to be freed. The first may fail. */
char *pgw_value_normalise(const struct pgw_tunable_info *tunable, const char *typed,
			  struct pgw_error *error);
char *pgw_value_default(const struct pgw_tunable_info *tunable);

bool pgw_parse_list(const char *text, bool *members, size_t nr);

#endif /* PGW_LIB_SCHEMA_H */
