/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _PGW_QUESTION_H
#define _PGW_QUESTION_H

#include <linux/pagemap.h>
#include <pagewright/prefetch.h>

struct pgw_domain;

/**
 * struct pgw_question - a read that is put to the prefetch policy; on the reader's stack
 * @read: what the policy sees
 * @file: held by the reader
 * @marked_order: at a mark, the order of the folio that had it
 * @policy: valid only while it plans, under RCU-sched
 * @memcg: the reader's; likewise
 * @domain: the reader's, if it has one; likewise
 * @reported: the policy was asked, and wants to hear what is read
 * @shares_records: a steady stream's pages may be tracked as runs
 * @planned: where the plan's pages count until they are submitted, if they are many
 */
struct pgw_question {
	struct pgw_read read;
	struct file *file;
	unsigned int marked_order;
	struct pgw_policy *policy;
	struct mem_cgroup *memcg;
	struct pgw_domain *domain;
	bool reported;
	bool shares_records;
	atomic_long_t *planned;
};

u64 pgw_read_span(const struct pgw_read *read, u64 index, int direction, bool cached, u64 max);

#endif /* _PGW_QUESTION_H */
