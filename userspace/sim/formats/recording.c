// SPDX-License-Identifier: GPL-2.0
/* What pagewright record writes. */
#include "sim/formats/reader.h"

static bool recording_begins(const char *line)
{
	return !strncmp(line, PGW_TRACE_MAGIC, strlen(PGW_TRACE_MAGIC));
}

static int parse_header(struct pgw_reader *reader, char *line)
{
	char *version = recording_begins(line) ? pgw_trim(line + strlen(PGW_TRACE_MAGIC)) : NULL;

	if (!version)
		return pgw_fail(reader->error, "a recording begins with '" PGW_TRACE_MAGIC "'");
	if (reader->version)
		return pgw_fail(reader->error, "a recording begins in the midst of a trace");
	if (!pgw_parse_u64(version, &reader->version) || !reader->version ||
	    reader->version > PGW_TRACE_VERSION)
		return pgw_fail(reader->error, "a recording of version '%.20s'; this release reads 1 to %d",
				version, PGW_TRACE_VERSION);
	reader->trace->unfinished = true;
	return 0;
}

static int add_access(struct pgw_reader *reader, char kind, u64 file, u64 page, u64 nr)
{
	const struct pgw_trace *trace = reader->trace;

	if (file >= trace->nr_files)
		return pgw_fail(reader->error, "file %lu has not been declared", file);
	if (page > trace->file_pages[file] || nr > trace->file_pages[file] - page)
		return pgw_fail(reader->error, "an access beyond the end of file %lu", file);
	if (!nr || nr > PGW_TRACE_MAX_REQUEST)
		return pgw_fail(reader->error, "a request of %lu blocks; the range is 1 to %lu", nr,
				PGW_TRACE_MAX_REQUEST);
	return pgw_reader_add(reader, (struct pgw_request){
		.page = file << PGW_TRACE_FILE_SHIFT | page,
		.nr = nr,
		.mapped = strchr("mMx", kind),
		.random = strchr("RM", kind),
		.code = kind == 'x',
		.write = kind == 'w',
	});
}

static int recording_parse(struct pgw_reader *reader, char *line)
{
	const char *word;
	u64 values[4] = {};
	int columns;

	if (!reader->version || recording_begins(line))
		return parse_header(reader, line);
	word = strsep(&line, " \t");
	columns = line ? pgw_reader_numbers(reader, line, values, ARRAY_SIZE(values)) : 0;
	if (columns < 0)
		return -1;
	if (!reader->trace->unfinished)
		return pgw_fail(reader->error, "more follows the end of the recording");
	if (!strcmp(word, "file") && columns == 2)
		return pgw_reader_size_file(reader, values[0], values[1]);
	if (!strcmp(word, "cache") && columns == 1 && reader->version > 2 && values[0] <= BIT(40)) {
		reader->trace->cache_pages = values[0];
		return 0;
	}
	if (strlen(word) == 1 && strchr(reader->version > 1 ? "rRmMwx" : "rRmM", *word) && columns == 3)
		return add_access(reader, *word, values[0], values[1], values[2]);
	if (strcmp(word, "end") != 0 || columns != 1)
		return pgw_fail(reader->error, "'%.20s' with %d numbers is no line of a recording", word,
				columns);
	reader->trace->lost = values[0];
	reader->trace->unfinished = false;
	return 0;
}

const struct pgw_format pgw_format_recording = {
	"recording", .begins = recording_begins, .parse = recording_parse,
};
