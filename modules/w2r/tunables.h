/* SPDX-License-Identifier: GPL-2.0 */
/* Included once by the module and once by the tools; see <pagewright/declare.h>. */
PGW_CHOICE(mode, "adaptive", "obl|sa-w2r", PGW_RESTART,
	   "How much is prefetched, and whether the Waiting Room sizes itself")
PGW_UINT(max_batch, "pages", 1, PGW_W2R_MAX_BATCH, PGW_W2R_DEFAULT_MAX_BATCH, PGW_LIVE,
	 "Largest adaptive prefetch, in pages of 4 KiB; from 256 on, a larger read_ahead_kb counts instead")
PGW_UINT(request_kib, "KiB", 0, PGW_MAX_REQUEST_KIB, 0, PGW_LIVE,
	 "Transfer that costs as much as one request; 0 is 64 on a rotational disk and 8 on flash")
PGW_BOOL(guard, 1, PGW_RESTART,
	 "In the adaptive mode, prefetch only while that beats the kernel's readahead")
PGW_BOOL(act, 1, PGW_RESTART,
	 "With 0 the kernel reads ahead, and w2r estimates what it would save on streams")
PGW_UINT(remote_request_kib, "KiB", 1, PGW_MAX_REQUEST_KIB, 64, PGW_LIVE,
	 "Transfer that costs as much as one request to an NFS, FUSE or virtiofs server")
