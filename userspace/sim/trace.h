/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PGW_SIM_TRACE_H
#define PGW_SIM_TRACE_H

#include "lib/util.h"

/* Limits, which keep a wrong file from taking all memory or for ever. */
#define PGW_TRACE_MAX_REFERENCES (1UL << 28)
#define PGW_TRACE_MAX_REQUEST (1UL << 20)
#define PGW_TRACE_MAX_LINES (1UL << 29)
#define PGW_TRACE_MAX_PAGE (1ULL << 62)

/* One read of consecutive pages. */
struct pgw_request {
	u64 page;
	u32 nr;
};

struct pgw_trace {
	struct pgw_request *requests;
	size_t nr_requests;
	size_t capacity;
	u64 references;		/* pages, over all requests */
};

int pgw_trace_read(struct pgw_trace *trace, int fd, const char *name,
		   unsigned int block_size, struct pgw_error *error);
void pgw_trace_add(struct pgw_trace *trace, u64 page, u32 nr);
void pgw_trace_free(struct pgw_trace *trace);

#endif /* PGW_SIM_TRACE_H */
