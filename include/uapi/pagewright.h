/* SPDX-License-Identifier: GPL-2.0 WITH Linux-syscall-note */
/*
 * The generic netlink family of Pagewright. docs/netlink.md describes the
 * messages. Numbers are never reused or changed; new ones go at the end.
 */
#ifndef _UAPI_PAGEWRIGHT_H
#define _UAPI_PAGEWRIGHT_H

#define PGW_GENL_NAME "pagewright"
#define PGW_GENL_VERSION 1
#define PGW_GENL_EVENTS "events"

/* Without the terminator. */
#define PGW_NAME_MAX 31
#define PGW_VALUE_MAX 3999

#define PGW_SETTINGS_MAX 128

enum pgw_genl_command {
	PGW_CMD_UNSPEC,
	PGW_CMD_GET_CORE,
	PGW_CMD_GET_POLICY,	/* one by name, or a dump of all */
	PGW_CMD_SET,		/* needs CAP_NET_ADMIN */
	PGW_CMD_GET_USAGE,	/* a dump; needs CAP_NET_ADMIN */
	PGW_CMD_EVENT,		/* from the kernel, to PGW_GENL_EVENTS */
	PGW_CMD_DISABLE_ALL,	/* needs CAP_NET_ADMIN */
};

/* One set of attributes serves messages and nests alike. */
enum pgw_genl_attribute {
	PGW_A_UNSPEC,
	PGW_A_PAD,
	PGW_A_VERSION,		/* string */
	PGW_A_BACKEND,		/* string */
	PGW_A_POLICY,		/* string */
	PGW_A_STATE,		/* string: active, idle or disabled */
	PGW_A_REASON,		/* string */
	PGW_A_TUNABLE,		/* nest, repeated */
	PGW_A_COUNTER,		/* nest, repeated */
	PGW_A_SETTING,		/* nest, repeated */
	PGW_A_NAME,		/* string */
	PGW_A_VALUE,		/* string, as in debugfs */
	PGW_A_HELP,		/* string */
	PGW_A_UNIT,		/* string */
	PGW_A_TYPE,		/* u32, enum pgw_tunable_type */
	PGW_A_MIN,		/* u32 */
	PGW_A_MAX,		/* u32 */
	PGW_A_DEFAULT,		/* string */
	PGW_A_CHOICES,		/* string, separated by '|' */
	PGW_A_RESTARTS,		/* flag */
	PGW_A_COUNT,		/* u64 */
	PGW_A_GAUGE,		/* flag */
	PGW_A_CGROUP_ID,	/* u64 */
	PGW_A_NODE,		/* u32 */
	PGW_A_EVENT,		/* u32, enum pgw_event */
	PGW_A_ESTIMATE,		/* nest, repeated */
	PGW_A_ASIDE,		/* flag */
	PGW_A_SAVED_REQUESTS,	/* s64 */
	PGW_A_SAVED_BYTES,	/* s64 */
	PGW_A_SOURCE,		/* u32, enum pgw_source */
	PGW_A_CHOSEN,		/* flag */
	PGW_A_CHANGED,		/* string, repeated */
	PGW_A_ASLEEP,		/* flag */

	__PGW_A_END
};

#define PGW_A_LAST (__PGW_A_END - 1)

enum pgw_tunable_type {
	PGW_TYPE_UINT,
	PGW_TYPE_BOOL,
	PGW_TYPE_CHOICE,
	PGW_TYPE_CGROUPS,
	PGW_TYPE_NODES,
};

/* On whose behalf a setting is sent. Only a person's cgroups must exist already. */
enum pgw_source {
	PGW_SOURCE_PERSON,	/* the tunable is chosen from now on */
	PGW_SOURCE_CONFIG,	/* it is not chosen any more */
	PGW_SOURCE_FALLBACK,	/* as the last, but skipped if it is chosen */
};

enum pgw_event {
	PGW_EVENT_UNSPEC,
	PGW_EVENT_LOADED,
	PGW_EVENT_UNLOADED,
	PGW_EVENT_CHANGED,
	PGW_EVENT_WATCHDOG,
};

#endif /* _UAPI_PAGEWRIGHT_H */
