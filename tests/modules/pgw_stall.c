// SPDX-License-Identifier: GPL-2.0
/* Holds a task up at a function, as a host does that takes a guest's CPU away. */
#include <linux/kprobes.h>
#include <linux/module.h>
#include <linux/sched.h>

#include "dawdle.h"

static char *function;
module_param(function, charp, 0400);
MODULE_PARM_DESC(function, "Where it stalls");

static char *task = "kswapd0";
module_param(task, charp, 0400);
MODULE_PARM_DESC(task, "How its name begins");

static unsigned int ms = 300;
module_param(ms, uint, 0600);
MODULE_PARM_DESC(ms, "For how long");

static unsigned int stalls;
module_param(stalls, uint, 0400);
MODULE_PARM_DESC(stalls, "How many have begun");

static int stall(struct kprobe *probe, struct pt_regs *regs)
{
	if (str_has_prefix(current->comm, task)) {
		WRITE_ONCE(stalls, stalls + 1);
		dawdle(READ_ONCE(ms));
	}
	return 0;
}

static struct kprobe probe = { .pre_handler = stall };

static int __init stall_init(void)
{
	probe.symbol_name = function;
	return register_kprobe(&probe);
}

static void __exit stall_exit(void)
{
	unregister_kprobe(&probe);
}

module_init(stall_init);
module_exit(stall_exit);
MODULE_DESCRIPTION("Pagewright tests: a stalled task");
MODULE_LICENSE("GPL");
