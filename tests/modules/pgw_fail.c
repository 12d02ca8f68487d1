// SPDX-License-Identifier: GPL-2.0
/* Makes kernel functions fail, but only when a Pagewright module calls them. */
#include <linux/kallsyms.h>
#include <linux/kprobes.h>
#include <linux/module.h>

#define MAX_FUNCTIONS 32

static char *nulls[MAX_FUNCTIONS], *errors[MAX_FUNCTIONS];
module_param_array(nulls, charp, NULL, 0400);
MODULE_PARM_DESC(nulls, "Functions that fail with NULL");
module_param_array(errors, charp, NULL, 0400);
MODULE_PARM_DESC(errors, "Functions that fail with -ENOMEM");

static unsigned int next, period, failed;
module_param(next, uint, 0600);
MODULE_PARM_DESC(next, "Fail the Nth call from now; 0 is none");
module_param(period, uint, 0600);
MODULE_PARM_DESC(period, "After a failure, what next becomes");
module_param(failed, uint, 0600);
MODULE_PARM_DESC(failed, "Calls that were made to fail");

static struct trap {
	struct kprobe probe;
	long result;
} traps[2 * MAX_FUNCTIONS];
static struct kprobe *armed[ARRAY_SIZE(traps)];
static int nr_armed;

/* A probe can run as an NMI, so there is no lock. A race only shifts a failure. */
static bool is_due(unsigned long caller)
{
	unsigned int left = READ_ONCE(next);
	char name[KSYM_SYMBOL_LEN];

	if (!left || caller < MODULES_VADDR)
		return false;
	sprint_symbol(name, caller);
	if (!strstr(name, "[pagewright") ||
	    cmpxchg(&next, left, left - 1 ?: READ_ONCE(period)) != left || left > 1)
		return false;
	failed++;
	return true;
}

/* Runs in place of the function, and touches no register. */
static notrace void just_return(void)
{
}

/* At the function's first instruction, so the caller is where the call has left it. */
static int trap_enter(struct kprobe *probe, struct pt_regs *regs)
{
#ifdef CONFIG_ARM64
	unsigned long caller = procedure_link_pointer(regs);
#else
	unsigned long caller = regs_get_kernel_stack_nth(regs, 0);
#endif

	if (!is_due(caller))
		return 0;
	regs_set_return_value(regs, container_of(probe, struct trap, probe)->result);
	instruction_pointer_set(regs, (unsigned long)just_return);
	return 1;
}

/* Its presence tells kprobes that the instruction pointer may change. */
static void trap_leave(struct kprobe *probe, struct pt_regs *regs, unsigned long flags)
{
}

static void add_traps(char **names, long result)
{
	int i;

	for (i = 0; i < MAX_FUNCTIONS && names[i]; i++, nr_armed++) {
		traps[nr_armed] = (struct trap){
			.probe = { .symbol_name = names[i], .pre_handler = trap_enter,
				   .post_handler = trap_leave },
			.result = result,
		};
		armed[nr_armed] = &traps[nr_armed].probe;
	}
}

static int __init fail_init(void)
{
	add_traps(nulls, 0);
	add_traps(errors, -ENOMEM);
	return register_kprobes(armed, nr_armed);
}

static void __exit fail_exit(void)
{
	unregister_kprobes(armed, nr_armed);
}

module_init(fail_init);
module_exit(fail_exit);
MODULE_DESCRIPTION("Pagewright tests: failure injection");
MODULE_LICENSE("GPL");
