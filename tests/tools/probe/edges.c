// SPDX-License-Identifier: GPL-2.0
/* Corners of the file interface in which a policy could lose data. */
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include "probe.h"

#define TAIL (200 * KIB)
#define PINNED (256 * KIB)

static _Alignas(4096) char buffer[MIB];

/* Gives a file the largest size there is, and prints how much of its tail a read misses. */
int cmd_tail(int argc, char **argv)
{
	int fd = must_open(argv[1], O_RDWR | O_CREAT);
	off_t at = (off_t)(largest_size(fd) - TAIL);

	if (pwrite(fd, buffer, TAIL, at) != TAIL)
		err(1, "write");
	/* An offset and a length may not add up to more than an off_t holds. */
	printf("%lld\n", TAIL - pread(fd, buffer, min(MIB, (uint64_t)(INT64_MAX - at)), at));
	return 0;
}

/* The first read uses up what a throttled disk allows, so the second waits. */
static void slow_read(int fd, void *into)
{
	read_exactly(fd, buffer, PINNED, 0);
	read_exactly(fd, into, PINNED, 0);
}

/*
 * A child reads a slow disk straight into a shared mapping of a file,
 * which pins its pages. Meanwhile the file is cleaned, read, and left idle.
 * Prints how many pages still have their old bytes on disk after an fsync.
 */
int cmd_pinned(int argc, char **argv)
{
	int fd = must_open(argv[1], O_RDWR | O_CREAT), stale = 0, status;
	char *map, old[PAGE];

	memset(old, 'x', PAGE);
	memset(buffer, 'x', PINNED);
	if (write(fd, buffer, PINNED) != PINNED || fsync(fd))
		err(1, "write");
	map = must_map(fd, PINNED, PROT_READ | PROT_WRITE);
	if (!fork()) {
		slow_read(must_open(argv[2], O_RDONLY | O_DIRECT), map);
		return 0;
	}
	usleep(500000);
	if (msync(map, PINNED, MS_SYNC))
		err(1, "msync");
	read_exactly(fd, buffer, PINNED, 0);
	if (wait(&status) < 0 || status || munmap(map, PINNED) || fsync(fd))
		errx(1, "the direct read or the fsync failed");

	read_exactly(must_open(argv[1], O_RDONLY | O_DIRECT), buffer, PINNED, 0);
	for (size_t at = 0; at < PINNED; at += PAGE)
		stale += !memcmp(buffer + at, old, PAGE);
	printf("%d\n", stale);
	return 0;
}
