/* SPDX-License-Identifier: GPL-2.0 */
/* Included once by the module and once by the tools; see <pagewright/declare.h>. */
PGW_UINT(colours, "colours", 0, PGW_MAX_COLOURS, 0, PGW_RESTART,
	 "Number of colours, rounded down to a power of two that fits the zone; 0 takes it from the cache")
PGW_UINT(sequence_length, "pages", 0, 4096, 0, PGW_RESTART,
	 "Pages of 4 KiB that get one colour; 0 is 256, or less on a small machine")
PGW_UINT(cache_kib, "KiB", 0, 4194304, 0, PGW_RESTART,
	 "Size of the last-level cache, for spread; 0 asks the processor")
PGW_BOOL(anonymous, 1, PGW_RESTART, "Give anonymous faults colours in rotation")
PGW_BOOL(spread, 1, PGW_RESTART,
	 "Move a file that fits the cache and is scanned repeatedly to all colours")
PGW_BOOL(large_folios, 0, PGW_LIVE,
	 "Let filesystems keep large folios, which span many colours")
