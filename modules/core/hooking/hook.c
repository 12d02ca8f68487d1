// SPDX-License-Identifier: GPL-2.0
/* Keeps in place the hooks that running policies need, and no others. */
#include <linux/delay.h>
#include <linux/tracepoint.h>

#include "compat/btf.h"
#include "core/hooking/hook.h"

DEFINE_PER_CPU(long, pgw_hook_callers);

const struct pgw_backend *pgw_backend = &pgw_ftrace_backend;

static struct pgw_hook *const *tables;
static size_t nr_tables;

/* @all is every hook there is, in tables that are installed in this order. */
void pgw_hooks_init(struct pgw_hook *const *all, size_t nr)
{
	tables = all;
	nr_tables = nr;
}

int pgw_redirect_install(struct pgw_hook *hook, struct pgw_error *error)
{
	int err = pgw_symbol_resolve(hook->symbol, error);

	if (!err && pgw_backend->redirect)
		pgw_backend->redirect(hook, true);
	return err;
}

int pgw_call_install(struct pgw_hook *hook, struct pgw_error *error)
{
	return pgw_symbol_resolve(hook->symbol, error);
}

void pgw_redirect_remove(struct pgw_hook *hook)
{
	if (pgw_backend->redirect)
		pgw_backend->redirect(hook, false);
}

static int hooks_commit(struct pgw_error *error)
{
	return pgw_backend->commit ? pgw_backend->commit(error) : 0;
}

struct tracepoint_search {
	const char *name;
	struct tracepoint *found;
};

static void tracepoint_match(struct tracepoint *tracepoint, void *data)
{
	struct tracepoint_search *search = data;

	if (!strcmp(tracepoint->name, search->name))
		search->found = tracepoint;
}

static struct tracepoint *tracepoint_find(const char *name)
{
	struct tracepoint_search search = { .name = name };

	for_each_kernel_tracepoint(tracepoint_match, &search);
	return search.found;
}

/* The tracepoints that we observe all pass one folio. */
static int tracepoint_resolve(struct pgw_hook *hook, struct pgw_error *error)
{
	struct tracepoint *tracepoint = tracepoint_find(hook->tracepoint);
	char iterator[64];
	int err;

	if (!tracepoint)
		return pgw_fail(error, -ENOENT,
				"this kernel has no tracepoint %s",
				hook->tracepoint);

	snprintf(iterator, sizeof(iterator), "__traceiter_%s", hook->tracepoint);
	err = pgw_btf_check(iterator, "int(void *, struct folio *)", error);
	if (!err)
		hook->resolved = tracepoint;
	return err;
}

/* A search of BTF takes milliseconds, so it is not repeated each time that a domain wakes. */
int pgw_tracepoint_install(struct pgw_hook *hook, struct pgw_error *error)
{
	int err = hook->resolved ? 0 : tracepoint_resolve(hook, error);

	if (err)
		return err;
	err = tracepoint_probe_register(hook->resolved, hook->replacement, NULL);
	return !err ? 0 : pgw_fail(error, err, "cannot observe %s: %pe",
				   hook->tracepoint, ERR_PTR(err));
}

void pgw_tracepoint_remove(struct pgw_hook *hook)
{
	tracepoint_probe_unregister(hook->resolved, hook->replacement, NULL);
}

static int table_add(struct pgw_hook *hook, unsigned long needs,
		     struct pgw_error *error)
{
	int err;

	for (; hook->needs; hook++) {
		if (hook->installed || !(hook->needs & needs))
			continue;
		err = hook->install(hook, error);
		if (err)
			return err;
		hook->installed = true;
	}
	return 0;
}

/* Under pgw_mutex. After a failure, pgw_hooks_keep() removes the surplus. */
int pgw_hooks_add(unsigned long needs, struct pgw_error *error)
{
	int err = 0;
	size_t i;

	for (i = 0; !err && i < nr_tables; i++)
		err = table_add(tables[i], needs, error);
	return err ?: hooks_commit(error);
}

int pgw_hooks_visit_redirects(unsigned long needs,
			      int (*visit)(struct pgw_hook *hook, void *data,
					   struct pgw_error *error),
			      void *data, struct pgw_error *error)
{
	struct pgw_hook *hook;
	int err = 0;
	size_t i;

	for (i = 0; i < nr_tables; i++)
		for (hook = tables[i]; !err && hook->needs; hook++)
			if (hook->install == pgw_redirect_install && (hook->needs & needs))
				err = visit(hook, data, error);
	return err;
}

static void table_keep(struct pgw_hook *table, unsigned long needs)
{
	struct pgw_hook *hook = table;

	while (hook->needs)
		hook++;
	while (hook-- != table) {
		if (!hook->installed || (hook->needs & needs))
			continue;
		if (hook->remove)
			hook->remove(hook);
		hook->installed = false;
	}
}

/*
 * Remove, last first, every hook that @needs does not call for. Under
 * pgw_mutex. Tasks may stay inside a replacement for any time afterwards, so
 * replacements must cope with finding no policy and no state.
 */
void pgw_hooks_keep(unsigned long needs)
{
	size_t i = nr_tables;
	struct pgw_error error;

	while (i--)
		table_keep(tables[i], needs);
	/* For want of memory, and never when the last hook goes. */
	if (hooks_commit(&error))
		pr_warn("some functions stay redirected until the next change\n");
}

static long hook_callers(void)
{
	long sum = 0;
	int cpu;

	for_each_possible_cpu(cpu)
		sum += READ_ONCE(per_cpu(pgw_hook_callers, cpu));
	return sum;
}

/* With every hook removed, wait until no task can return into this module. */
void pgw_hooks_drain(void)
{
	unsigned int waits = 0;

	/*
	 * A task that was redirected has now either counted itself in, or left
	 * a replacement that cannot sleep. From here the counts only fall, so a
	 * sum that races with them errs on the high side.
	 */
	synchronize_rcu_tasks();
	while (hook_callers()) {
		if (++waits == 50)
			pr_info("waiting for %ld tasks to leave a hook\n",
				hook_callers());
		msleep(20);
	}
	/* The last one out still had a few instructions to run. */
	synchronize_rcu_tasks();
	tracepoint_synchronize_unregister();
}
