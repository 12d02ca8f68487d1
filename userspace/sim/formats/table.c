// SPDX-License-Identifier: GPL-2.0
/* Tables whose columns are named: by the user, or by the MSR Cambridge, SPC and DiskSim formats. */
#include <ctype.h>
#include <fnmatch.h>
#include <strings.h>

#include <pagewright/portable.h>

#include "sim/formats/reader.h"

enum role { IGNORED, TIME, PLACE, OBJECT, LENGTH, OPERATION, READ_FLAG, FILE_NAME, NR_ROLES };

#define BLOCKS 0

static const struct {
	const char *name;
	enum role role;
	u64 bytes;
} kinds[] = {
	{ "-", IGNORED }, { "time", TIME },
	{ "offset", PLACE, 1 }, { "sector", PLACE, PGW_SECTOR }, { "block", PLACE, BLOCKS },
	{ "id", OBJECT },
	{ "size", LENGTH, 1 }, { "length", LENGTH, 1 }, { "sectors", LENGTH, PGW_SECTOR },
	{ "count", LENGTH, BLOCKS },
	{ "op", OPERATION }, { "read", READ_FLAG }, { "file", FILE_NAME },
};

int pgw_table_begin(struct pgw_reader *reader, const char *columns)
{
	int roles[NR_ROLES] = {};

	do {
		size_t len, kind = 0;

		columns += strspn(columns, " ");
		len = strcspn(columns, ", ");
		while (kind < ARRAY_SIZE(kinds) &&
		       (strlen(kinds[kind].name) != len || strncasecmp(columns, kinds[kind].name, len) != 0))
			kind++;
		if (kind == ARRAY_SIZE(kinds))
			return pgw_fail(reader->error,
					"--columns: '%.*s' is none of offset, sector, block, id, size, length, sectors, count, op, read, file, time and -",
					(int)min(len, 40UL), columns);
		if (reader->nr_columns == PGW_MAX_COLUMNS)
			return pgw_fail(reader->error, "--columns: more than %d", PGW_MAX_COLUMNS);
		reader->columns[reader->nr_columns++] = kind;
		roles[kinds[kind].role]++;
		columns += len + strspn(columns + len, " ");
		columns += *columns == ',';
	} while (*columns);
	if (roles[PLACE] + roles[OBJECT] != 1 || roles[LENGTH] > 1 || roles[OPERATION] + roles[READ_FLAG] > 1)
		return pgw_fail(reader->error,
				"--columns: name one of offset, sector, block and id, and at most one length and one op or read");
	return 0;
}

/* 0 for a read, 1 for a write, and -1 for neither. */
static int operation_of(const char *cell)
{
	static const char *const words[] = { "r", "w", "read", "write", "get", "set", "0", "1" };

	for (size_t i = 0; i < ARRAY_SIZE(words); i++)
		if (!strcasecmp(cell, words[i]))
			return (int)i % 2;
	return -1;
}

struct row {
	unsigned __int128 values[NR_ROLES];
	bool is_object, has_file, write;
};

static int read_cell(struct pgw_reader *reader, int column, const char *cell, struct row *row)
{
	u64 number = 0, block_size = reader->options->block_size ?: PGW_PAGE_SIZE;
	u8 kind = reader->columns[column];
	enum role role = kinds[kind].role;

	switch (role) {
	case IGNORED:
	case TIME:
		return 0;
	case FILE_NAME:
	case OBJECT:
		row->has_file |= role == FILE_NAME;
		row->is_object |= role == OBJECT;
		row->values[role] = pgw_reader_digest((u64)row->values[role], cell);
		return 0;
	case OPERATION:
		row->write = operation_of(cell) > 0;
		reader->has_digit_for_op |= isdigit((u8)*cell);
		return operation_of(cell) >= 0 ? 0 :
		       pgw_fail(reader->error, "column %d: '%.40s' is neither a read nor a write",
				column + 1, cell);
	default:
		if (!pgw_parse_u64(cell, &number))
			return pgw_fail(reader->error, "column %d: '%.40s' is not a whole number", column + 1,
					cell);
		/* DiskSim has further flags in the higher bits. */
		if (role == READ_FLAG)
			row->write = !(number & 1);
		row->values[role] = (unsigned __int128)number * (kinds[kind].bytes ?: block_size);
		return 0;
	}
}

