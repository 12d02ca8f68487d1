// SPDX-License-Identifier: GPL-2.0
/*
 * The ftrace backend: redirects functions from their fentry calls.
 *
 * One ftrace_ops serves every hook. Each ops costs two RCU-tasks grace periods
 * to remove, and a change to its filter costs none. That change still visits
 * every function in the kernel, so hooks come and go in batches.
 */
#include <linux/hash.h>

#include "core/hook.h"

#define JUMP_BITS 7

/* Open addressing. Entries are never removed: a call may be on its way. */
static struct jump {
	unsigned long from;
	unsigned long to;
} jumps[BIT(JUMP_BITS)] __read_mostly;

static_assert(2 * PGW_NR_SYMBOLS <= ARRAY_SIZE(jumps));

/* Sets of symbols, under pgw_mutex. */
static u64 wanted, owned;
static_assert(BITS_PER_TYPE(wanted) >= PGW_NR_SYMBOLS);

/* The entry of @ip, which must have one unless it is being added. */
static __always_inline struct jump *jump_find(unsigned long ip, bool adding)
{
	unsigned long i = hash_32(ip, JUMP_BITS);

	while (unlikely(jumps[i].from != ip) && (!adding || jumps[i].from))
		i = (i + 1) % ARRAY_SIZE(jumps);
	return &jumps[i];
}

static void notrace ftrace_jump(unsigned long ip, unsigned long parent_ip,
				struct ftrace_ops *ops,
				struct ftrace_regs *regs)
{
	ftrace_regs_set_instruction_pointer(regs, jump_find(ip, false)->to);
}

static void notrace ftrace_stay(unsigned long ip, unsigned long parent_ip,
				struct ftrace_ops *ops, struct ftrace_regs *regs)
{
}

static struct ftrace_ops ops;

/* PERMANENT, or kernel.ftrace_enabled=0 would unhook us in silence. */
static void ops_reset(ftrace_func_t func)
{
	ops = (struct ftrace_ops){
		.func = func,
		.flags = FTRACE_OPS_FL_IPMODIFY | FTRACE_OPS_FL_PERMANENT,
	};
}

/* Own exactly @symbols, or fail and change nothing. Owning none cannot fail. */
static int own(u64 symbols, ftrace_func_t func)
{
	unsigned long ips[PGW_NR_SYMBOLS];
	unsigned int nr = 0, symbol;
	int err = 0;

	if (symbols == owned)
		return 0;
	for (symbol = 0; symbol < PGW_NR_SYMBOLS; symbol++)
		if (symbols & BIT_ULL(symbol))
			ips[nr++] = pgw_symbol_fentry(symbol);

	if (!owned)
		ops_reset(func);
	/* An empty filter would mean every function. */
	if (symbols)
		err = ftrace_set_filter_ips(&ops, ips, nr, 0, 1);
	else
		WARN_ON(unregister_ftrace_function(&ops));
	if (!err && !owned)
		err = register_ftrace_function(&ops);
	if (!err)
		owned = symbols;
	if (!owned)
		ftrace_free_filter(&ops);
	return err;
}

/* ftrace does not say which function is taken, so then they go in one by one. */
static int own_or_explain(u64 symbols, ftrace_func_t func, struct pgw_error *error)
{
	int err = own(symbols, func);

	while (err == -EBUSY && (symbols & ~owned)) {
		enum pgw_symbol next = __ffs64(symbols & ~owned);

		if (own(owned | BIT_ULL(next), func) == -EBUSY)
			return pgw_fail(error, err,
					"cannot redirect %s: a livepatch or another module owns it, or kernel.ftrace_enabled is 0",
					pgw_symbol_name(next));
		if (!(owned & BIT_ULL(next)))
			break;
	}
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
	unsigned long ip = pgw_symbol_fentry(hook->symbol);

	/* Patching the call site interrupts every CPU, which publishes this. */
	if (on)
		*jump_find(ip, true) = (struct jump){ ip, (unsigned long)hook->replacement };
	wanted = on ? wanted | BIT_ULL(hook->symbol) : wanted & ~BIT_ULL(hook->symbol);
}

static int ftrace_commit(struct pgw_error *error)
{
	return own_or_explain(wanted, ftrace_jump, error);
}

const struct pgw_backend pgw_ftrace_backend = {
	.name = "ftrace",
	.redirect = ftrace_redirect,
	.commit = ftrace_commit,
};
