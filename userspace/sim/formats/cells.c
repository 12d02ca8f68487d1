// SPDX-License-Identifier: GPL-2.0
/* Splits a table's lines with libcsv. ' ' as the separator stands for any run of blanks. */
#include <csv.h>
#include <err.h>
#include <fnmatch.h>

#include "sim/formats/cells.h"

static void on_cell(void *text, size_t len, void *data)
{
	struct pgw_cells *cells = data;

	if (cells->nr == PGW_MAX_COLUMNS || (!len && cells->separator == ' '))
		return;
	cells->text[cells->nr++] = memcpy(cells->buffer + cells->used, len ? text : "", len);
	cells->used += len;
	cells->buffer[cells->used++] = '\0';
}

static void on_row(int terminator, void *data)
{
	((struct pgw_cells *)data)->unclosed = false;
}

void pgw_cells_split(struct pgw_cells *cells, const char *line, char separator)
{
	char copy[PGW_LINE_MAX + 2], *end = stpcpy(stpcpy(copy, line), "\n");
	struct csv_parser parser;

	for (char *tab = copy; separator == ' ' && (tab = strchr(tab, '\t'));)
		*tab = ' ';
	cells->nr = 0;
	cells->used = 0;
	cells->unclosed = true;
	cells->separator = separator;
	csv_init(&parser, 0);
	csv_set_delim(&parser, separator);
	if (csv_parse(&parser, copy, end - copy, on_cell, on_row, cells) != (size_t)(end - copy))
		errx(1, "out of memory");
	csv_free(&parser);
}

static int cells_with(const char *line, char separator, struct pgw_cells *cells)
{
	pgw_cells_split(cells, line, separator);
	return cells->nr;
}

static bool commas_are_decimal(const struct pgw_cells *cells)
{
	for (int i = 0; i < cells->nr; i++)
		if (strchr(cells->text[i], ',') && fnmatch("+([0-9]),+([0-9])", cells->text[i], FNM_EXTMATCH))
			return false;
	return true;
}

/*
 * The separator of a table that has this @line, and at @least so many columns. Tabs come
 * first, unless they only pad another separator. Commas come next, unless they are decimal.
 */
char pgw_cells_separator(const char *line, int least)
{
	bool padded = !fnmatch("*@([,;]\t|\t[,;])*", line, FNM_EXTMATCH);
	struct pgw_cells cells;
	int commas = cells_with(line, ',', &cells) + cells.unclosed;

	/* A quote that opens a cell hides commas only from the table's own separator. */
	if (!fnmatch("*[; \t]\"*,*\"*", line, 0) && !strstr(line, ",\"") && !strstr(line, ", \"") &&
	    !strstr(line, "\","))
		commas = 1;
	least = max(least, 2);
	if (!padded && cells_with(line, '\t', &cells) >= least)
		return '\t';
	if (cells_with(line, ';', &cells) >= least && (commas < least || commas_are_decimal(&cells)))
		return ';';
	if (commas < 2)
		return cells.nr > 1 ? ';' : ' ';
	return cells_with(line, ' ', &cells) >= least && commas_are_decimal(&cells) ? ' ' : ',';
}
