// SPDX-License-Identifier: GPL-2.0
/* Programs whose use of the CPU's cache is of interest, modelled or real. */
#include <fcntl.h>
#include <math.h>
#include <stdio.h>

#include "cachemodel/protocol.h"
#include "probe.h"

#define STEP (32 * KIB)
#define ARRAY_BYTES (3 * MIB)

static char buffer[STEP];

/* Alternates a read of the file with a stretch of a walk over its own array. */
int cmd_corun(int argc, char **argv)
{
	int fd = must_open(argv[1], O_RDONLY);
	char *array = watched_memory(ARRAY_BYTES);
	uint64_t size = file_size(fd);

	memset(array, 1, ARRAY_BYTES);
	model_command(MODEL_START);
	for (uint64_t at = 0; at + STEP <= size; at += STEP) {
		if (at == 2 * ARRAY_BYTES)
			model_command(MODEL_ZERO);
		read_exactly(fd, buffer, STEP, at);
		for (uint64_t i = 0; i < STEP; i += 64)
			(void)*(volatile char *)&array[at % ARRAY_BYTES + i];
	}
	model_command(MODEL_STOP);
	return 0;
}

struct record {
	uint64_t key, rest[7];
};

static void merge(const struct record *from, struct record *to, size_t start,
		  size_t middle, size_t end)
{
	size_t a = start, b = middle;

	for (size_t i = start; i < end; i++)
		to[i] = b == end || (a < middle && from[a].key <= from[b].key) ?
			from[a++] : from[b++];
}

/* The paper's victim: a two-way merge sort of 64-byte records. Prints seconds. */
int cmd_mergesort(int argc, char **argv)
{
	size_t nr = parse_size(argv[1]) / sizeof(struct record);
	struct record *from = watched_memory(2 * nr * sizeof(*from)), *to = from + nr;
	double start = pgw_seconds();

	for (uint64_t round = parse_size(argv[2]); round; round--) {
		for (size_t i = 0; i < nr; i++)
			from[i].key = random_below(UINT64_MAX);
		for (size_t width = 1; width < nr; width *= 2) {
			struct record *sorted = to;

			for (size_t i = 0; i < nr; i += 2 * width)
				merge(from, to, i, min(i + width, nr), min(i + 2 * width, nr));
			to = from;
			from = sorted;
		}
		for (size_t i = 1; i < nr; i++)
			if (from[i - 1].key > from[i].key)
				errx(1, "WRONG DATA: not sorted");
	}
	printf("%.3f\n", pgw_seconds() - start);
	return 0;
}

/* So many rows of a product of square matrices. Each row walks the second, by columns. Prints seconds. */
int cmd_matrix(int argc, char **argv)
{
	size_t side = (size_t)sqrt((double)parse_size(argv[1]) / sizeof(uint64_t)) | 1;
	uint64_t *matrix = watched_memory((side + 1) * side * sizeof(*matrix)), *row = matrix + side * side;
	double start = pgw_seconds();

	for (size_t i = 0; i < side * side; i++)
		matrix[i] = i % side;
	for (uint64_t rows = parse_size(argv[2]); rows; rows--) {
		for (size_t i = 0; i < side; i++)
			row[i] = rows;
		for (size_t column = 0; column < side; column++) {
			uint64_t sum = 0;

			for (size_t i = 0; i < side; i++)
				sum += row[i] * matrix[i * side + column];
			if (sum != rows * side * column)
				errx(1, "WRONG DATA: not the product");
		}
	}
	printf("%.3f\n", pgw_seconds() - start);
	return 0;
}

/* Reads a file again and again, the later half under the model. */
int cmd_rescan(int argc, char **argv)
{
	int fd = must_open(argv[1], O_RDONLY);
	uint64_t size = file_size(fd), passes = parse_size(argv[2]);

	for (uint64_t pass = 0; pass < passes; pass++) {
		if (pass + 1 == passes / 2)
			model_command(MODEL_START);
		if (pass == passes / 2)
			model_command(MODEL_ZERO);
		for (uint64_t at = 0; at + STEP <= size; at += STEP)
			read_exactly(fd, buffer, STEP, at);
	}
	model_command(MODEL_STOP);
	return 0;
}
