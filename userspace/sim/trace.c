// SPDX-License-Identifier: GPL-2.0
/* Reads traces. docs/simulator.md gives the formats. */
#include <stdlib.h>

#include "lib/unpack.h"
#include "sim/trace.h"

#define MAX_COLUMNS 4

struct parser {
	struct pgw_trace *trace;
	unsigned int blocks_per_page;
	int columns;	/* of the first request; all must agree */
};

void pgw_trace_add(struct pgw_trace *trace, u64 page, u32 nr)
{
	trace->requests = pgw_grow(trace->requests, &trace->capacity,
				   trace->nr_requests + 1,
				   sizeof(*trace->requests));
	trace->requests[trace->nr_requests++] = (struct pgw_request){ page, nr };
	trace->references += nr;
}

void pgw_trace_free(struct pgw_trace *trace)
{
	free(trace->requests);
	*trace = (struct pgw_trace){};
}

/* Returns the number of columns, or -1. */
static int split_numbers(char *line, u64 *values, struct pgw_error *error)
{
	char *word, *rest;
	int nr = 0;

	for (word = strtok_r(line, " \t", &rest); word && *word != '#';
	     word = strtok_r(NULL, " \t", &rest)) {
		if (nr == MAX_COLUMNS)
			return pgw_fail(error, "more than %d columns",
					MAX_COLUMNS);
		if (!pgw_parse_u64(word, &values[nr++]))
			return pgw_fail(error,
					"'%.40s' is not a whole number; columns are plain digits, separated by spaces or tabs",
					word);
	}
	return nr;
}

static int add_blocks(struct parser *parser, u64 start, u64 count,
		      struct pgw_error *error)
{
	u64 first = start / parser->blocks_per_page, nr;

	if (!count || count > PGW_TRACE_MAX_REQUEST)
		return pgw_fail(error, "a request of %lu blocks; the range is 1 to %lu",
				count, PGW_TRACE_MAX_REQUEST);
	if (start >= PGW_TRACE_MAX_PAGE)
		return pgw_fail(error, "block %lu is beyond 2^62", start);

	nr = (start + count - 1) / parser->blocks_per_page - first + 1;
	if (parser->trace->references + nr > PGW_TRACE_MAX_REFERENCES)
		return pgw_fail(error, "more than %lu page references",
				PGW_TRACE_MAX_REFERENCES);
	pgw_trace_add(parser->trace, first, nr);
	return 0;
}

static int parse_line(struct parser *parser, char *line,
		      struct pgw_error *error)
{
	u64 values[MAX_COLUMNS] = { 0, 1 };
	int columns;

	if (!*line || *line == '#' || *line == '*')
		return 0;
	columns = split_numbers(line, values, error);
	if (columns < 0)
		return -1;
	if (!parser->columns)
		parser->columns = columns;
	if (columns != parser->columns)
		return pgw_fail(error, "%d columns, where the first request has %d",
				columns, parser->columns);
	return add_blocks(parser, values[0], values[1], error);
}

static int parse_lines(struct parser *parser, struct pgw_textfile *file,
		       struct pgw_error *error)
{
	char *line;
	int status;

	while ((status = pgw_textfile_line(file, &line, error)) > 0) {
		if (pgw_textfile_line_number(file) > PGW_TRACE_MAX_LINES)
			return pgw_fail(error, "more than %lu lines",
					PGW_TRACE_MAX_LINES);
		if (parse_line(parser, line, error))
			return -1;
	}
	return status;
}

/* Read all of @fd, and close it. @block_size divides the page size. */
int pgw_trace_read(struct pgw_trace *trace, int fd, const char *name,
		   unsigned int block_size, struct pgw_error *error)
{
	struct parser parser = {
		.trace = trace,
		.blocks_per_page = PGW_PAGE_SIZE / block_size,
	};
	struct pgw_byte_source source;
	struct pgw_textfile *file;
	struct pgw_error cause;
	int status;

	*trace = (struct pgw_trace){};
	if (pgw_unpack_open(&source, fd, &cause))
		return pgw_fail(error, "%s: %s", name, cause.text);

	file = pgw_textfile_open(&source);
	status = parse_lines(&parser, file, &cause);
	if (status)
		pgw_fail(error, "%s:%lu: %s", name,
			 pgw_textfile_line_number(file), cause.text);
	else if (!trace->nr_requests)
		status = pgw_fail(error, "%s: the trace has no requests", name);
	pgw_textfile_close(file);

	if (status)
		pgw_trace_free(trace);
	return status;
}
