// SPDX-License-Identifier: GPL-2.0
/* What ftrace calls at a redirected function's entry: finds the replacement, and goes there. */
#include <linux/hash.h>

#include "core/hooking/jump.h"

#define JUMP_BITS 7

/* Open addressing. Entries are never removed: a call may be on its way. */
static struct jump {
	unsigned long from;
	unsigned long to;
	bool (*concerns)(void *first, void *second);
} jumps[BIT(JUMP_BITS)] __read_mostly;

static_assert(2 * PGW_NR_SYMBOLS <= ARRAY_SIZE(jumps));

/* The entry of @ip, which must have one unless it is being added. */
static __always_inline struct jump *jump_find(unsigned long ip, bool adding)
{
	unsigned long i = hash_32(ip, JUMP_BITS);

	while (unlikely(jumps[i].from != ip) && (!adding || jumps[i].from))
		i = (i + 1) % ARRAY_SIZE(jumps);
	return &jumps[i];
}

static noinline void notrace jump_if_concerned(const struct jump *jump, struct ftrace_regs *regs)
{
	if (jump->concerns(pgw_argument(regs, 0), pgw_argument(regs, 1)))
		ftrace_regs_set_instruction_pointer(regs, jump->to);
}

void notrace pgw_jump(unsigned long ip, unsigned long parent_ip, struct ftrace_ops *ops,
		      struct ftrace_regs *regs)
{
	const struct jump *jump = jump_find(ip, false);

	if (jump->concerns)
		jump_if_concerned(jump, regs);
	else
		ftrace_regs_set_instruction_pointer(regs, jump->to);
}

/* Patching the call site afterwards publishes this: x86 interrupts every CPU, and arm64 has a DSB. */
void pgw_jump_add(unsigned long ip, const struct pgw_hook *hook)
{
	*jump_find(ip, true) = (struct jump){ ip, (unsigned long)hook->replacement, hook->concerns };
}
