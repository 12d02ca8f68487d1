// SPDX-License-Identifier: GPL-2.0
/*
 * Sees every inode end, so that no policy is left with a pointer to a freed one.
 *
 * A redirect would not do: a livepatch or a BPF program can take one away or go
 * round it. These only listen at a function's entry. ftrace calls any number of
 * listeners, whoever has replaced the function, and cannot be switched off while
 * one is permanent. So they are the same under both backends.
 *
 * __destroy_inode() calls both functions, from another file, so it has neither
 * inlined. The inode has no user and no folio left, and its memory outlasts a
 * grace period. If the second finds state, the first was missed.
 */
#include "core/entry/entry.h"
#include "core/placement/inode.h"
#include "core/registry/running.h"

static void notrace inode_ends(unsigned long ip, unsigned long parent_ip,
			       struct ftrace_ops *ops, struct ftrace_regs *regs)
{
	bool first = ip == pgw_symbol_fentry(PGW_SYM_inode_free);

	if (first)
		pgw_hook_passed(inode_free);
	pgw_inode_destroyed(pgw_argument(regs, 0), !first);
}

static struct ftrace_ops listener;

static int listener_install(struct pgw_hook *hook, struct pgw_error *error)
{
	unsigned long ips[2];
	int err;

	err = pgw_symbol_resolve(PGW_SYM_inode_free, error) ?:
	      pgw_symbol_resolve(PGW_SYM_inode_locks, error);
	if (err)
		return err;
	ips[0] = pgw_symbol_fentry(PGW_SYM_inode_free);
	ips[1] = pgw_symbol_fentry(PGW_SYM_inode_locks);

	listener = (struct ftrace_ops){ .func = inode_ends, .flags = FTRACE_OPS_FL_PERMANENT };
	err = ftrace_set_filter_ips(&listener, ips, ARRAY_SIZE(ips), 0, 1) ?:
	      register_ftrace_function(&listener);
	if (!err)
		return 0;
	ftrace_free_filter(&listener);
	return pgw_fail(error, err, "cannot observe %s: %pe%s", pgw_symbol_name(PGW_SYM_inode_free),
			ERR_PTR(err), err == -EBUSY ? "; kernel.ftrace_enabled is 0" : "");
}

static void listener_remove(struct pgw_hook *hook)
{
	WARN_ON(unregister_ftrace_function(&listener));
	ftrace_free_filter(&listener);
}

struct pgw_hook pgw_inode_hooks[] = {
	{ PGW_NEED_INODES, listener_install, listener_remove },
	{}
};
