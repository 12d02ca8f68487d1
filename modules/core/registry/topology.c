// SPDX-License-Identifier: GPL-2.0
/* Describes the machine to policies, and says when it has changed. */
#include <linux/cpu.h>
#include <linux/memory.h>
#include <pagewright/topology.h>

#include "compat/symbols.h"
#include "core/registry/topology.h"

/* Long enough for a suspend, or a script, to bring all its CPUs up first. */
#define SETTLE_TIME (HZ / 2)

static int hotplug_state;
static void (*on_change)(void);

int pgw_topology_resolve(struct pgw_error *error)
{
	return pgw_symbol_resolve(PGW_SYM_cacheinfo, error) ?:
	       pgw_symbol_resolve(PGW_SYM_top_tier, error);
}

/* Takes no lock but RCU's. A node that has no tier counts as the top one. */
bool pgw_node_is_top_tier(int nid)
{
	return pgw_call(top_tier)(nid);
}
EXPORT_SYMBOL_GPL(pgw_node_is_top_tier);

/* The kernel fills the list in as the CPU comes online, hence cpus_read_lock(). */
const struct cacheinfo *pgw_cpu_cache(int cpu, unsigned int level)
{
	struct cpu_cacheinfo *info = pgw_call(cacheinfo)(cpu);
	const struct cacheinfo *found = NULL;
	unsigned int i;

	for (i = 0; info->info_list && i < info->num_leaves; i++) {
		const struct cacheinfo *cache = &info->info_list[i];

		if (!(cache->type & (CACHE_TYPE_DATA | CACHE_TYPE_UNIFIED)) ||
		    !cache->size)
			continue;
		if (level == PGW_LAST_LEVEL ? !found || cache->level > found->level :
					      cache->level == level)
			found = cache;
	}
	return found;
}
EXPORT_SYMBOL_GPL(pgw_cpu_cache);

/* Hotplug holds locks that hooking takes, so the restart must wait for it. */
static void topology_settled(struct work_struct *work)
{
	on_change();
}

static DECLARE_DELAYED_WORK(settle_work, topology_settled);

static int cpu_changed(unsigned int cpu)
{
	mod_delayed_work(system_freezable_wq, &settle_work, SETTLE_TIME);
	return 0;
}

static int memory_changed(struct notifier_block *block, unsigned long action,
			  void *data)
{
	if (action == MEM_ONLINE || action == MEM_OFFLINE)
		mod_delayed_work(system_freezable_wq, &settle_work, SETTLE_TIME);
	return NOTIFY_OK;
}

static struct notifier_block memory_notifier = { .notifier_call = memory_changed };

/* @changed runs in a worker, once CPUs or memory have come or gone and all is quiet. */
int pgw_topology_init(void (*changed)(void))
{
	on_change = changed;
	hotplug_state = cpuhp_setup_state_nocalls(CPUHP_AP_ONLINE_DYN,
						  "pagewright:online",
						  cpu_changed, cpu_changed);
	if (hotplug_state < 0)
		return hotplug_state;
	register_memory_notifier(&memory_notifier);
	return 0;
}

void pgw_topology_exit(void)
{
	unregister_memory_notifier(&memory_notifier);
	cpuhp_remove_state_nocalls(hotplug_state);
	cancel_delayed_work_sync(&settle_work);
}
