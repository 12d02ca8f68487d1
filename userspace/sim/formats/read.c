// SPDX-License-Identifier: GPL-2.0
/* Opens a trace, finds its format, and has that read it. */
#include <strings.h>

#include "lib/unpack.h"
#include "sim/formats/reader.h"

#define ORACLE "oracleGeneral"

/* In the order in which they are asked. The last takes anything. */
static const struct pgw_format *const formats[] = {
	&pgw_format_recording, &pgw_format_fio, &pgw_format_blkparse, &pgw_format_msr,
	&pgw_format_spc, &pgw_format_disksim, &pgw_format_table, &pgw_format_arc, NULL
};

/* A source whose first bytes have been looked at. An error then waits for its turn. */
struct peeked {
	struct pgw_byte_source source;
	u8 bytes[16 * PGW_ORACLE_RECORD];
	size_t len, pos;
	ssize_t status;
	struct pgw_error error;
};

static void peek(struct peeked *peeked)
{
	do {
		peeked->status = peeked->source.read(peeked->source.data, peeked->bytes + peeked->len,
						     sizeof(peeked->bytes) - peeked->len, &peeked->error);
		peeked->len += max(peeked->status, 0);
	} while (peeked->status > 0 && peeked->len < sizeof(peeked->bytes));
}

static ssize_t peeked_read(void *data, void *out, size_t size, struct pgw_error *error)
{
	struct peeked *peeked = data;

	if (peeked->pos == peeked->len && peeked->status > 0)
		return peeked->source.read(peeked->source.data, out, size, error);
	if (peeked->pos == peeked->len) {
		*error = peeked->error;
		return peeked->status;
	}
	size = min(size, peeked->len - peeked->pos);
	memcpy(out, peeked->bytes + peeked->pos, size);
	peeked->pos += size;
	return (ssize_t)size;
}

static void peeked_close(void *data)
{
}

/* By the options, or else by the first @line. */
static const struct pgw_format *choose_format(struct pgw_reader *reader, const char *line)
{
	const struct pgw_trace_options *options = reader->options;
	const char *name = options->format ?: options->columns ? pgw_format_table.name : NULL;
	const struct pgw_format *format = NULL;

	for (size_t i = 0; !format && formats[i]; i++)
		if (name ? !strcasecmp(name, formats[i]->name) : formats[i]->begins(line))
			format = formats[i];
	if (!format) {
		pgw_fail(reader->error,
			 "--format: '%.40s' is none of recording, arc, blkparse, fio, msr, spc, disksim, " ORACLE " and table",
			 name);
		return NULL;
	}
	if ((format == &pgw_format_table) != !!options->columns) {
		pgw_fail(reader->error, "--columns and the format 'table' go together");
		return NULL;
	}
	reader->trace->format = format->name;
	if (format->columns || options->columns)
		return pgw_table_begin(reader, format->columns ?: options->columns) ? NULL : format;
	return format;
}

/* A recorder that was killed leaves a file that ends anywhere. */
static int read_lines(struct pgw_reader *reader, struct pgw_textfile *file)
{
	const struct pgw_format *format = NULL;
	char *line, *start;
	int status;

	while ((status = pgw_textfile_line(file, &line, reader->error)) > 0) {
		if (pgw_textfile_line_number(file) > PGW_TRACE_MAX_LINES)
			return pgw_fail(reader->error, "more than %lu lines", PGW_TRACE_MAX_LINES);
		start = line + strspn(line, " \t\f\v");
		if (!*start || *start == '#' || *start == '*')
			continue;
		format = format ?: choose_format(reader, start);
		if (!format)
			return -1;
		/* A tab at either end of a table's line is an empty cell. */
		if (format->parse(reader, format->columns || reader->options->columns ? line : pgw_trim(line)))
			return reader->trace->unfinished && pgw_textfile_unended(file) ? 0 : -1;
	}
	if (status && reader->error->cut_short && format == &pgw_format_recording) {
		reader->trace->unfinished = true;
		return 0;
	}
	if (!status && format && format->end && !reader->options->format)
		format->end(reader);
	return status;
}

static int read_text(struct pgw_reader *reader, const struct pgw_byte_source *source,
		     const char *name, struct pgw_error *error)
{
	struct pgw_textfile *file = pgw_textfile_open(source);
	int status = read_lines(reader, file);

	if (status && reader->trace->format)
		pgw_fail(error, "%s:%lu: %.350s (read as %s; see --format and --columns)", name,
			 pgw_textfile_line_number(file), reader->error->text, reader->trace->format);
	else if (status)
		pgw_fail(error, "%s:%lu: %.400s", name, pgw_textfile_line_number(file), reader->error->text);
	pgw_textfile_close(file);
	return status;
}

static int read_any(struct pgw_reader *reader, struct peeked *peeked, const char *name,
		    struct pgw_error *error)
{
	struct pgw_byte_source source = { peeked_read, peeked_close, peeked };
	const struct pgw_trace_options *options = reader->options;

	peek(peeked);
	if (options->columns || (options->format ? strcasecmp(options->format, ORACLE) != 0 :
						   !pgw_oracle_begins(peeked->bytes, peeked->len)))
		return read_text(reader, &source, name, error);
	reader->trace->format = ORACLE;
	return !pgw_oracle_read(reader, &source) ? 0 :
	       pgw_fail(error, "%s: %.400s (read as " ORACLE ")", name, reader->error->text);
}

/* Read all of @fd, and close it. */
int pgw_trace_read(struct pgw_trace *trace, int fd, const char *name,
		   const struct pgw_trace_options *options, struct pgw_error *error)
{
	struct pgw_error cause;
	struct pgw_reader reader = { trace, options, &cause };
	struct peeked peeked = {};
	int status;

	*trace = (struct pgw_trace){ .limit = options->limit };
	if (pgw_unpack_open(&peeked.source, fd, &cause))
		return pgw_fail(error, "%s: %.400s", name, cause.text);
	status = read_any(&reader, &peeked, name, error);
	peeked.source.close(peeked.source.data);
	pgw_map_free(&reader.files);
	pgw_map_free(&reader.objects);

	if (!status && !trace->references)
		status = pgw_fail(error, "%s: the trace has %s", name,
				  trace->all_references ? "too few distinct pages to sample; try --exact" :
				  trace->writes ? "writes and no reads" : "no requests");
	if (status)
		pgw_trace_free(trace);
	else
		pgw_trace_finish(trace);
	return status;
}
