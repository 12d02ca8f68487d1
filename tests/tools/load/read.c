// SPDX-License-Identifier: GPL-2.0
/*
 * Access patterns from the command line. Keys, with their defaults:
 *
 *   via=read      or mmap, sendfile, splice, nowait, direct, dontcache
 *   offset=0      and size=, the rest of the file: the part to read
 *   block=128K    bytes in each read
 *   passes=1      0 reads nothing
 *   pause=0       milliseconds after each pass
 *   stride=       from one read to the next; the block size
 *   backward=0    scan from the end
 *   streams=1     scans of equal shares, a block of each in turn
 *   random=       this many runs at random places, instead of a scan
 *   run=1         reads in each random run
 *   align=4K      of its start
 *   seed=1
 *   advise=       before reading, and then=, after it
 *   lock=0        mlock the part first
 *   hold=0        print "ready" at the end, and wait to be killed
 */
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/uio.h>
#include <unistd.h>

#include "load.h"
#include "pattern.h"

static void read_pass(struct source *source, char **argv, uint64_t offset,
		      uint64_t size)
{
	uint64_t block = number(argv, "block", 128 * KIB);
	uint64_t stride = number(argv, "stride", block);
	uint64_t streams = number(argv, "streams", 1);
	uint64_t runs = number(argv, "random", 0);
	uint64_t run = number(argv, "run", 1) * block;
	uint64_t align = number(argv, "align", PAGE);
	uint64_t share = streams > 1 ? size / streams / PAGE * PAGE : size;
	bool backward = number(argv, "backward", 0);

	for (uint64_t i = 0; i < runs; i++)
		source_scan(source,
			    offset + random_below((size - run) / align + 1) * align,
			    run, block);
	for (uint64_t done = 0; !runs && done < share; done += stride) {
		uint64_t len = min(block, share - done);
		uint64_t at = backward ? share - done - len : done;

		for (uint64_t i = 0; i < streams; i++)
			source_read(source, offset + i * share + at, len);
	}
}

int cmd_read(int argc, char **argv)
{
	static const char *const vias[] = {
		"read", "mmap", "sendfile", "splice", "nowait", "direct", "dontcache",
	};
	uint64_t offset = number(argv, "offset", 0), size;
	struct source source;

	source_open(&source, argv[1],
		    parse_choice(option(argv, "via") ?: "read", vias,
				 ARRAY_SIZE(vias)));
	size = number(argv, "size", source.size - offset);
	random_seed(number(argv, "seed", 1));

	if (option(argv, "advise"))
		source_advise(&source, option(argv, "advise"), offset, size);
	if (number(argv, "lock", 0) && mlock(source.map + offset, size))
		err(1, "mlock");
	for (uint64_t pass = number(argv, "passes", 1); pass; pass--) {
		read_pass(&source, argv, offset, size);
		if (option(argv, "pause"))
			usleep(1000 * number(argv, "pause", 0));
	}
	if (option(argv, "then"))
		source_advise(&source, option(argv, "then"), offset, size);
	if (number(argv, "hold", 0))
		wait_to_be_killed();
	return 0;
}

/* Tries to read a page at each offset without blocking, and says how it went. */
int cmd_try(int argc, char **argv)
{
	int fd = must_open(argv[1], O_RDONLY);
	char page[PAGE];
	struct iovec iov = { page, sizeof(page) };

	for (int i = 2; i < argc; i++) {
		if (preadv2(fd, &iov, 1, (off_t)parse_size(argv[i]), RWF_NOWAIT) > 0)
			fputs("done ", stdout);
		else
			fputs(errno == EAGAIN ? "would-block " : "failed ", stdout);
	}
	return 0;
}

/* Prints how many pages of 4 KiB are cached, without touching them. */
int cmd_resident(int argc, char **argv)
{
	int fd = must_open(argv[1], O_RDONLY);
	uint64_t offset = argc > 3 ? parse_size(argv[2]) : 0;
	uint64_t size = argc > 3 ? parse_size(argv[3]) : file_size(fd);
	char *map = must_map(fd, offset + size, PROT_READ);
	uint64_t cached = 0, frame = getpagesize();
	unsigned char *pages = must_alloc(DIV_ROUND_UP(size, frame));

	if (mincore(map + offset, size, pages))
		err(1, "mincore");
	for (uint64_t i = 0; i < DIV_ROUND_UP(size, frame); i++)
		cached += (pages[i] & 1) * frame / PAGE;
	printf("%lu\n", cached);
	free(pages);
	return 0;
}

/* Holds a reference to each page of a file, in a pipe. That outlasts truncation. */
int cmd_pin(int argc, char **argv)
{
	int fd = must_open(argv[1], O_RDONLY), ends[2];
	uint64_t left = file_size(fd);

	if (pipe(ends) || fcntl(ends[1], F_SETPIPE_SZ, (int)left) < 0)
		err(1, "pipe");
	while (left) {
		ssize_t done = splice(fd, NULL, ends[1], NULL, left, 0);

		if (done <= 0)
			err(1, "splice");
		left -= done;
	}
	wait_to_be_killed();
	return 0;
}

/* Fills anonymous memory, then loops over it or holds it. */
int cmd_anon(int argc, char **argv)
{
	uint64_t size = parse_size(argv[1]);
	uint64_t *words = must_map(-1, size, PROT_READ | PROT_WRITE);

	madvise(words, size, MADV_NOHUGEPAGE);
	for (uint64_t at = 0; at < size; at += 512)
		words[at / 8] = pattern_word(size, at);
	if (!strcmp(argv[2], "hold"))
		wait_to_be_killed();
	for (uint64_t pass = parse_size(argv[2]); pass; pass--)
		for (uint64_t at = 0; at < size; at += 512)
			if (words[at / 8] != pattern_word(size, at))
				errx(1, "WRONG DATA at offset %lu", at);
	return 0;
}
