// SPDX-License-Identifier: GPL-2.0
/*
 * The ftrace backend: redirects functions from their fentry calls.
 *
 * One ftrace_ops serves every hook. Each ops costs two RCU-tasks grace periods
 * to remove, and a change to its filter costs none.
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

static unsigned int nr_redirected;

static __always_inline struct jump *jump_find(unsigned long ip)
{
	unsigned int i = hash_32(ip, JUMP_BITS);

	while (jumps[i].from != ip && jumps[i].from)
		i = (i + 1) % ARRAY_SIZE(jumps);
	return &jumps[i];
}

static void notrace ftrace_jump(unsigned long ip, unsigned long parent_ip,
				struct ftrace_ops *ops,
				struct ftrace_regs *regs)
{
	ftrace_regs_set_instruction_pointer(regs, jump_find(ip)->to);
}

static void notrace ftrace_stay(unsigned long ip, unsigned long parent_ip,
				struct ftrace_ops *ops, struct ftrace_regs *regs)
{
}

static struct ftrace_ops ops;

static int ftrace_start(unsigned long ip, ftrace_func_t func)
{
	int err;

	/* PERMANENT, or kernel.ftrace_enabled=0 would unhook us in silence. */
	ops = (struct ftrace_ops){
		.func = func,
		.flags = FTRACE_OPS_FL_IPMODIFY | FTRACE_OPS_FL_PERMANENT,
	};
	err = ftrace_set_filter_ip(&ops, ip, 0, 0) ?:
	      register_ftrace_function(&ops);
	if (err)
		ftrace_free_filter(&ops);
	return err;
}

static int explain(enum pgw_symbol symbol, int err, struct pgw_error *error)
{
	if (err == -EBUSY)
		return pgw_fail(error, err,
				"cannot redirect %s: a livepatch or another module owns it, or kernel.ftrace_enabled is 0",
				pgw_symbol_name(symbol));
	return pgw_fail(error, err, "cannot redirect %s: %pe", pgw_symbol_name(symbol),
			ERR_PTR(err));
}

static int ftrace_add(enum pgw_symbol symbol, ftrace_func_t func,
		      struct pgw_error *error)
{
	unsigned long ip = pgw_symbol_fentry(symbol);
	int err = nr_redirected ? ftrace_set_filter_ip(&ops, ip, 0, 0) :
				  ftrace_start(ip, func);

	if (err)
		return explain(symbol, err, error);
	nr_redirected++;
	return 0;
}

/* For the other backend: own a function for a moment, to see whether we can. */
int pgw_ftrace_claim(enum pgw_symbol symbol, struct pgw_error *error)
{
	return ftrace_add(symbol, ftrace_stay, error);
}

/* Give up every function. */
void pgw_ftrace_release(void)
{
	if (!nr_redirected)
		return;
	nr_redirected = 0;
	WARN_ON(unregister_ftrace_function(&ops));
	ftrace_free_filter(&ops);
}

static int ftrace_redirect(struct pgw_hook *hook, struct pgw_error *error)
{
	unsigned long ip = pgw_symbol_fentry(hook->symbol);

	/* Patching the call site interrupts every CPU, which publishes this. */
	*jump_find(ip) = (struct jump){ ip, (unsigned long)hook->replacement };
	return ftrace_add(hook->symbol, ftrace_jump, error);
}

static void ftrace_restore(struct pgw_hook *hook)
{
	/* An empty filter would mean every function. */
	if (nr_redirected == 1) {
		pgw_ftrace_release();
		return;
	}
	nr_redirected--;
	/*
	 * This can fail for want of memory. The function then stays redirected
	 * until the last hook goes, to a replacement that finds no policy.
	 */
	if (ftrace_set_filter_ip(&ops, pgw_symbol_fentry(hook->symbol), 1, 0))
		pr_warn("%s stays redirected for now\n",
			pgw_symbol_name(hook->symbol));
}

const struct pgw_backend pgw_ftrace_backend = {
	.name = "ftrace",
	.redirect = ftrace_redirect,
	.restore = ftrace_restore,
};
