// SPDX-License-Identifier: GPL-2.0
/* What pagewright_livepatch.ko calls. */
#include <pagewright/backend.h>

#include "core/hooking/hook.h"
#include "core/registry/policy.h"

/**
 * pgw_livepatch_prepare() - make every replacement safe to call, and list them
 * @needs: the needs to cover
 * @redirects: room for PGW_MAX_REDIRECTS
 *
 * Return: how many there are, or an error whose cause is logged.
 */
int pgw_livepatch_prepare(unsigned long needs, struct pgw_redirect *redirects)
{
	struct pgw_error error;
	int nr;

	pgw_change_begin();
	nr = pgw_livepatch_list(needs, redirects, &error);
	pgw_change_end();
	if (nr < 0)
		pr_err("%s\n", error.text);
	return nr;
}
EXPORT_SYMBOL_GPL(pgw_livepatch_prepare);

/**
 * pgw_livepatch_report() - say what the patch covers now
 * @needs: those covered, for every task; or 0
 * @reason: why none are; NULL when the module is going
 */
void pgw_livepatch_report(unsigned long needs, const char *reason)
{
	pgw_change_begin();
	pgw_livepatch_cover(needs, reason);
	pgw_policies_review(false);
	pgw_change_end();
}
EXPORT_SYMBOL_GPL(pgw_livepatch_report);
