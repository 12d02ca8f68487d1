// SPDX-License-Identifier: GPL-2.0
/* Tables whose columns are named: by the user, or by the MSR Cambridge and SPC formats. */
#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <strings.h>

#include <pagewright/portable.h>

#include "sim/formats/reader.h"

enum role { IGNORED, PLACE, OBJECT, LENGTH, OPERATION, FILE_NAME, NR_ROLES };

#define BLOCKS 0

static const struct {
	const char *name;
	enum role role;
	u64 bytes;
} kinds[] = {
	{ "-", IGNORED }, { "time", IGNORED },
	{ "offset", PLACE, 1 }, { "sector", PLACE, PGW_SECTOR }, { "block", PLACE, BLOCKS },
	{ "id", OBJECT },
	{ "size", LENGTH, 1 }, { "length", LENGTH, 1 }, { "sectors", LENGTH, PGW_SECTOR },
	{ "count", LENGTH, BLOCKS },
	{ "op", OPERATION }, { "file", FILE_NAME },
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
					"--columns: '%.*s' is none of offset, sector, block, id, size, length, sectors, count, op, file, time and -",
					(int)min(len, 40UL), columns);
		if (reader->nr_columns == PGW_MAX_COLUMNS)
			return pgw_fail(reader->error, "--columns: more than %d", PGW_MAX_COLUMNS);
		reader->columns[reader->nr_columns++] = kind;
		roles[kinds[kind].role]++;
		columns += len + strspn(columns + len, " ");
		columns += *columns == ',';
	} while (*columns);
	if (roles[PLACE] + roles[OBJECT] != 1 || roles[LENGTH] > 1 || roles[OPERATION] > 1)
		return pgw_fail(reader->error,
				"--columns: name one of offset, sector, block and id, and at most one length and one op");
	return 0;
}

/* At commas or semicolons if it has any, and else at blanks. Returns how many. */
static int split_cells(char *line, char **cells)
{
	const char *separator = strchr(line, ',') ? "," : strchr(line, ';') ? ";" : " \t";
	int nr = 0;

	while (line && nr < PGW_MAX_COLUMNS) {
		char *cell = pgw_trim(strsep(&line, separator));
		size_t len = strlen(cell);

		if (len > 1 && cell[0] == '"' && cell[len - 1] == '"') {
			cell[len - 1] = '\0';
			cell++;
		}
		if (*cell || *separator != ' ')
			cells[nr++] = cell;
	}
	return nr;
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
	bool is_object;
	char file[256];
};

static int read_cell(struct pgw_reader *reader, int column, const char *cell, struct row *row)
{
	u64 number = 0, block_size = reader->options->block_size ?: PGW_PAGE_SIZE;
	u8 kind = reader->columns[column];
	size_t len = strlen(row->file);

	switch (kinds[kind].role) {
	case IGNORED:
		return 0;
	case FILE_NAME:
		snprintf(row->file + len, sizeof(row->file) - len, "%s/", cell);
		return 0;
	case OPERATION:
		row->values[OPERATION] = operation_of(cell) > 0;
		return operation_of(cell) >= 0 ? 0 :
		       pgw_fail(reader->error, "column %d: '%.40s' is neither a read nor a write",
				column + 1, cell);
	case OBJECT:
		row->is_object = true;
		for (; *cell; cell++)
			row->values[OBJECT] = pgw_mix64((u64)row->values[OBJECT] + (u8)*cell);
		return 0;
	default:
		if (!pgw_parse_u64(cell, &number))
			return pgw_fail(reader->error, "column %d: '%.40s' is not a whole number", column + 1,
					cell);
		row->values[kinds[kind].role] = (unsigned __int128)number * (kinds[kind].bytes ?: block_size);
		return 0;
	}
}

static bool has_no_number(char *const *cells, int nr)
{
	while (nr--)
		if (isdigit((u8)*cells[nr]))
			return false;
	return true;
}

static int table_parse(struct pgw_reader *reader, char *line)
{
	struct row row = { .values[LENGTH] = reader->options->block_size ?: PGW_PAGE_SIZE };
	char *cells[PGW_MAX_COLUMNS];
	int nr = split_cells(line, cells);

	if (!reader->stage++ && nr > 1 && has_no_number(cells, nr))
		return 0;
	reader->stage = 1;
	if (nr < reader->nr_columns)
		return pgw_fail(reader->error, "%d columns, where %d are named", nr, reader->nr_columns);
	for (int column = 0; column < reader->nr_columns; column++)
		if (read_cell(reader, column, cells[column], &row))
			return -1;
	if (row.is_object)
		return pgw_reader_add_object(reader, row.values[OBJECT], row.values[LENGTH],
					     row.values[OPERATION]);
	return pgw_reader_add_bytes(reader, *row.file ? row.file : NULL, row.values[PLACE],
				    row.values[LENGTH], row.values[OPERATION]);
}

/* Both formats say in their fourth column whether it is a read, each in its own words. */
static bool fourth_cell_is(const char *line, int least, const char *const *words)
{
	char *copy = pgw_format("%s", line), *cells[PGW_MAX_COLUMNS];
	bool enough = strpbrk(line, ",;") && split_cells(copy, cells) >= least, is = false;

	while (enough && *words && !is)
		is = !strcasecmp(cells[3], *words++);
	free(copy);
	return is;
}

static bool msr_begins(const char *line)
{
	return fourth_cell_is(line, 6, (const char *[]){ "read", "write", "type", NULL });
}

static bool spc_begins(const char *line)
{
	return fourth_cell_is(line, 5, (const char *[]){ "r", "w", "opcode", NULL });
}

static bool table_begins(const char *line)
{
	return false;
}

const struct pgw_format pgw_format_msr = { "msr", "time,file,file,op,offset,size", msr_begins, table_parse };
const struct pgw_format pgw_format_spc = { "spc", "file,sector,size,op", spc_begins, table_parse };
const struct pgw_format pgw_format_table = { "table", NULL, table_begins, table_parse };
