/* SPDX-License-Identifier: GPL-2.0 */
/* Included once by the module and once by the tools; see <pagewright/declare.h>. */
PGW_CHOICE(mode, "adaptive", "srrip|brrip", PGW_RESTART,
	   "How the prediction of a new page is chosen")
PGW_UINT(bits, "bits", 1, PGW_RRIP_MAX_BITS, PGW_RRIP_DEFAULT_BITS, PGW_RESTART,
	 "Width of a page's re-reference prediction value")
PGW_BOOL(swap, 0, PGW_RESTART, "Also order anonymous and shmem pages")
PGW_BOOL(guard, 1, PGW_RESTART,
	 "In the adaptive mode, choose victims only while that beats the kernel's choice")
PGW_BOOL(act, 1, PGW_RESTART, "With 0 it chooses no victim, and estimates what it would save")
PGW_UINT(request_us, "us", 0, PGW_MAX_REQUEST_US, 0, PGW_LIVE,
	 "Disk time of one request; 0 is 500 on a rotational disk and 8 on flash")
PGW_UINT(request_kib, "KiB", 0, PGW_MAX_REQUEST_KIB, 0, PGW_LIVE,
	 "Transfer that costs as much as one request; 0 is 64 on a rotational disk and 8 on flash")
PGW_BOOL(recycle, 1, PGW_RESTART,
	 "With the guard, a stream reuses its own memory before it takes its neighbours'")
