/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PGW_SIM_TRACE_H
#define PGW_SIM_TRACE_H

#include "lib/util.h"
#include "sim/map.h"

/* Limits, which keep a wrong file from taking all memory or for ever. */
#define PGW_TRACE_MAX_REFERENCES (1UL << 28)
#define PGW_TRACE_MAX_REQUEST (1UL << 20)
#define PGW_TRACE_MAX_KEPT (1UL << 26)	/* requests */
#define PGW_TRACE_MAX_LINES (1UL << 34)
#define PGW_TRACE_MAX_PAGE (1ULL << 62)

/* The first line of a recording is the word and the number. */
#define PGW_TRACE_MAGIC "pagewright-trace"
#define PGW_TRACE_VERSION 3

/* With files, page numbers have their file's number above this many bits. */
#define PGW_TRACE_FILE_SHIFT 38
#define PGW_TRACE_MAX_FILES (PGW_TRACE_MAX_PAGE >> PGW_TRACE_FILE_SHIFT)

/* A trace is sampled in pieces of this many pages. */
#define PGW_TRACE_CHUNK 64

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

	/* Of a trace that names files or disks. Any other is one endless file. */
	u64 *file_pages;
	size_t nr_files, files_capacity;

	/* One part in 2^@sample_level is kept; trace.c says what @limit means. */
	u64 limit;
	unsigned int sample_level;
	struct pgw_map chunks;	/* while it is read: the pages that are kept, as a bitmap for each */
	u64 pages;		/* how many those are */

	/* Before sampling. */
	u64 reads, writes;
	u64 all_references, all_written;

	u64 cache_pages;	/* that the recorded service had, or 0 */
	const char *format;	/* that it was read as */
	const char *doubt;	/* why that may be wrong, or NULL */
	u64 lost;		/* of a recording */
	bool unfinished;
};

/* All may be 0. */
struct pgw_trace_options {
	const char *format;	/* else it is guessed */
	const char *columns;	/* of a table */
	u64 block_size;
	u64 limit;
	void (*progress)(u64 references);
};

/* trace.c */
void pgw_trace_append(struct pgw_trace *trace, struct pgw_request request);
void pgw_trace_add(struct pgw_trace *trace, u64 page, u32 nr);
void pgw_trace_restart(struct pgw_trace *trace);
void pgw_trace_finish(struct pgw_trace *trace);
void pgw_trace_free(struct pgw_trace *trace);

/* formats/read.c */
int pgw_trace_read(struct pgw_trace *trace, int fd, const char *name,
		   const struct pgw_trace_options *options, struct pgw_error *error);

#endif /* PGW_SIM_TRACE_H */
