/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _PGW_ISSUE_H
#define _PGW_ISSUE_H

#include "core/read/question.h"
#include "core/registry/context.h"

/* The pages of a longer read may wait for their reader long enough to be evicted. */
#define PGW_SHORT_READ 8

void pgw_issue_plan(const struct pgw_question *question, const struct pgw_plan *plan);
void pgw_issue_report(const struct pgw_question *question, const struct pgw_context *context);

#endif /* _PGW_ISSUE_H */
