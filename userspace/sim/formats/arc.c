// SPDX-License-Identifier: GPL-2.0
/* The traces of the ARC and LIRS papers. They are bare numbers, so other tables pass for them. */
#include "sim/formats/reader.h"

static bool arc_begins(const char *line)
{
	return true;
}

static int arc_parse(struct pgw_reader *reader, char *line)
{
	unsigned __int128 block_size = reader->options->block_size ?: PGW_PAGE_SIZE;
	u64 values[4] = { 0, 1 };
	int columns = pgw_reader_numbers(reader, line, values, ARRAY_SIZE(values));

	if (columns < 0)
		return -1;
	reader->nr_columns = reader->nr_columns ?: columns;
	if (columns != reader->nr_columns)
		return pgw_fail(reader->error, "%d columns, where the first request has %d", columns,
				reader->nr_columns);
	if (!values[1] || values[1] > PGW_TRACE_MAX_REQUEST)
		return pgw_fail(reader->error, "a request of %lu blocks; the range is 1 to %lu", values[1],
				PGW_TRACE_MAX_REQUEST);

	reader->steps_back |= values[0] < reader->last_block;
	reader->steps_on |= reader->trace->reads && values[0] > reader->last_block;
	reader->last_block = values[0];
	reader->has_small_count |= values[1] % PGW_SECTOR != 0;
	return pgw_reader_add_bytes(reader, NULL, values[0] * block_size, values[1] * block_size, false);
}

static void arc_end(struct pgw_reader *reader)
{
	if (reader->nr_columns == 3)
		reader->trace->doubt = "it has 3 columns, as a table of time, id and size has";
	else if (!reader->has_small_count)
		reader->trace->doubt = "every count is a multiple of 512, as a length in bytes is";
	else if (reader->nr_columns > 1 && reader->steps_on && !reader->steps_back && reader->trace->reads > 2)
		reader->trace->doubt = "its first column only rises, as a time does";
}

const struct pgw_format pgw_format_arc = {
	"arc", .begins = arc_begins, .parse = arc_parse, .end = arc_end,
};
