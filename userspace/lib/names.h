/* SPDX-License-Identifier: GPL-2.0 */
/* A cgroup's name may hold any byte but a slash and a newline, and anyone can make one. */
#ifndef PGW_LIB_NAMES_H
#define PGW_LIB_NAMES_H

#include "lib/util.h"

/* Printable UTF-8 stays, and any other byte and those in @also become %XX. To be freed. */
char *pgw_name_text(const char *name, const char *also);

/* As one word of a command that a user may paste into a shell. To be freed. */
char *pgw_shell_word(const char *text);

/* Of such text: the columns that it takes, and its longest end that fits in @columns. */
int pgw_text_width(const char *text);
const char *pgw_text_tail(const char *text, int columns);

#endif /* PGW_LIB_NAMES_H */
