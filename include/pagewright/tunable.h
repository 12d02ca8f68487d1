/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Tunables and counters, declared once. The core finds a policy's tunables
 * among its module parameters, and the reference page is made from modinfo.
 */
#ifndef _PAGEWRIGHT_TUNABLE_H
#define _PAGEWRIGHT_TUNABLE_H

#include <linux/bits.h>
#include <linux/moduleparam.h>
#include <pagewright/declare.h>

struct pgw_policy;
struct pgw_scope;

/**
 * struct pgw_tunable - one setting of a policy
 * @name: of the module parameter and the debugfs file
 * @help: one line
 * @unit: what a PGW_TYPE_UINT counts
 * @choices: the names of a PGW_TYPE_CHOICE's values, separated by '|'
 * @type: how its text is parsed
 * @restart: PGW_LIVE or PGW_RESTART
 * @min: least value
 * @max: greatest value
 * @def: default value
 * @value: current value; read it with pgw_tunable()
 * @scope: current value of a PGW_TYPE_CGROUPS; NULL is the whole machine
 * @policy: set while the policy is registered
 * @chosen: a person or the watchdog set it last; see enum pgw_source
 * @changed: since the policy's last event
 */
struct pgw_tunable {
	const char *name;
	const char *help;
	const char *unit;
	const char *choices;
	enum pgw_tunable_type type;
	bool restart;
	unsigned int min;
	unsigned int max;
	unsigned int def;
	unsigned int value;
	struct pgw_scope __rcu *scope;
	struct pgw_policy *policy;
	bool chosen;
	bool changed;
};

extern const struct kernel_param_ops pgw_param_ops;

#define pgw_tunable(name) READ_ONCE(pgw_tunable_##name.value)

#define __PGW_TUNABLE(_name, _def, _restart, _help, _range, ...)	\
	static struct pgw_tunable pgw_tunable_##_name = {		\
		.name = #_name, .help = _help, .restart = _restart,	\
		.def = _def, .value = _def, __VA_ARGS__			\
	};								\
	module_param_cb(_name, &pgw_param_ops, &pgw_tunable_##_name, 0644); \
	MODULE_PARM_DESC(_name, _help " [" _range "]");

struct pgw_counter {
	const char *name;
	const char *unit;
	const char *help;
	bool gauge;
};

/* A total only grows. A gauge is a level, moved by signed amounts. */
#define PGW_TOTAL false
#define PGW_GAUGE true

/*
 * @list(X) calls X(name, kind, unit, help) for each counter. PGW_COUNTER_IDS
 * belongs in a header that the module's files share, PGW_COUNTER_TABLE in one
 * of those files.
 */
#define __PGW_COUNTER_ID(name, kind, unit, help) PGW_COUNTER_##name,
#define __PGW_COUNTER_ROW(name, kind, unit, help) { #name, unit, help, kind },
#define __PGW_COUNTER_INFO(name, kind, unit, help) \
	MODULE_INFO(counter, #name ":" help " [" unit "]");

#define PGW_COUNTER_IDS(list) enum { list(__PGW_COUNTER_ID) PGW_NR_COUNTERS }

#define PGW_COUNTER_TABLE(table, list)					\
	list(__PGW_COUNTER_INFO)					\
	static const struct pgw_counter table[] = { list(__PGW_COUNTER_ROW) }

struct pgw_stats {
	const struct pgw_counter *counters;
	unsigned int nr;
	long __percpu *counts;
};

#define PGW_STATS(table) { .counters = table, .nr = ARRAY_SIZE(table) }

#define pgw_stats_add(stats, name, amount) \
	this_cpu_add((stats)->counts[PGW_COUNTER_##name], amount)

#endif /* _PAGEWRIGHT_TUNABLE_H */
