// SPDX-License-Identifier: GPL-2.0
/* Counts a file's lines through mmap, on whichever CPU caches each part. */
#include <err.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/mman.h>
#include <sys/stat.h>

#include <pagewright_mfc.h>

int main(int argc, char **argv)
{
	int device = open(PGW_MFC_DEVICE, O_RDONLY), fd;
	size_t lines = 0, at = 0;
	const char *text;
	struct stat st;

	if (argc != 2)
		errx(2, "usage: count-lines FILE");
	fd = open(argv[1], O_RDONLY);
	if (fd < 0 || fstat(fd, &st))
		err(1, "%s", argv[1]);
	text = mmap(NULL, st.st_size ?: 1, PROT_READ, MAP_SHARED, fd, 0);
	if (text == MAP_FAILED)
		err(1, "mmap");

	while (at < (size_t)st.st_size) {
		size_t end = at + pgw_mfc_access(device, fd, at, st.st_size - at);

		for (; at < end; at++)
			lines += text[at] == '\n';
	}
	printf("%zu\n", lines);
	return 0;
}
