/* SPDX-License-Identifier: GPL-2.0 */
/* Included once by the module and once by the tools; see <pagewright/declare.h>. */
PGW_UINT(max_batch, "pages", 1, 4096, 256, PGW_LIVE,
	 "Largest prefetch that a program may plan, in pages of 4 KiB")
