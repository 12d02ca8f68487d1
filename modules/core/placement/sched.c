// SPDX-License-Identifier: GPL-2.0
/* Moves the current task as NUMA balancing does: within its mask, which stays. */
#include <linux/sched/isolation.h>
#include <linux/sched/rt.h>
#include <pagewright/sched.h>

#include "compat/symbols.h"
#include "core/cache/domain.h"
#include "core/registry/scope.h"

/*
 * A CPU looks idle until a task that is on its way has arrived, so the task claims
 * it first, as task_numa_assign() does with numa_migrate_on.
 */
static DEFINE_PER_CPU(int, claimed);

static bool cpu_is_ordinary(int cpu)
{
	return housekeeping_test_cpu(cpu, HK_TYPE_DOMAIN) &&
	       housekeeping_test_cpu(cpu, HK_TYPE_TICK);
}

/* Real-time and deadline tasks, boosted ones included, are placed by others. */
bool pgw_task_may_move(void)
{
	return !(current->flags & (PF_KTHREAD | PF_IO_WORKER | PF_NO_SETAFFINITY |
				   PF_EXITING)) &&
	       READ_ONCE(current->prio) >= MAX_RT_PRIO &&
	       READ_ONCE(current->nr_cpus_allowed) > 1 &&
	       !current->migration_disabled &&
	       cpu_is_ordinary(raw_smp_processor_id());
}
EXPORT_SYMBOL_GPL(pgw_task_may_move);

/* The task's mask already reflects its cpuset. */
static bool cpu_is_free(int cpu)
{
	return cpumask_test_cpu(cpu, current->cpus_ptr) && cpu_active(cpu) &&
	       cpu_is_ordinary(cpu) && pgw_call(idle_cpu)(cpu);
}

/* One of @cpus that is idle and that the task may use, or -1. With no lock, so a hint. */
int pgw_task_idle_cpu(const struct cpumask *cpus)
{
	int cpu;

	for_each_cpu_wrap(cpu, cpus, raw_smp_processor_id())
		if (!READ_ONCE(per_cpu(claimed, cpu)) && cpu_is_free(cpu))
			return cpu;
	return -1;
}
EXPORT_SYMBOL_GPL(pgw_task_idle_cpu);

/*
 * Sleeps until this CPU's stopper thread has run. The stopper checks the mask
 * and the CPU again under the run queue's lock, so a race with either only
 * leaves the task where it was. Returns whether it arrived.
 */
bool pgw_task_move(int cpu)
{
	if (!pgw_task_may_move() || pgw_call(migrate_task)(current, cpu) ||
	    raw_smp_processor_id() != cpu)
		return false;
	rcu_read_lock_sched();
	pgw_usage_count(pgw_current_memcg(), PGW_USAGE_THREAD_MOVES, 1);
	rcu_read_unlock_sched();
	return true;
}
EXPORT_SYMBOL_GPL(pgw_task_move);

/* As pgw_task_move(), to one of @cpus that is idle and that no other task is moving to. */
bool pgw_task_move_to_idle(const struct cpumask *cpus)
{
	bool idle, moved;
	int cpu;

	for_each_cpu_wrap(cpu, cpus, raw_smp_processor_id()) {
		if (!cpu_is_free(cpu) || xchg(per_cpu_ptr(&claimed, cpu), 1))
			continue;
		/* The last holder of the claim may have arrived since we looked. */
		idle = pgw_call(idle_cpu)(cpu);
		moved = idle && pgw_task_move(cpu);
		/* Pairs with the xchg: whoever claims next must find the CPU busy. */
		smp_store_release(per_cpu_ptr(&claimed, cpu), 0);
		if (idle)
			return moved;
	}
	return false;
}
EXPORT_SYMBOL_GPL(pgw_task_move_to_idle);
