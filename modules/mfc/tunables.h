/* SPDX-License-Identifier: GPL-2.0 */
/* Included once by the module and once by the tools; see <pagewright/declare.h>. */
PGW_CHOICE(domain, "llc", "l2", PGW_RESTART, "Which cache files are assigned to")
PGW_CHOICE(counter, "auto", "none|cpu-clock|page-faults", PGW_RESTART,
	   "Perf event taken for cache misses; the last two are for testing")
PGW_UINT(fill, "percent", 1, 100, 87, PGW_RESTART,
	 "Share of each cache that files may have")
PGW_UINT(chunk_kib, "KiB", 16, 65536, 256, PGW_RESTART,
	 "Larger files are striped over the caches in pieces of this size")
PGW_UINT(migration_ns, "ns", 0, 10000000, 9000, PGW_LIVE, "Time to move a thread")
PGW_UINT(cache_mb_per_s, "MB/s", 1, 10000000, 25000, PGW_LIVE,
	 "Speed of a read from the cache")
PGW_UINT(dram_mb_per_s, "MB/s", 1, 10000000, 6000, PGW_LIVE,
	 "Speed of a read from memory")
PGW_UINT(halve_ms, "ms", 10, 3600000, 2000, PGW_RESTART,
	 "Time between halvings of the use counts")
PGW_UINT(max_rate, "per second", 0, 1000000, 20000, PGW_LIVE,
	 "Most threads moved away from one CPU")
PGW_BOOL(non_caching, 1, PGW_LIVE, "Read unpopular files through PREFETCHNTA")
PGW_BOOL(guard, 1, PGW_LIVE, "Sleep while what is read fits one cache, or is far larger than all")
