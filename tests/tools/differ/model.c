// SPDX-License-Identifier: GPL-2.0
/* The model of a file, random ranges of it, and the comparisons. */
#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>

#include "differ.h"

/* WINDOW bytes, and then a page that faults. */
char *buffer;

static const char *op_name = "setup";
static uint64_t op_number;

void model_init(void)
{
	buffer = must_map(-1, WINDOW + PAGE, PROT_READ | PROT_WRITE);
	if (mprotect(buffer + WINDOW, PAGE, PROT_NONE))
		err(1, "mprotect");
}

void trace_op(const char *name)
{
	op_number++;
	op_name = name;
}

void differs(const struct file *file, const char *format, ...)
{
	va_list args;

	fprintf(stderr, "WRONG RESULT of op %lu, %s, on %s of %lu+%lu bytes: ", op_number, op_name,
		file->name, file->model->base, size_of(file));
	va_start(args, format);
	vfprintf(stderr, format, args);
	va_end(args);
	fputc('\n', stderr);
	exit(1);
}

uint64_t size_of(const struct file *file)
{
	return file->model->size;
}

off_t offset_of(const struct file *file, uint64_t at)
{
	return (off_t)(file->model->base + at);
}

/* The kernel refuses a range whose end is no off_t. */
bool overflows(const struct file *file, struct range range)
{
	return file->model->base + range.at + range.len > INT64_MAX;
}

/* How much of @range lies within the file. */
uint64_t held(const struct file *file, struct range range)
{
	return min(range.len, size_of(file) - min(range.at, size_of(file)));
}

static uint64_t any_length(void)
{
	static const uint64_t scales[] = { 64, PAGE, 16 * PAGE, MAX_LEN, MAX_LEN };
	uint64_t len = 1 + random_below(scales[random_below(ARRAY_SIZE(scales))]);

	return random_below(3) ? len : DIV_ROUND_UP(len, PAGE) * PAGE;
}

/* Half of them lie about the end of the file. One may reach beyond the limit. */
struct range any_range(const struct file *file)
{
	struct range range = { random_below(file->limit), any_length() };
	uint64_t near = size_of(file) + random_below(PAGE);

	if (random_below(2))
		range.at = near - min(near, random_below(range.len + PAGE));
	if (!random_below(3))
		range.at -= range.at % PAGE;
	range.at = min(range.at, file->limit);
	return range;
}

/* Whole @units that end by @end. It is empty only if none does. */
struct range range_below(uint64_t end, uint64_t unit)
{
	uint64_t units = end / unit, first = units ? random_below(units) : 0;
	uint64_t wanted = DIV_ROUND_UP(any_length(), unit);

	return (struct range){ first * unit, min(wanted, units - first) * unit };
}

/* Cut a buffer at random places, also into empty parts. Returns how many. */
int split(char *bytes, uint64_t len, struct iovec *parts)
{
	int nr = 1 + (int)random_below(MAX_PARTS);

	for (int i = 0; i < nr; i++) {
		parts[i] = (struct iovec){ bytes, i == nr - 1 ? len : random_below(len + 1) };
		bytes += parts[i].iov_len;
		len -= parts[i].iov_len;
	}
	return nr;
}

char *faulting_buffer(uint64_t good)
{
	return buffer + WINDOW - good;
}

/* No byte is 0, so data never passes for a hole. */
void fill_random(char *bytes, uint64_t len)
{
	uint64_t state = random_below(UINT64_MAX), word;

	for (uint64_t at = 0; at < len; at += sizeof(word)) {
		state = state * 6364136223846793005ULL + 1;
		word = (state ^ state >> 32) | 0x0101010101010101ULL;
		if (len - at >= sizeof(word))
			memcpy(bytes + at, &word, sizeof(word));
		else
			memcpy(bytes + at, &word, len - at);
	}
}

/* @got is a system call's result, and @expected may be a negative errno. */
void expect_result(const struct file *file, ssize_t got, ssize_t expected)
{
	if (got == -1)
		got = -errno;
	if (got != expected)
		differs(file, "it gave %zd, not %zd", got, expected);
}

void expect_bytes(const struct file *file, uint64_t at, const char *bytes, uint64_t len)
{
	const char *right = file->model->bytes + at;
	uint64_t i = 0;

	if (!memcmp(bytes, right, len))
		return;
	while (i < len - 1 && bytes[i] == right[i])
		i++;
	differs(file, "of %lu bytes at %lu, byte %lu is %#hhx, not %#hhx", len, at, i, bytes[i],
		right[i]);
}

void model_write(struct file *file, uint64_t at, const char *bytes, uint64_t len)
{
	if (!len)
		return;
	memcpy(file->model->bytes + at, bytes, len);
	file->model->size = max(size_of(file), at + len);
}

/* Beyond the size, the model holds zeroes. */
void model_resize(struct file *file, uint64_t size)
{
	if (size < size_of(file))
		memset(file->model->bytes + size, 0, size_of(file) - size);
	file->model->size = size;
}
