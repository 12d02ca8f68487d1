/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PGW_LIB_UTIL_H
#define PGW_LIB_UTIL_H

#include <pagewright/userspace.h>

/* Of settings and traces. The kernel's counters are in getpagesize(). */
#define PGW_PAGE_SIZE 4096
#define PGW_PRINTF(fmt, args) __attribute__((format(printf, fmt, args)))

/* Why a call failed, as a sentence for the user. */
struct pgw_error {
	char text[512];
	bool cut_short;		/* the cause is that a file ends too soon */
};

/* Fills in @error, and returns -1. */
int pgw_fail(struct pgw_error *error, const char *format, ...) PGW_PRINTF(2, 3);

/* These exit when memory runs out. pgw_alloc() zeroes. */
void *pgw_alloc(size_t count, size_t size);
void *pgw_grow(void *array, size_t *capacity, size_t needed, size_t size);
char *pgw_format(const char *format, ...) PGW_PRINTF(1, 2);

double pgw_seconds(void);
char *pgw_trim(char *text);
bool pgw_parse_u64(const char *text, u64 *value);
bool pgw_parse_bytes(const char *text, u64 *bytes);

#endif /* PGW_LIB_UTIL_H */