/*
 * A heading has a word where a row has a number, a time or an operation. In a table of names
 * alone, only the usual titles tell it.
 */
static bool is_heading(const struct pgw_reader *reader, const struct pgw_cells *cells)
{
	static const char titles[] = "?(*[_ ])@(id|key|obj|object|?(file)name|file|path|url)";
	bool misfit = false, titled = false, typed = false;

	for (int i = 0; i < cells->nr; i++) {
		enum role role = i < reader->nr_columns ? kinds[reader->columns[i]].role : IGNORED;
		const char *cell = cells->text[i];

		if (isdigit((u8)*cell))
			return false;
		titled |= !fnmatch(titles, cell, FNM_EXTMATCH | FNM_CASEFOLD);
		if (role == IGNORED || role == OBJECT || role == FILE_NAME)
			continue;
		typed = true;
		misfit |= role == OPERATION ? operation_of(cell) < 0 :
			  role != TIME || !strpbrk(cell, "0123456789");
	}
	return typed ? misfit : titled;
}

static int table_parse(struct pgw_reader *reader, char *line)
{
	struct row row = { .values[LENGTH] = reader->options->block_size ?: PGW_PAGE_SIZE };
	char separator = reader->separator;
	struct pgw_cells cells;
	u64 file;

	if (!separator)
		separator = pgw_cells_separator(line, reader->nr_columns);
	pgw_cells_split(&cells, line, separator);
	if (cells.unclosed)
		return pgw_fail(reader->error, "a quote is not closed on its line");
	if (!reader->stage++ && is_heading(reader, &cells))
		return 0;
	reader->stage = 1;
	/* The first row that has a separator fixes it. */
	if (cells.nr > 1)
		reader->separator = separator;
	if (cells.nr < reader->nr_columns)
		return pgw_fail(reader->error, "%d columns, where %d are named", cells.nr, reader->nr_columns);
	for (int column = 0; column < reader->nr_columns; column++)
		if (read_cell(reader, column, cells.text[column], &row))
			return -1;
	file = (u64)row.values[FILE_NAME];
	if (row.is_object)
		return pgw_reader_add_object(reader, pgw_mix64(file) ^ (u64)row.values[OBJECT],
					     row.values[LENGTH], row.write);
	return pgw_reader_add_bytes(reader, row.has_file ? &file : NULL, row.values[PLACE],
				    row.values[LENGTH], row.write);
}

static void table_end(struct pgw_reader *reader)
{
	if (reader->has_digit_for_op && reader->trace->writes > reader->trace->reads)
		reader->trace->doubt = "most of its ops are 1, a write; where 1 means a read, name that column 'read'";
}

/* Both formats say in their fourth column whether it is a read, each in its own words. */
static bool fourth_cell_is(const char *line, int least, const char *const *words)
{
	char separator = pgw_cells_separator(line, least);
	struct pgw_cells cells;

	pgw_cells_split(&cells, line, separator);
	for (; separator != ' ' && cells.nr >= least && *words; words++)
		if (!strcasecmp(cells.text[3], *words))
			return true;
	return false;
}

static bool msr_begins(const char *line)
{
	return fourth_cell_is(line, 6, (const char *[]){ "read", "write", "type", NULL });
}

static bool spc_begins(const char *line)
{
	return fourth_cell_is(line, 5, (const char *[]){ "r", "w", "opcode", NULL });
}

static bool must_be_named(const char *line)
{
	return false;
}

const struct pgw_format pgw_format_msr = { "msr", "time,file,file,op,offset,size", msr_begins, table_parse };
const struct pgw_format pgw_format_spc = { "spc", "file,sector,size,op", spc_begins, table_parse };
const struct pgw_format pgw_format_disksim = {
	"disksim", "time,file,sector,sectors,read", must_be_named, table_parse,
};
const struct pgw_format pgw_format_table = { "table", NULL, must_be_named, table_parse, table_end };
