// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>
#include <err.h>
#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <strings.h>
#include <time.h>

#include "lib/util.h"

int pgw_fail(struct pgw_error *error, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	vsnprintf(error->text, sizeof(error->text), format, args);
	va_end(args);
	error->cut_short = false;
	return -1;
}

void *pgw_alloc(size_t count, size_t size)
{
	void *ptr = calloc(count ?: 1, size);

	if (!ptr)
		errx(1, "out of memory");
	return ptr;
}

/* Make room for @needed elements of @size bytes. */
void *pgw_grow(void *array, size_t *capacity, size_t needed, size_t size)
{
	if (needed <= *capacity)
		return array;
	*capacity = max(needed, 2 * *capacity + 16);
	array = reallocarray(array, *capacity, size);
	if (!array)
		errx(1, "out of memory");
	return array;
}

char *pgw_format(const char *format, ...)
{
	va_list args;
	char *text;

	va_start(args, format);
	if (vasprintf(&text, format, args) < 0)
		errx(1, "out of memory");
	va_end(args);
	return text;
}

double pgw_seconds(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

char *pgw_trim(char *text)
{
	char *end;

	while (isspace((unsigned char)*text))
		text++;
	end = text + strlen(text);
	while (end > text && isspace((unsigned char)end[-1]))
		*--end = '\0';
	return text;
}

static const char *parse_digits(const char *text, u64 *value)
{
	char *end;

	if (!isdigit((unsigned char)*text))
		return NULL;
	errno = 0;
	*value = strtoull(text, &end, 10);
	return errno ? NULL : end;
}

/* Decimal digits and nothing else. */
bool pgw_parse_u64(const char *text, u64 *value)
{
	const char *end = parse_digits(text, value);

	return end && !*end;
}

/* "4096", "64M", "64 MB" or "64MiB". As in memory.max, all are powers of 2. */
bool pgw_parse_bytes(const char *text, u64 *bytes)
{
	static const char prefixes[] = "KMGT";
	const char *unit = parse_digits(text, bytes), *prefix;
	int shift;

	if (!unit)
		return false;
	unit += strspn(unit, " \t");
	if (!*unit || !strcasecmp(unit, "B"))
		return true;

	prefix = strchr(prefixes, toupper((unsigned char)*unit++));
	if (!prefix ||
	    (*unit && strcasecmp(unit, "B") != 0 && strcasecmp(unit, "iB") != 0))
		return false;
	shift = 10 * (int)(prefix - prefixes + 1);
	if (*bytes > UINT64_MAX >> shift)
		return false;
	*bytes <<= shift;
	return true;
}
