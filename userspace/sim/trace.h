/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PGW_SIM_TRACE_H
#define PGW_SIM_TRACE_H

#include "lib/util.h"

/* Limits, which keep a wrong file from taking all memory or for ever. */
#define PGW_TRACE_MAX_REFERENCES (1UL << 28)
#define PGW_TRACE_MAX_REQUEST (1UL << 20)
#define PGW_TRACE_MAX_LINES (1UL << 29)
#define PGW_TRACE_MAX_PAGE (1ULL << 62)

/* The first line of a recording is the word and the number. */
#define PGW_TRACE_MAGIC "pagewright-trace"
#define PGW_TRACE_VERSION 2

/* In a recording, page numbers have their file's number above this many bits. */
#define PGW_TRACE_FILE_SHIFT 38
#define PGW_TRACE_MAX_FILES (PGW_TRACE_MAX_PAGE >> PGW_TRACE_FILE_SHIFT)

/* One read or write of consecutive pages. */
struct pgw_request {
	u64 page;
	u32 nr;
	bool mapped;
	bool random;	/* by the reader's advice */
	bool code;	/* the mapping is executable */
	bool write;
};

struct pgw_trace {
	struct pgw_request *requests;
	size_t nr_requests;
	size_t capacity;
	u64 references;		/* pages, over all reads */
	u64 written;		/* and over all writes */

	/* Of a recording. Any other trace is one endless file. */
	u64 *file_pages;
	size_t nr_files, files_capacity;
	u64 lost;
	bool unfinished;
};

int pgw_trace_read(struct pgw_trace *trace, int fd, const char *name,
		   unsigned int block_size, struct pgw_error *error);
void pgw_trace_add(struct pgw_trace *trace, u64 page, u32 nr);
void pgw_trace_free(struct pgw_trace *trace);

#endif /* PGW_SIM_TRACE_H */
