/* SPDX-License-Identifier: GPL-2.0 */
/* What the readers of the trace formats share. docs/simulator.md gives the formats. */
#ifndef PGW_SIM_READER_H
#define PGW_SIM_READER_H

#include "sim/formats/cells.h"
#include "sim/map.h"
#include "sim/trace.h"

#define PGW_SECTOR 512

struct pgw_reader {
	struct pgw_trace *trace;
	const struct pgw_trace_options *options;
	struct pgw_error *error;
	struct pgw_map files;	/* their numbers plus 1, by a digest of their names */
	struct pgw_map objects;	/* their last pages plus 1, by their ids */

	/* Each format's own. */
	u64 version;
	u64 object_pages;
	int nr_columns;
	u8 columns[PGW_MAX_COLUMNS];
	u64 last_block;
	bool steps_on, steps_back, has_small_count, has_digit_for_op;
	char separator;
	int stage;
};

/**
 * struct pgw_format - one kind of text
 * @name: for --format and the report
 * @columns: of a table, as for --columns
 * @begins: whether a trace with this first line is one
 * @parse: take a line, which it may overwrite. It is trimmed, except in a table.
 * @end: optional; after the last
 */
struct pgw_format {
	const char *name, *columns;
	bool (*begins)(const char *line);
	int (*parse)(struct pgw_reader *reader, char *line);
	void (*end)(struct pgw_reader *reader);
};

extern const struct pgw_format pgw_format_recording, pgw_format_fio, pgw_format_blkparse,
	pgw_format_msr, pgw_format_spc, pgw_format_disksim, pgw_format_table, pgw_format_arc;

/* reader.c. All but the first return -1 with the reader's error. */
u64 pgw_reader_digest(u64 digest, const char *name);
int pgw_reader_numbers(struct pgw_reader *reader, char *line, u64 *values, int most);
int pgw_reader_size_file(struct pgw_reader *reader, u64 file, u64 pages);
int pgw_reader_add(struct pgw_reader *reader, struct pgw_request request);
int pgw_reader_add_bytes(struct pgw_reader *reader, const u64 *file, unsigned __int128 offset,
			 unsigned __int128 len, bool write);
int pgw_reader_add_object(struct pgw_reader *reader, u64 id, unsigned __int128 len, bool write);

/* table.c */
int pgw_table_begin(struct pgw_reader *reader, const char *columns);

/* oracle.c */
#define PGW_ORACLE_RECORD 24
bool pgw_oracle_begins(const u8 *bytes, size_t len);
int pgw_oracle_read(struct pgw_reader *reader, const struct pgw_byte_source *source);

#endif /* PGW_SIM_READER_H */
