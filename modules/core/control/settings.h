/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _PGW_SETTINGS_H
#define _PGW_SETTINGS_H

#include <pagewright/policy.h>

#include "compat/error.h"

/* Room for any value but a list of cgroups. */
#define PGW_NUMBER_TEXT_MAX 96

/* A parsed value. Once it is applied, it holds the value that it replaced. */
struct pgw_setting {
	struct pgw_tunable *tunable;
	unsigned int value;
	struct pgw_scope *scope;
	enum pgw_source source;
	bool differs;
};

struct pgw_tunable *pgw_tunable_next(const struct pgw_policy *policy,
				     unsigned int *pos);

#define pgw_for_each_tunable(tunable, policy)				\
	for (unsigned int __pos = 0;					\
	     (tunable = pgw_tunable_next(policy, &__pos));)

void pgw_tunables_bind(struct pgw_policy *policy, struct pgw_policy *target);

int pgw_setting_parse(struct pgw_setting *setting, struct pgw_tunable *tunable,
		      const char *text, enum pgw_source source, struct pgw_error *error);
int pgw_settings_apply(struct pgw_setting *settings, unsigned int nr,
		       struct pgw_error *error);
void pgw_settings_release(struct pgw_setting *settings, unsigned int nr);

const char *pgw_tunable_text(const struct pgw_tunable *tunable, char *buffer);
const char *pgw_tunable_default(const struct pgw_tunable *tunable, char *buffer);
int pgw_tunable_write(struct pgw_tunable *tunable, const char *text);
int pgw_tunable_show(struct pgw_tunable *tunable, char *page);

#endif /* _PGW_SETTINGS_H */
