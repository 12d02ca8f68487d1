/* SPDX-License-Identifier: GPL-2.0 */
/* Included once by the module and once by the tools; see <pagewright/declare.h>. */
PGW_NODES(slow_nodes, PGW_RESTART, "The slow tier")
PGW_UINT(max_fast_mib, "MiB", 0, 1073741824, 0, PGW_LIVE,
	 "Most page cache in fast memory; 0 is no limit")
PGW_UINT(reserve, "percent", 0, 90, 10, PGW_LIVE,
	 "Share of each fast node that files leave free for applications")
PGW_UINT(closed_ms, "ms", 0, 86400000, 3000, PGW_LIVE,
	 "Time unused after which a closed file is cold")
PGW_UINT(idle_ms, "ms", 0, 86400000, 15000, PGW_LIVE,
	 "Time unused after which an open file or a socket is cold")
PGW_UINT(quota, "MiB/s", 0, 1048576, 256, PGW_LIVE, "Most data moved between nodes")
PGW_BOOL(objects, 1, PGW_RESTART,
	 "Steer slab objects and follow sockets, while max_fast_mib is set or a slow node has CPUs")
