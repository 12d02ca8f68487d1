/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _PGW_TUNABLE_H
#define _PGW_TUNABLE_H

#include <pagewright/policy.h>

#include "core/error.h"

struct pgw_tunable *pgw_tunable_next(const struct pgw_policy *policy,
				     unsigned int *pos);

#define pgw_for_each_tunable(tunable, policy)				\
	for (unsigned int __pos = 0;					\
	     (tunable = pgw_tunable_next(policy, &__pos));)

int pgw_tunable_set(struct pgw_tunable *tunable, const char *text,
		    struct pgw_error *error);
int pgw_tunable_write(struct pgw_tunable *tunable, const char *text);
int pgw_tunable_show(struct pgw_tunable *tunable, char *page);

#endif /* _PGW_TUNABLE_H */
