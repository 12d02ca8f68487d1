// SPDX-License-Identifier: GPL-2.0
/* Nanoseconds for one operation, which under -icount shift=0 are instructions. */
#include <err.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <unistd.h>

#include "probe.h"

#define OPERATIONS 256

static const char *path;
static uint64_t pages = 1, next_page;
static int fd;

/* The least of several rounds leaves out interrupts. */
static int report(void (*operation)(void), int rounds)
{
	double least = 1;

	while (rounds--) {
		double start = pgw_seconds(), took;

		for (int i = 0; i < OPERATIONS; i++)
			operation();
		took = (pgw_seconds() - start) / OPERATIONS;
		least = min(least, took);
	}
	printf("%.0f\n", least * 1e9);
	return 0;
}

static void read_a_little(void)
{
	char buffer[64];

	read_exactly(fd, buffer, sizeof(buffer), next_page++ % pages * PAGE);
}

/* The kernel marks a page accessed only if the read before was of another. */
int cmd_hit(int argc, char **argv)
{
	pages = argc > 2 ? parse_size(argv[2]) : 1;
	fd = must_open(argv[1], O_RDONLY);
	return report(read_a_little, 20);
}

/* Far apart and at uneven steps, so that nobody reads ahead. */
static void read_a_new_page(void)
{
	next_page += 20 + random_below(40);
	read_a_little();
}

/* Of a file that is all holes, after first reading enough to fill memory. */
int cmd_miss(int argc, char **argv)
{
	fd = must_open(argv[1], O_RDONLY);
	pages = file_size(fd) / PAGE;
	posix_fadvise(fd, 0, 0, POSIX_FADV_DONTNEED);
	for (uint64_t fill = argc > 2 ? parse_size(argv[2]) / PAGE : 0; fill; fill--)
		read_a_new_page();
	return report(read_a_new_page, 6);
}

/* For each page of a file of holes, read once in pieces of 128 KiB. */
int cmd_stream(int argc, char **argv)
{
	static char buffer[128 * KIB];
	double start;

	fd = must_open(argv[1], O_RDONLY);
	pages = parse_size(argv[2]) / PAGE;
	posix_fadvise(fd, 0, 0, POSIX_FADV_DONTNEED);
	start = pgw_seconds();
	for (uint64_t at = 0; at < pages * PAGE; at += sizeof(buffer))
		read_exactly(fd, buffer, sizeof(buffer), at);
	printf("%.0f\n", (pgw_seconds() - start) * 1e9 / (double)pages);
	return 0;
}

static void open_and_close(void)
{
	close(must_open(path, O_RDONLY));
}

/* A few slab allocations, and nothing else that we hook. */
int cmd_slab(int argc, char **argv)
{
	path = argv[1];
	return report(open_and_close, 8);
}

static void read_a_chunk(void)
{
	static char buffer[256 * KIB];

	read_exactly(fd, buffer, sizeof(buffer),
		     random_below(pages * PAGE / sizeof(buffer)) * sizeof(buffer));
}

/* Reads that are long enough for mfc to consider, all over a cached file. */
int cmd_chunks(int argc, char **argv)
{
	fd = must_open(argv[1], O_RDONLY);
	pages = file_size(fd) / PAGE;
	return report(read_a_chunk, 2);
}

static char *memory;

static void touch_a_new_page(void)
{
	memory[next_page++ * PAGE] = 1;
}

int cmd_faults(int argc, char **argv)
{
	size_t size = 8UL * OPERATIONS * PAGE;

	memory = mmap(NULL, size, PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
	if (memory == MAP_FAILED || madvise(memory, size, MADV_NOHUGEPAGE))
		err(1, "mmap");
	return report(touch_a_new_page, 8);
}

static void exchange_a_byte(void)
{
	char byte = 0;
	int pair[2];

	if (socketpair(AF_UNIX, SOCK_STREAM, 0, pair) || write(pair[0], &byte, 1) != 1 ||
	    read(pair[1], &byte, 1) != 1)
		err(1, "socket");
	close(pair[0]);
	close(pair[1]);
}

int cmd_exchange(int argc, char **argv)
{
	return report(exchange_a_byte, 4);
}
