/* SPDX-License-Identifier: GPL-2.0 */
/*
 * All that an algorithm may use: types, lists and arithmetic. The same source
 * builds into its module, its unit tests and the simulator.
 */
#ifndef _PAGEWRIGHT_PORTABLE_H
#define _PAGEWRIGHT_PORTABLE_H

#ifdef __KERNEL__
#include <linux/bitops.h>
#include <linux/compiler.h>
#include <linux/kernel.h>
#include <linux/list.h>
#include <linux/log2.h>
#include <linux/minmax.h>
#include <linux/string.h>
#include <linux/types.h>
#include <asm/page.h>
#define PGW_PAGE_KIB ((int)(PAGE_SIZE >> 10))
#else
#include <pagewright/userspace.h>
#define PGW_PAGE_KIB 4
#endif

/* The kernel's pages that hold so many KiB. In settings and traces a "page" is always 4 KiB. */
#define PGW_PAGES(kib) (((kib) + PGW_PAGE_KIB - 1) / PGW_PAGE_KIB)

/* Every bit of the result depends on every bit of @x. */
static inline u64 pgw_mix64(u64 x)
{
	x = (x ^ (x >> 32)) * 0x9e3779b97f4a7c15ULL;
	x = (x ^ (x >> 29)) * 0xd1342543de82ef95ULL;
	return x ^ (x >> 32);
}

#endif /* _PAGEWRIGHT_PORTABLE_H */
