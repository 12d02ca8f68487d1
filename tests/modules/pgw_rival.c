// SPDX-License-Identifier: GPL-2.0
/* Claims a kernel function as a vendor's livepatch would, and changes nothing. */
#include <linux/ftrace.h>
#include <linux/module.h>

static char *function;
module_param(function, charp, 0400);
MODULE_PARM_DESC(function, "The function to claim");

static void notrace rival_call(unsigned long ip, unsigned long parent_ip,
			       struct ftrace_ops *ops, struct ftrace_regs *regs)
{
}

static struct ftrace_ops rival_ops = {
	.func = rival_call,
	.flags = FTRACE_OPS_FL_IPMODIFY,
};

static int __init rival_init(void)
{
	int err;

	if (!function)
		return -EINVAL;
	err = ftrace_set_filter(&rival_ops, function, strlen(function), 1) ?:
	      register_ftrace_function(&rival_ops);
	if (err)
		ftrace_free_filter(&rival_ops);
	return err;
}

static void __exit rival_exit(void)
{
	unregister_ftrace_function(&rival_ops);
	ftrace_free_filter(&rival_ops);
}

module_init(rival_init);
module_exit(rival_exit);
MODULE_DESCRIPTION("Pagewright tests: a rival owner of a hook");
MODULE_LICENSE("GPL");
