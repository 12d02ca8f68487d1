// SPDX-License-Identifier: GPL-2.0
/*
 * The core's half of the livepatch backend. A livepatch cannot change once it
 * is applied, so pagewright_livepatch.ko redirects everything at once, and a
 * policy waits until what it needs is in place.
 */
#include <pagewright/backend.h>

#include "compat/vmscan.h"
#include "core/hooking/hook.h"

#define NOT_LOADED "waiting for pagewright_livepatch.ko to be loaded and applied"

/* Under pgw_mutex. */
static unsigned long covered;
static char absence[160] = NOT_LOADED;

static const char *livepatch_lacks(unsigned long needs)
{
	if (!covered)
		return absence;
	return needs & ~covered ? "pagewright_livepatch.ko was loaded with objects=0" : NULL;
}

const struct pgw_backend pgw_livepatch_backend = {
	.name = "livepatch",
	.lacks = livepatch_lacks,
};

struct listing {
	struct pgw_redirect *next;
	u64 symbols;
};

static int add_redirect(struct pgw_hook *hook, void *data, struct pgw_error *error)
{
	struct listing *listing = data;

	*listing->next++ = (struct pgw_redirect){ pgw_symbol_name(hook->symbol),
						  hook->replacement };
	listing->symbols |= BIT_ULL(hook->symbol);
	return pgw_symbol_resolve(hook->symbol, error);
}

/* Make every replacement for @needs safe to call, and list them. Returns how many. */
int pgw_livepatch_list(unsigned long needs, struct pgw_redirect *redirects,
		       struct pgw_error *error)
{
	struct listing listing = { .next = redirects };
	int err;

	BUILD_BUG_ON(PGW_NR_SYMBOLS > PGW_MAX_REDIRECTS);

	if (pgw_backend != &pgw_livepatch_backend)
		return pgw_fail(error, -EINVAL, "load pagewright.ko with backend=livepatch first");
	/*
	 * Livepatches stack, and we call the original behind them all, which
	 * would undo another's fix in silence. ftrace knows if there is one.
	 */
	err = pgw_vmscan_resolve(error) ?:
	      pgw_hooks_visit_redirects(needs, add_redirect, &listing, error) ?:
	      pgw_ftrace_try(listing.symbols, error);
	return err ?: listing.next - redirects;
}

void pgw_livepatch_cover(unsigned long needs, const char *reason)
{
	covered = needs;
	strscpy(absence, reason ?: NOT_LOADED, sizeof(absence));
}
