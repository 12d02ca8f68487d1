/* SPDX-License-Identifier: GPL-2.0 */
/* Moving the current task. Needs PGW_NEED_SCHEDULER. */
#ifndef _PAGEWRIGHT_SCHED_H
#define _PAGEWRIGHT_SCHED_H

#include <linux/cpumask.h>

bool pgw_task_may_move(void);
int pgw_task_idle_cpu(const struct cpumask *cpus);
bool pgw_task_move(int cpu);
bool pgw_task_move_to_idle(const struct cpumask *cpus);

#endif /* _PAGEWRIGHT_SCHED_H */
