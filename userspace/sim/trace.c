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
	u64 version;	/* of a recording; else 0 */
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
	free(trace->file_pages);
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
	if (parser->trace->references + parser->trace->written + nr > PGW_TRACE_MAX_REFERENCES)
		return pgw_fail(error, "more than %lu page references",
				PGW_TRACE_MAX_REFERENCES);
	pgw_trace_add(parser->trace, first, nr);
	return 0;
}

static int parse_header(struct parser *parser, char *version, struct pgw_error *error)
{
	u64 number;

	if (parser->columns || parser->version)
		return pgw_fail(error, "a recording begins in the midst of a trace");
	if (!pgw_parse_u64(pgw_trim(version), &number) || !number || number > PGW_TRACE_VERSION)
		return pgw_fail(error, "a recording of version '%.20s'; this release reads 1 to %d",
				pgw_trim(version), PGW_TRACE_VERSION);
	parser->version = number;
	parser->trace->unfinished = true;
	parser->blocks_per_page = 1;
	return 0;
}

static int add_file(struct pgw_trace *trace, u64 file, u64 pages, struct pgw_error *error)
{
	if (file > trace->nr_files || file >= PGW_TRACE_MAX_FILES)
		return pgw_fail(error, "file %lu; the next number is %zu, and the limit %llu", file,
				trace->nr_files, PGW_TRACE_MAX_FILES);
	if (pages > BIT(PGW_TRACE_FILE_SHIFT))
		return pgw_fail(error, "a file of more than 2^%d pages", PGW_TRACE_FILE_SHIFT);
	if (file == trace->nr_files) {
		trace->file_pages = pgw_grow(trace->file_pages, &trace->files_capacity,
					     ++trace->nr_files, sizeof(*trace->file_pages));
		trace->file_pages[file] = 0;
	}
	trace->file_pages[file] = max(trace->file_pages[file], pages);
	return 0;
}

static int add_access(struct parser *parser, char kind, const u64 *values,
		      struct pgw_error *error)
{
	struct pgw_trace *trace = parser->trace;
	u64 file = values[0], page = values[1], nr = values[2];
	struct pgw_request *request;

	if (file >= trace->nr_files)
		return pgw_fail(error, "file %lu has not been declared", file);
	if (page > trace->file_pages[file] || nr > trace->file_pages[file] - page)
		return pgw_fail(error, "an access beyond the end of file %lu", file);
	if (add_blocks(parser, file << PGW_TRACE_FILE_SHIFT | page, nr, error))
		return -1;
	request = &trace->requests[trace->nr_requests - 1];
	request->mapped = strchr("mMx", kind);
	request->random = strchr("RM", kind);
	request->code = kind == 'x';
	request->write = kind == 'w';
	if (request->write) {
		trace->references -= nr;
		trace->written += nr;
	}
	return 0;
}

static int parse_recorded(struct parser *parser, char *line, struct pgw_error *error)
{
	const char *word = strsep(&line, " \t");
	u64 values[MAX_COLUMNS] = {};
	int columns = line ? split_numbers(line, values, error) : 0;

	if (columns < 0)
		return -1;
	if (!parser->trace->unfinished)
		return pgw_fail(error, "more follows the end of the recording");
	if (!strcmp(word, "file") && columns == 2)
		return add_file(parser->trace, values[0], values[1], error);
	if (strlen(word) == 1 && strchr(parser->version > 1 ? "rRmMwx" : "rRmM", *word) && columns == 3)
		return add_access(parser, *word, values, error);
	if (strcmp(word, "end") != 0 || columns != 1)
		return pgw_fail(error, "'%.20s' with %d numbers is no line of a recording", word, columns);
	parser->trace->lost = values[0];
	parser->trace->unfinished = false;
	return 0;
}

static int parse_line(struct parser *parser, char *line,
		      struct pgw_error *error)
{
	u64 values[MAX_COLUMNS] = { 0, 1 };
	int columns;

	if (!*line || *line == '#' || *line == '*')
		return 0;
	if (!strncmp(line, PGW_TRACE_MAGIC, strlen(PGW_TRACE_MAGIC)))
		return parse_header(parser, line + strlen(PGW_TRACE_MAGIC), error);
	if (parser->version)
		return parse_recorded(parser, line, error);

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
	else if (!trace->references)
		status = pgw_fail(error, "%s: the trace has writes and no reads", name);
	pgw_textfile_close(file);

	if (status)
		pgw_trace_free(trace);
	return status;
}
