// SPDX-License-Identifier: GPL-2.0
/*
 * The ftrace backend: redirects functions from their fentry calls.
 *
 * Hooks that come together share an ftrace_ops. Each ops costs two RCU-tasks grace
 * periods to remove, and a change to its filter costs none. But a filter may only
 * shrink: register_ftrace_function() alone tells a BPF trampoline that is already
 * on a function to share it, and otherwise an fexit program calls the original.
 */
#include "core/hooking/hook.h"
#include "core/hooking/jump.h"

#define REGISTER_TRIES 100

/* Sets of symbols, under pgw_mutex. A group with none is free. */
static u64 wanted, owned;
static struct group {
	struct ftrace_ops ops;
	u64 symbols;
} groups[PGW_NR_SYMBOLS];

static_assert(BITS_PER_TYPE(wanted) >= PGW_NR_SYMBOLS);

static void notrace ftrace_stay(unsigned long ip, unsigned long parent_ip,
				struct ftrace_ops *ops, struct ftrace_regs *regs)
{
}

static int group_filter(struct group *group, u64 symbols)
{
	unsigned long ips[PGW_NR_SYMBOLS];
	unsigned int nr = 0, symbol;

	for (symbol = 0; symbol < PGW_NR_SYMBOLS; symbol++)
		if (symbols & BIT_ULL(symbol))
			ips[nr++] = pgw_symbol_fentry(symbol);
	return ftrace_set_filter_ips(&group->ops, ips, nr, 0, 1);
}

static void group_record(struct group *group, u64 symbols)
{
	owned = (owned & ~group->symbols) | symbols;
	group->symbols = symbols;
	if (!symbols)
		ftrace_free_filter(&group->ops);
}

/* Each group has a symbol to itself, so there is always a free one. */
static int group_add(u64 symbols, ftrace_func_t func)
{
	unsigned int tries = REGISTER_TRIES;
	struct group *group = groups;
	int err;

	while (group->symbols)
		group++;
	/* PERMANENT, or kernel.ftrace_enabled=0 would unhook us in silence. */
	group->ops = (struct ftrace_ops){
		.func = func,
		.flags = FTRACE_OPS_FL_IPMODIFY | FTRACE_OPS_FL_PERMANENT,
	};
	err = group_filter(group, symbols);
	/* A trampoline that someone else is changing sleeps a little, and says EAGAIN. */
	if (!err)
		do
			err = register_ftrace_function(&group->ops);
		while (err == -EAGAIN && --tries);
	group_record(group, err ? 0 : symbols);
	return err;
}

static int group_shrink(struct group *group, u64 symbols)
{
	int err = 0;

	/* An empty filter would mean every function. */
	if (symbols)
		err = group_filter(group, symbols);
	else
		WARN_ON(unregister_ftrace_function(&group->ops));
	if (!err)
		group_record(group, symbols);
	return err;
}

/* Own exactly @symbols. A failure gains none. Owning none cannot fail. */
static int own(u64 symbols, ftrace_func_t func)
{
	struct group *group;
	int err = 0;

	for (group = groups; group < groups + ARRAY_SIZE(groups); group++)
		if (group->symbols & ~symbols)
			err = group_shrink(group, group->symbols & symbols) ?: err;
	return err ?: symbols & ~owned ? group_add(symbols & ~owned, func) : 0;
}

/* ftrace does not say which function is taken, so then we search by halves. */
static int own_or_explain(u64 symbols, ftrace_func_t func, struct pgw_error *error)
{
	int err = own(symbols, func);
	u64 left = symbols & ~owned;

	while (err == -EBUSY && hweight64(left) > 1) {
		u64 half = left;

		while (hweight64(half) > hweight64(left) / 2)
			half &= half - 1;
		left = own(owned | half, func) ? half : left & ~half;
	}
	if (err == -EBUSY && left)
		return pgw_fail(error, err,
				"cannot redirect %s: a livepatch or another module owns it, or kernel.ftrace_enabled is 0",
				pgw_symbol_name(__ffs64(left)));
	return !err ? 0 : pgw_fail(error, err, "cannot redirect functions: %pe", ERR_PTR(err));
}

/* For the other backend: own @symbols for a moment, to see whether we can. */
int pgw_ftrace_try(u64 symbols, struct pgw_error *error)
{
	int err = own_or_explain(symbols, ftrace_stay, error);

	own(0, NULL);
	return err;
}

static void ftrace_redirect(struct pgw_hook *hook, bool on)
{
	if (on)
		pgw_jump_add(pgw_symbol_fentry(hook->symbol), hook);
	wanted = on ? wanted | BIT_ULL(hook->symbol) : wanted & ~BIT_ULL(hook->symbol);
}

static int ftrace_commit(struct pgw_error *error)
{
	return own_or_explain(wanted, pgw_jump, error);
}

const struct pgw_backend pgw_ftrace_backend = {
	.name = "ftrace",
	.redirect = ftrace_redirect,
	.commit = ftrace_commit,
};
