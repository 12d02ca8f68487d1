// SPDX-License-Identifier: GPL-2.0
/* pagewright_livepatch.ko: delivers the core's hooks as a kernel livepatch. */
#include <linux/livepatch.h>
#include <linux/module.h>
#include <pagewright/backend.h>
#include <pagewright/policy.h>

static bool objects = true;
module_param(objects, bool, 0444);
MODULE_PARM_DESC(objects,
		 "Patch the slab and socket functions that only kloc needs [0 or 1; default 1]");

static struct klp_func funcs[PGW_MAX_REDIRECTS + 1];
static struct klp_patch patch;

/* Every task has switched to the patch, and none has been told to leave it. */
static bool applied;

static unsigned long needs(void)
{
	return objects ? ~0UL : ~PGW_NEED_OBJECTS;
}

/* We were each function's only patch. Any other came later, and runs instead. */
static const char *overridden_function(void)
{
	struct klp_func *func;

	for (func = funcs; func->old_name; func++)
		if (READ_ONCE(func->stack_node.next) != READ_ONCE(func->stack_node.prev))
			return func->old_name;
	return NULL;
}

static void describe(char *reason, size_t size)
{
	const char *function = overridden_function();

	if (!READ_ONCE(applied))
		strscpy(reason, "the livepatch is in transition, or has been disabled", size);
	else if (!READ_ONCE(patch.enabled))
		strscpy(reason, "a cumulative livepatch has replaced pagewright_livepatch", size);
	else if (function)
		snprintf(reason, size, "another livepatch has taken over %s", function);
	else
		*reason = '\0';
}

/* The kernel calls none of our callbacks for another patch's doing, so we poll. */
static void watch(struct work_struct *work)
{
	static char reported[128] = "nothing";
	char reason[sizeof(reported)];

	describe(reason, sizeof(reason));
	if (strcmp(reason, reported)) {
		if (*reason && READ_ONCE(applied))
			pr_warn("%s\n", reason);
		pgw_livepatch_report(*reason ? 0 : needs(), reason);
		strscpy(reported, reason, sizeof(reported));
	}
	queue_delayed_work(system_unbound_wq, to_delayed_work(work),
			   round_jiffies_relative(HZ));
}

static DECLARE_DELAYED_WORK(watch_work, watch);

/* Policies have started or stopped by the time the transition is seen to end. */
static void set_applied(bool value)
{
	WRITE_ONCE(applied, value);
	mod_delayed_work(system_unbound_wq, &watch_work, 0);
	flush_delayed_work(&watch_work);
}

static void post_patch(struct klp_object *object)
{
	set_applied(true);
}

static void pre_unpatch(struct klp_object *object)
{
	set_applied(false);
}

static struct klp_object patched_objects[] = {
	{
		.funcs = funcs,
		.callbacks = { .post_patch = post_patch, .pre_unpatch = pre_unpatch },
	},
	{}
};

static struct klp_patch patch = { .mod = THIS_MODULE, .objs = patched_objects };

static void stop_watching(void)
{
	cancel_delayed_work_sync(&watch_work);
	pgw_livepatch_report(0, NULL);
}

static int __init pgw_livepatch_init(void)
{
	static struct pgw_redirect redirects[PGW_MAX_REDIRECTS] __initdata;
	int nr = pgw_livepatch_prepare(needs(), redirects), err;

	if (nr < 0)
		return nr;
	while (nr--) {
		funcs[nr].old_name = redirects[nr].function;
		funcs[nr].new_func = redirects[nr].replacement;
	}
	set_applied(false);
	err = klp_enable_patch(&patch);
	if (err)
		stop_watching();
	return err;
}

/* The kernel pins this module, and so the core, until no task runs the patch. */
static void __exit pgw_livepatch_exit(void)
{
	stop_watching();
}

module_init(pgw_livepatch_init);
module_exit(pgw_livepatch_exit);

MODULE_DESCRIPTION("Pagewright: the livepatch backend");
MODULE_INFO(livepatch, "Y");
MODULE_VERSION(PGW_VERSION);
MODULE_LICENSE("GPL");
