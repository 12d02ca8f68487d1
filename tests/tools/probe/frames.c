// SPDX-License-Identifier: GPL-2.0
/* Page frame numbers, from /proc/self/pagemap. */
#include <fcntl.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "probe.h"

#define PFN_MASK ((1ULL << 55) - 1)

/* Map a file and touch the pages that are cached, without reading any more. */
void *map_cached(const char *path, uint64_t *pages, unsigned char **cached)
{
	int fd = must_open(path, O_RDONLY);
	char *map;

	/* On Linux 7 khugepaged would move the pages that we came to look at. */
	if (prctl(PR_SET_THP_DISABLE, 1, 0, 0, 0))
		err(1, "prctl");
	*pages = DIV_ROUND_UP(file_size(fd), FRAME);
	*cached = must_alloc(*pages);
	map = must_map(fd, *pages * FRAME, PROT_READ);
	if (madvise(map, *pages * FRAME, MADV_RANDOM) ||
	    mincore(map, *pages * FRAME, *cached))
		err(1, "%s", path);
	for (uint64_t i = 0; i < *pages; i++)
		if ((*cached)[i] & 1)
			(void)*(volatile char *)(map + i * FRAME);
	close(fd);
	return map;
}

static uint64_t frame_of(const void *address)
{
	static int pagemap;
	uint64_t entry;

	if (!pagemap)
		pagemap = must_open("/proc/self/pagemap", O_RDONLY);
	read_exactly(pagemap, &entry, sizeof(entry), (uintptr_t)address / FRAME * 8);
	return entry & PFN_MASK;
}

/* One line for each cached page, in file order. */
int cmd_frames(int argc, char **argv)
{
	for (int i = 1; i < argc; i++) {
		unsigned char *cached;
		uint64_t pages;
		char *map = map_cached(argv[i], &pages, &cached);

		for (uint64_t page = 0; page < pages; page++)
			if (cached[page] & 1)
				printf("%lu\n", frame_of(map + page * FRAME));
		munmap(map, pages * FRAME);
		free(cached);
	}
	return 0;
}

/*
 * Have the allocator give out about @pages even frames next, from twice as many at @map.
 * Left alone it may give adjacent ones, which have all colours as if a policy had chosen them.
 */
static void free_even_frames(char *map, uint64_t pages)
{
	for (uint64_t i = 0; i < 2 * pages; i++)
		map[i * FRAME] = 1;
	for (char *page = map; page < map + 2 * pages * FRAME; page += FRAME)
		if (frame_of(page) % 2 == 0 && madvise(page, FRAME, MADV_DONTNEED))
			err(1, "madvise");
}

/* One line for each fault, in order. Also checks that the pages come cleared. */
int cmd_anon_frames(int argc, char **argv)
{
	uint64_t pages = parse_size(argv[1]), stride = parse_size(argv[2]) * FRAME;
	char *map = watched_memory(pages * (stride + 2 * FRAME));

	free_even_frames(map + pages * stride, pages);
	for (uint64_t i = 0; i < pages; i++)
		map[i * stride] = 1;
	for (uint64_t i = 0; i < pages; i++) {
		for (uint64_t byte = 1; byte < FRAME; byte++)
			if (map[i * stride + byte])
				errx(1, "WRONG DATA in a new page");
		printf("%lu\n", frame_of(map + i * stride));
	}
	return 0;
}

/* Fault in @pages, each in step with the others at @barrier, and print how many colours they have. */
static void take_turns(pthread_barrier_t *barrier, uint64_t pages)
{
	char *map = watched_memory(pages * FRAME), *seen = must_alloc(pages);
	unsigned int colours = 0;

	for (uint64_t i = 0; i < pages; i++) {
		pthread_barrier_wait(barrier);
		map[i * FRAME] = 1;
	}
	for (uint64_t i = 0; i < pages; i++)
		colours += !seen[frame_of(map + i * FRAME) % pages]++;
	printf("%u\n", colours);
	free(seen);
}

/* One line for each process, which faults in as many pages as there are colours. */
int cmd_anon_turns(int argc, char **argv)
{
	pthread_barrier_t *barrier = mmap(NULL, sizeof(*barrier), PROT_READ | PROT_WRITE,
					  MAP_SHARED | MAP_ANONYMOUS, -1, 0);
	uint64_t processes = parse_size(argv[1]);
	pthread_barrierattr_t shared;

	if (barrier == MAP_FAILED)
		err(1, "mmap");
	pthread_barrierattr_init(&shared);
	pthread_barrierattr_setpshared(&shared, PTHREAD_PROCESS_SHARED);
	pthread_barrier_init(barrier, &shared, processes);
	for (uint64_t i = 0; i < processes; i++) {
		pid_t child = fork();

		if (child < 0)
			err(1, "fork");
		if (!child) {
			take_turns(barrier, parse_size(argv[2]));
			return 0;
		}
	}
	while (wait(NULL) > 0)
		;
	return 0;
}
