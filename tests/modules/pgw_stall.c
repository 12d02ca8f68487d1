// SPDX-License-Identifier: GPL-2.0
/* Holds a task up at a function, as a host does that takes a guest's CPU away. */
#include <linux/kprobes.h>
#include <linux/module.h>
#include <linux/sched.h>

#include "dawdle.h"

#define MOST 2

static char *function[MOST];
static unsigned int functions;
module_param_array(function, charp, &functions, 0400);
MODULE_PARM_DESC(function, "Where it stalls; this and the next two can be lists");

static char *task[MOST] = { "kswapd0" };
module_param_array(task, charp, NULL, 0400);
MODULE_PARM_DESC(task, "How its name begins");

static unsigned int ms[MOST] = { 300 };
module_param_array(ms, uint, NULL, 0600);
MODULE_PARM_DESC(ms, "For how long");

static unsigned int stalls;
module_param(stalls, uint, 0400);
MODULE_PARM_DESC(stalls, "How many have begun");

static struct kprobe probes[MOST];
static struct kprobe *listed[MOST];

static int stall(struct kprobe *probe, struct pt_regs *regs)
{
	unsigned int i = probe - probes;

	if (str_has_prefix(current->comm, task[i])) {
		WRITE_ONCE(stalls, stalls + 1);
		dawdle(READ_ONCE(ms[i]));
	}
	return 0;
}

static int __init stall_init(void)
{
	unsigned int i;

	for (i = 0; i < functions; i++) {
		if (!task[i])
			return -EINVAL;
		probes[i] = (struct kprobe){ .symbol_name = function[i], .pre_handler = stall };
		listed[i] = &probes[i];
	}
	return register_kprobes(listed, functions);
}

static void __exit stall_exit(void)
{
	unregister_kprobes(listed, functions);
}

module_init(stall_init);
module_exit(stall_exit);
MODULE_DESCRIPTION("Pagewright tests: a stalled task");
MODULE_LICENSE("GPL");
