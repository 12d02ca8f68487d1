/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _PGW_HOOK_H
#define _PGW_HOOK_H

#include <linux/percpu.h>
#include <pagewright/backend.h>

#include "compat/symbols.h"

/**
 * struct pgw_hook - one thing that must be in place for a need to be met
 * @needs: the PGW_NEED_* flags that call for it
 * @install: put it in place, or fail and leave nothing behind
 * @remove: optional; undo @install
 * @replacement: the function to run instead of @symbol, or at @tracepoint
 * @concerns: optional; whether a call with these arguments is any policy's business
 * @symbol: the function to redirect, or only to make callable
 * @tracepoint: the name of the tracepoint to observe
 * @resolved: that tracepoint, once it has been found and checked; under pgw_mutex
 * @installed: likewise
 */
struct pgw_hook {
	unsigned long needs;
	int (*install)(struct pgw_hook *hook, struct pgw_error *error);
	void (*remove)(struct pgw_hook *hook);
	void *replacement;
	bool (*concerns)(void *first, void *second);
	enum pgw_symbol symbol;
	const char *tracepoint;
	struct tracepoint *resolved;
	bool installed;
};

/**
 * struct pgw_backend - a way to run hooks' replacements instead of their symbols
 * @name: for the backend parameter
 * @lacks: optional; why it cannot meet these needs now, or NULL
 * @redirect: optional; note that a hook is wanted, or is no longer
 * @commit: optional; make it so
 */
struct pgw_backend {
	const char *name;
	const char *(*lacks)(unsigned long needs);
	void (*redirect)(struct pgw_hook *hook, bool on);
	int (*commit)(struct pgw_error *error);
};

extern const struct pgw_backend pgw_ftrace_backend, pgw_livepatch_backend;
extern const struct pgw_backend *pgw_backend;

int pgw_ftrace_try(u64 symbols, struct pgw_error *error);
int pgw_livepatch_list(unsigned long needs, struct pgw_redirect *redirects,
		       struct pgw_error *error);
void pgw_livepatch_cover(unsigned long needs, const char *reason);

#define REDIRECT_IF(_needs, id, _concerns) {				\
	.needs = (_needs) +						\
		BUILD_BUG_ON_ZERO(!__same_type(pgw_hook_##id, pgw_##id##_fn)), \
	.install = pgw_redirect_install, .remove = pgw_redirect_remove,	\
	.symbol = PGW_SYM_##id, .replacement = pgw_hook_##id,		\
	.concerns = _concerns,						\
}

#define REDIRECT(_needs, id) REDIRECT_IF(_needs, id, NULL)

#define CALL(_needs, id) \
	{ .needs = _needs, .install = pgw_call_install, .symbol = PGW_SYM_##id }

#define OBSERVE(_needs, name, probe) {					\
	.needs = _needs,						\
	.install = pgw_tracepoint_install, .remove = pgw_tracepoint_remove, \
	.tracepoint = name, .replacement = probe,			\
}

int pgw_redirect_install(struct pgw_hook *hook, struct pgw_error *error);
void pgw_redirect_remove(struct pgw_hook *hook);
int pgw_call_install(struct pgw_hook *hook, struct pgw_error *error);
int pgw_tracepoint_install(struct pgw_hook *hook, struct pgw_error *error);
void pgw_tracepoint_remove(struct pgw_hook *hook);

void pgw_hooks_init(struct pgw_hook *const *tables, size_t nr);
int pgw_hooks_add(unsigned long needs, struct pgw_error *error);
void pgw_hooks_keep(unsigned long needs);
int pgw_hooks_visit_redirects(unsigned long needs,
			      int (*visit)(struct pgw_hook *hook, void *data,
					   struct pgw_error *error),
			      void *data, struct pgw_error *error);
void pgw_hooks_drain(void);

DECLARE_PER_CPU(long, pgw_hook_callers);

/* A replacement that can sleep brackets its whole body with these. */
static inline void pgw_hook_enter(void)
{
	this_cpu_inc(pgw_hook_callers);
}

static inline void pgw_hook_exit(void)
{
	this_cpu_dec(pgw_hook_callers);
}

#endif /* _PGW_HOOK_H */
