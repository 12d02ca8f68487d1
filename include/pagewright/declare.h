/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The macros of a policy's tunables.h. Its module and the tools both include
 * that file, each with its own __PGW_TUNABLE(name, default, restart, help,
 * range as text, more initialisers).
 */
#ifndef _PAGEWRIGHT_DECLARE_H
#define _PAGEWRIGHT_DECLARE_H

#include <uapi/pagewright.h>

#define __PGW_TEXT(x) #x
#define PGW_TEXT(x) __PGW_TEXT(x)

/* The policy reads the value as it runs. */
#define PGW_LIVE false
/* The policy reads it when it starts; a change restarts it, with no state. */
#define PGW_RESTART true

#define PGW_UINT(_name, _unit, _min, _max, _def, _restart, _help)	\
	__PGW_TUNABLE(_name, _def, _restart, _help,			\
		      PGW_TEXT(_min) " to " PGW_TEXT(_max) " " _unit	\
		      "; default " PGW_TEXT(_def),			\
		      .type = PGW_TYPE_UINT, .unit = (_unit),		\
		      .min = (_min), .max = (_max))

#define PGW_BOOL(_name, _def, _restart, _help)				\
	__PGW_TUNABLE(_name, _def, _restart, _help,			\
		      "0 or 1; default " PGW_TEXT(_def),		\
		      .type = PGW_TYPE_BOOL, .max = 1)

/* The value is the choice's position. The first is the default. */
#define PGW_CHOICE(_name, _default, _others, _restart, _help)		\
	__PGW_TUNABLE(_name, 0, _restart, _help,			\
		      _default "|" _others "; default " _default,	\
		      .type = PGW_TYPE_CHOICE, .choices = _default "|" _others)

/* The value is a mask of the first 32 nodes, and 0 for "auto". */
#define PGW_NODES(_name, _restart, _help)				\
	__PGW_TUNABLE(_name, 0, _restart, _help,			\
		      "nodes 0 to 31, such as 1,4-5; default auto",	\
		      .type = PGW_TYPE_NODES)

#define PGW_COMMON_TUNABLES						\
	PGW_BOOL(enabled, 1, PGW_LIVE, "Whether the policy acts")	\
	__PGW_TUNABLE(cgroups, 0, PGW_LIVE,				\
		      "Act only in these cgroups and their descendants",	\
		      "cgroup v2 paths or patterns; default the whole machine", \
		      .type = PGW_TYPE_CGROUPS)

/* What the core's parameter "filesystems" takes. */
#define PGW_FILESYSTEM_NAMES "nfs", "fuse", "virtiofs"
#define PGW_FILESYSTEM_LIST "nfs, fuse, virtiofs"

/* Even is false and odd is true. */
#define PGW_BOOL_WORDS "0|1|n|y|no|yes|off|on|false|true"

#endif /* _PAGEWRIGHT_DECLARE_H */
