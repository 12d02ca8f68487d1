/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PGW_BPF_REMOTE_H
#define PGW_BPF_REMOTE_H

#include <linux/types.h>

/* What a cgroup and its descendants have read from servers, through the page cache. */
struct pgw_remote_reads {
	__u64 requests;
	__u64 pages;
	__u64 fuse_pages;	/* those of them that /proc/PID/io leaves out */
};

#endif /* PGW_BPF_REMOTE_H */
