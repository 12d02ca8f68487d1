// SPDX-License-Identifier: GPL-2.0
/* Makes the files that the tests read. */
#include <fcntl.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "load.h"
#include "pattern.h"

#define FILES_PER_DIR 64

/* Does not truncate first, so that it can rewrite a file under its readers. */
int cmd_fill(int argc, char **argv)
{
	static uint64_t block[128 * KIB / 8];
	int fd = must_open(argv[1], O_WRONLY | O_CREAT);
	uint64_t size = parse_size(argv[2]);

	for (uint64_t offset = 0; offset < size; offset += sizeof(block)) {
		size_t len = min(sizeof(block), size - offset);

		for (size_t i = 0; i < ARRAY_SIZE(block); i++)
			block[i] = pattern_word(size, offset + 8 * i);
		if (write(fd, block, len) != (ssize_t)len)
			err(1, "write");
	}
	return close(fd) ? 1 : 0;
}

static uint64_t write_text(const char *path, uint64_t size)
{
	FILE *file = fopen(path, "w");
	uint64_t written = 0;

	if (!file)
		err(1, "%s", path);
	while (written < size)
		written += fprintf(file, "\tvalue_%lu = update(value_%lu, %lu);\n",
				   random_below(100000), random_below(100000),
				   random_below(1000));
	if (fclose(file))
		err(1, "%s", path);
	return written;
}

/* Text files of 4 to 260 KiB, most of them small, like a source tree's. */
int cmd_tree(int argc, char **argv)
{
	uint64_t size = parse_size(argv[2]), total = 0;
	char path[PATH_MAX];

	if (mkdir(argv[1], 0755))
		err(1, "%s", argv[1]);
	for (int i = 0; total < size; i++) {
		int len = snprintf(path, sizeof(path), "%s/%03d", argv[1],
				   i / FILES_PER_DIR);

		if (i % FILES_PER_DIR == 0 && mkdir(path, 0755))
			err(1, "%s", path);
		snprintf(path + len, sizeof(path) - len, "/%05d.c", i);
		total += write_text(path, PAGE + random_below(
					    1 + random_below(256 * KIB)));
	}
	return 0;
}
