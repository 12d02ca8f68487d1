/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PGW_SIM_CELLS_H
#define PGW_SIM_CELLS_H

#include "lib/textfile.h"

#define PGW_MAX_COLUMNS 32

/* One line of a table. Cells beyond the most are dropped. */
struct pgw_cells {
	int nr;
	char *text[PGW_MAX_COLUMNS];
	bool unclosed;		/* the line ends within quotes */
	char separator;
	size_t used;
	char buffer[PGW_LINE_MAX + PGW_MAX_COLUMNS];
};

char pgw_cells_separator(const char *line, int least);
void pgw_cells_split(struct pgw_cells *cells, const char *line, char separator);

#endif /* PGW_SIM_CELLS_H */
