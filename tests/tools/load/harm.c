// SPDX-License-Identifier: GPL-2.0
/* Programs that show what a policy does beside reading: stores, and reads of a damaged file. */
#include <fcntl.h>
#include <setjmp.h>
#include <signal.h>
#include <stdio.h>
#include <sys/mman.h>
#include <unistd.h>

#include "load.h"
#include "pattern.h"

/*
 * Stores into a shared mapping, which leave a test file's pattern as it is. Keys:
 *
 *   random=1000   stores at random places
 *   sync=         stores from one msync() to the next; else there is one at the end
 *   via=mmap      or write
 *   huge=0        advise MADV_HUGEPAGE
 *   seed=1
 */
int cmd_store(int argc, char **argv)
{
	static const char *const vias[] = { "mmap", "write" };
	bool mapped = !parse_choice(option(argv, "via") ?: "mmap", vias, ARRAY_SIZE(vias));
	uint64_t nr = number(argv, "random", 1000), between = number(argv, "sync", nr);
	int fd = must_open(argv[1], O_RDWR);
	uint64_t size = file_size(fd), *words = must_map(fd, size, PROT_READ | PROT_WRITE);

	random_seed(number(argv, "seed", 1));
	if (number(argv, "huge", 0) && madvise(words, size, MADV_HUGEPAGE))
		err(1, "madvise");
	for (uint64_t done = 1; done <= nr; done++) {
		uint64_t at = random_below(size / PAGE) * PAGE, word = pattern_word(size, at);

		if (mapped)
			words[at / 8] = word;
		else if (pwrite(fd, &word, sizeof(word), (off_t)at) != sizeof(word))
			err(1, "write");
		if ((done % between == 0 || done == nr) && msync(words, size, MS_SYNC))
			err(1, "msync");
	}
	return 0;
}

static sigjmp_buf after_signal;

static void skip_page(int signal)
{
	siglongjmp(after_signal, 1);
}

static bool touch_fails(const volatile char *byte)
{
	if (sigsetjmp(after_signal, 1))
		return true;
	(void)*byte;
	return false;
}

/*
 * Reads page by page, and prints how many gave an error or SIGBUS. Takes via, offset, size, and
 * a pause in milliseconds before the first.
 */
int cmd_survive(int argc, char **argv)
{
	static const char *const vias[] = { "read", "mmap" };
	bool mapped = parse_choice(option(argv, "via") ?: "read", vias, ARRAY_SIZE(vias));
	int fd = must_open(argv[1], O_RDONLY);
	uint64_t at = number(argv, "offset", 0), end = at + number(argv, "size", file_size(fd) - at);
	char page[PAGE], *map = must_map(fd, file_size(fd), PROT_READ);
	unsigned int failed = 0;

	signal(SIGBUS, skip_page);
	usleep(1000 * number(argv, "pause", 0));
	for (; at < end; at += PAGE)
		failed += mapped ? touch_fails(map + at) : pread(fd, page, PAGE, (off_t)at) < 0;
	printf("%u\n", failed);
	return 0;
}

/* Prints the first sector of a disk that holds the page at an offset of a test file. */
int cmd_locate(int argc, char **argv)
{
	static _Alignas(PAGE) char blocks[MIB];
	int fd = must_open(argv[1], O_RDONLY), disk = must_open(argv[3], O_RDONLY | O_DIRECT);
	char page[PAGE];

	if (pread(fd, page, PAGE, (off_t)parse_size(argv[2])) != PAGE)
		err(1, "%s", argv[1]);
	for (uint64_t at = 0; read(disk, blocks, sizeof(blocks)) == sizeof(blocks); at += sizeof(blocks)) {
		for (size_t i = 0; i < sizeof(blocks); i += PAGE) {
			if (!memcmp(blocks + i, page, PAGE)) {
				printf("%lu\n", (at + i) / 512);
				return 0;
			}
		}
	}
	errx(1, "%s does not hold that page", argv[3]);
}
