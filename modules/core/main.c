// SPDX-License-Identifier: GPL-2.0
/* pagewright.ko: joins the layers, and does nothing until a policy loads. */
#include <linux/module.h>
#include <linux/utsname.h>
#include <linux/version.h>

#include "compat/symbols.h"
#include "core/cache/attention.h"
#include "core/cache/domain.h"
#include "core/control/debugfs.h"
#include "core/control/netlink.h"
#include "core/control/settings.h"
#include "core/entry/entry.h"
#include "core/placement/inode.h"
#include "core/registry/context.h"
#include "core/registry/policy.h"
#include "core/registry/stats.h"

static char *backend = "ftrace";
module_param(backend, charp, 0444);
MODULE_PARM_DESC(backend, "How kernel functions are redirected [ftrace|livepatch; default ftrace]");

static bool allow_untested;
module_param(allow_untested, bool, 0444);
MODULE_PARM_DESC(allow_untested, "Load on a kernel series that has not been tested [0 or 1; default 0]");

static struct pgw_hook *const hook_tables[] = {
	pgw_inode_hooks, pgw_page_hooks, pgw_file_hooks, pgw_frame_hooks, pgw_object_hooks,
};

static const struct pgw_registry_ops registry_ops = {
	.prove = pgw_hooks_prove,
	.attach = pgw_inode_table_start,
	.vacate = pgw_domains_vacate,
	.detach = pgw_inode_table_stop,
	.bind = pgw_tunables_bind,
	.announce = pgw_netlink_event,
	.expose = pgw_debugfs_add,
	.conceal = pgw_debugfs_remove,
};

/* Prototypes are checked at load, but a kernel can change a contract and keep the prototype. */
static int __init check_series(struct pgw_error *error)
{
	char series[16];

	snprintf(series, sizeof(series), " %d.%d ", LINUX_VERSION_MAJOR, LINUX_VERSION_PATCHLEVEL);
	if (strstr(PGW_TESTED_SERIES, series) || allow_untested)
		return 0;
	return pgw_fail(error, -EOPNOTSUPP,
			"this kernel series has not been tested; run 'make check-kernel KVER=%s' in Pagewright's source, and if it passes, load with allow_untested=1",
			utsname()->release);
}

static int __init choose_backend(struct pgw_error *error)
{
	if (!strcmp(backend, pgw_ftrace_backend.name))
		return 0;
	if (strcmp(backend, pgw_livepatch_backend.name))
		return pgw_fail(error, -EINVAL, "backend: '%.32s' is not ftrace or livepatch",
				backend);
	if (!IS_ENABLED(CONFIG_LIVEPATCH))
		return pgw_fail(error, -EOPNOTSUPP, "backend: this kernel has no CONFIG_LIVEPATCH");
	pgw_backend = &pgw_livepatch_backend;
	return 0;
}

static int __init pgw_init(void)
{
	struct pgw_error error;
	int err;

	err = check_series(&error) ?: choose_backend(&error) ?: pgw_symbols_init(&error);
	if (err) {
		pr_err("%s\n", error.text);
		return err;
	}
	pgw_hooks_init(hook_tables, ARRAY_SIZE(hook_tables));
	pgw_contexts_init();

	err = pgw_stats_init(&pgw_core_stats, GFP_KERNEL);
	if (err)
		return err;
	err = pgw_registry_init(&registry_ops);
	if (err)
		goto free_stats;
	err = pgw_netlink_init();
	if (err)
		goto stop_registry;
	pgw_debugfs_init();
	return 0;

stop_registry:
	pgw_registry_exit();
free_stats:
	pgw_stats_exit(&pgw_core_stats);
	return err;
}

/* Policies pin this module, so all are gone, and their hooks with them. */
static void __exit pgw_exit(void)
{
	long leaked;

	pgw_debugfs_exit();
	pgw_netlink_exit();
	pgw_hooks_drain();
	pgw_attention_exit();
	pgw_registry_exit();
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
