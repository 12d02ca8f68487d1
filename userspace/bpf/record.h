/* SPDX-License-Identifier: GPL-2.0 */
/* What the tracer sends to pagewright record. */
#ifndef PGW_BPF_RECORD_H
#define PGW_BPF_RECORD_H

#include <linux/types.h>

struct pgw_access {
	__u64 inode;
	__u32 device;
	__u32 generation;
	__u64 page;
	__u64 file_pages;
	__u32 nr;
	char kind;	/* its letter in a recording */
};

#endif /* PGW_BPF_RECORD_H */
