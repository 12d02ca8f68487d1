// SPDX-License-Identifier: GPL-2.0
/* pagewright.ko: owns the hooks, and does nothing until a policy loads. */
#include <linux/module.h>

#include "compat/symbols.h"
#include "core/context.h"
#include "core/debugfs.h"
#include "core/hook.h"
#include "core/stats.h"
#include "core/topology.h"

static int __init pgw_init(void)
{
	struct pgw_error error;
	int err;

	err = pgw_symbols_init(&error);
	if (err) {
		pr_err("%s\n", error.text);
		return err;
	}
	err = pgw_stats_init(&pgw_core_stats);
	if (err)
		return err;
	err = pgw_topology_init();
	if (err) {
		pgw_stats_exit(&pgw_core_stats);
		return err;
	}
	pgw_contexts_init();
	pgw_debugfs_init();
	return 0;
}

/* Policies pin this module, so all are gone, and their hooks with them. */
static void __exit pgw_exit(void)
{
	long leaked;

	pgw_debugfs_exit();
	pgw_topology_exit();
	pgw_hooks_drain();
	rcu_barrier();

	leaked = pgw_stats_read(&pgw_core_stats, PGW_COUNTER_metadata_bytes);
	WARN(leaked, "pagewright: leaked %ld bytes\n", leaked);
	pgw_stats_exit(&pgw_core_stats);
}

module_init(pgw_init);
module_exit(pgw_exit);

MODULE_DESCRIPTION("Pagewright core: hooks and state for page-cache policies");
MODULE_VERSION(PGW_VERSION);
MODULE_LICENSE("GPL");
