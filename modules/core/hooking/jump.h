/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _PGW_JUMP_H
#define _PGW_JUMP_H

#include "core/hooking/hook.h"

void pgw_jump_add(unsigned long ip, const struct pgw_hook *hook);
void pgw_jump(unsigned long ip, unsigned long parent_ip, struct ftrace_ops *ops,
	      struct ftrace_regs *regs);

#endif /* _PGW_JUMP_H */
