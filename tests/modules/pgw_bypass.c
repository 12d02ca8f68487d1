// SPDX-License-Identifier: GPL-2.0
/* Makes calls of one of the core's functions go elsewhere, as if its hook never fired. */
#include <linux/kprobes.h>
#include <linux/module.h>

static char *from, *to;
module_param(from, charp, 0400);
MODULE_PARM_DESC(from, "A function of the core");
module_param(to, charp, 0400);
MODULE_PARM_DESC(to, "The kernel function to run instead; without one, the call returns 0");

static notrace long return_zero(void)
{
	return 0;
}

static unsigned long target;

static int divert(struct kprobe *probe, struct pt_regs *regs)
{
	instruction_pointer_set(regs, target);
	return 1;
}

/* Its presence tells kprobes that the instruction pointer may change. */
static void diverted(struct kprobe *probe, struct pt_regs *regs, unsigned long flags)
{
}

static struct kprobe probe = { .pre_handler = divert, .post_handler = diverted };

static int __init bypass_init(void)
{
	struct kprobe finder = { .symbol_name = to, .flags = KPROBE_FLAG_DISABLED };
	int err;

	target = (unsigned long)return_zero;
	if (to) {
		err = register_kprobe(&finder);
		if (err)
			return err;
		/* Past its fentry call, which would lead back to the core. */
		target = (unsigned long)finder.addr + MCOUNT_INSN_SIZE;
		unregister_kprobe(&finder);
	}
	probe.symbol_name = from;
	return register_kprobe(&probe);
}

static void __exit bypass_exit(void)
{
	unregister_kprobe(&probe);
	synchronize_rcu_tasks();
}

module_init(bypass_init);
module_exit(bypass_exit);
MODULE_DESCRIPTION("Pagewright tests: a hook that is bypassed");
MODULE_LICENSE("GPL");
