// SPDX-License-Identifier: GPL-2.0
/* The ftrace backend: redirects a function from its fentry call. */
#include "core/hook.h"

static void notrace ftrace_jump(unsigned long ip, unsigned long parent_ip,
				struct ftrace_ops *ops,
				struct ftrace_regs *regs)
{
	struct pgw_hook *hook = container_of(ops, struct pgw_hook, ftrace);

	ftrace_regs_set_instruction_pointer(regs,
					    (unsigned long)hook->replacement);
}

static int ftrace_redirect(struct pgw_hook *hook, struct pgw_error *error)
{
	const char *name = pgw_symbol_name(hook->symbol);
	struct ftrace_ops *ops = &hook->ftrace;
	int err;

	/* PERMANENT, or kernel.ftrace_enabled=0 would unhook us in silence. */
	*ops = (struct ftrace_ops){
		.func = ftrace_jump,
		.flags = FTRACE_OPS_FL_IPMODIFY | FTRACE_OPS_FL_PERMANENT,
	};
	err = ftrace_set_filter_ip(ops, pgw_symbol_fentry(hook->symbol), 0, 0) ?:
	      register_ftrace_function(ops);
	if (!err)
		return 0;

	ftrace_free_filter(ops);
	if (err == -EBUSY)
		return pgw_fail(error, err,
				"cannot redirect %s: a livepatch or another module owns it, or kernel.ftrace_enabled is 0",
				name);
	return pgw_fail(error, err, "cannot redirect %s: %pe", name,
			ERR_PTR(err));
}

static void ftrace_restore(struct pgw_hook *hook)
{
	WARN_ON(unregister_ftrace_function(&hook->ftrace));
	ftrace_free_filter(&hook->ftrace);
}

const struct pgw_backend pgw_ftrace_backend = {
	.redirect = ftrace_redirect,
	.restore = ftrace_restore,
};
