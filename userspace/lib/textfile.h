/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PGW_LIB_TEXTFILE_H
#define PGW_LIB_TEXTFILE_H

#include <sys/types.h>

#include "lib/util.h"

#define PGW_LINE_MAX 4096

/* @read returns as read(2) does, but explains a failure in its @error. */
struct pgw_byte_source {
	ssize_t (*read)(void *data, void *out, size_t size,
			struct pgw_error *error);
	void (*close)(void *data);
	void *data;
};

struct pgw_textfile;

struct pgw_textfile *pgw_textfile_open(const struct pgw_byte_source *source);
int pgw_textfile_line(struct pgw_textfile *file, char **line,
		      struct pgw_error *error);
unsigned long pgw_textfile_line_number(const struct pgw_textfile *file);
bool pgw_textfile_unended(const struct pgw_textfile *file);
void pgw_textfile_close(struct pgw_textfile *file);

#endif /* PGW_LIB_TEXTFILE_H */
