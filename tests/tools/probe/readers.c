// SPDX-License-Identifier: GPL-2.0
/* Where readers run, by sched_getcpu(). The guest has two sockets. */
#include <errno.h>
#include <fcntl.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/syscall.h>
#include <sys/uio.h>
#include <sys/wait.h>
#include <unistd.h>

#include <pagewright_mfc.h>

#include "probe.h"

#define CHUNK (256 * KIB)
#define CACHE_CHUNKS (16 * MIB / CHUNK)
#define SOCKETS 2

enum way { BY_READ, BY_NOWAIT, BY_CALL };

static char buffer[CHUNK];

/* An LRU cache of chunk numbers plus 1. Returns whether it missed. */
static bool lru_touch(uint64_t *cache, uint64_t chunk)
{
	size_t i = 0;
	bool missed;

	while (i < CACHE_CHUNKS - 1 && cache[i] != chunk + 1)
		i++;
	missed = cache[i] != chunk + 1;
	memmove(cache + 1, cache, i * sizeof(*cache));
	cache[0] = chunk + 1;
	return missed;
}

static void fetch(enum way way, int fd, int device, uint64_t offset, size_t len)
{
	struct iovec iov = { buffer, len };

	if (way == BY_CALL) {
		pgw_mfc_access(device, fd, offset, len);
		/* In place of work, so that the CPU we left has time to go idle. */
		usleep(200);
	} else if (preadv2(fd, &iov, 1, (off_t)offset,
			   way == BY_NOWAIT ? RWF_NOWAIT : 0) != (ssize_t)len) {
		err(1, "read");
	}
}

static void become(const char *class)
{
	struct {
		uint32_t size, policy;
		uint64_t flags;
		uint32_t nice, priority;
		uint64_t runtime, deadline, period;
	} attr = { .size = sizeof(attr), .policy = SCHED_FIFO, .priority = 1 };

	if (!strcmp(class, "deadline"))
		attr = (typeof(attr)){ sizeof(attr), SCHED_DEADLINE, .runtime = 90000000,
				       .deadline = 100000000, .period = 100000000 };
	if (!strcmp(class, "nobody") ? setuid(65534) :
				       syscall(SYS_sched_setattr, 0, &attr, 0))
		err(1, "cannot become %s", class);
}

/*
 * Reads random chunks, and prints what an LRU model of each socket's cache
 * missed, and where the reads ended. Keys, with their defaults:
 *
 *   size=24M  reads=3000  block=256K  seed=1  per_socket=2
 *   via=read   or nowait, or call, which announces and does not read
 *   as=        fifo, deadline or nobody
 */
int cmd_unify(int argc, char **argv)
{
	static const char *const ways[] = { "read", "nowait", "call" };
	static uint64_t caches[SOCKETS][CACHE_CHUNKS];
	enum way way = parse_choice(option(argv, "via") ?: "read", ways, ARRAY_SIZE(ways));
	uint64_t chunks = number(argv, "size", 24 * MIB) / CHUNK;
	uint64_t block = number(argv, "block", CHUNK), reads = number(argv, "reads", 3000);
	uint64_t misses = 0, moves = 0, on_cpu[2 * SOCKETS] = {};
	int fd = must_open(argv[1], O_RDONLY), device = -1;
	int per_socket = (int)number(argv, "per_socket", 2);
	cpu_set_t before, after;

	if (option(argv, "as"))
		become(option(argv, "as"));
	if (way == BY_CALL)
		device = must_open(PGW_MFC_DEVICE, O_RDONLY);
	random_seed(number(argv, "seed", 1));
	sched_getaffinity(0, sizeof(before), &before);

	for (uint64_t i = 0; i < reads; i++) {
		uint64_t chunk = random_below(chunks);
		int from = sched_getcpu(), cpu;

		fetch(way, fd, device, chunk * CHUNK, block);
		cpu = sched_getcpu() % (2 * SOCKETS);
		on_cpu[cpu]++;
		moves += from / per_socket != cpu / per_socket;
		misses += lru_touch(caches[cpu / per_socket % SOCKETS], chunk);
	}
	sched_getaffinity(0, sizeof(after), &after);
	printf("misses %lu\nmoves %lu\nmask_changed %d\n", misses, moves,
	       !CPU_EQUAL(&before, &after));
	for (int cpu = 0; cpu < 2 * SOCKETS; cpu++)
		printf("cpu%d %lu\n", cpu, on_cpu[cpu]);
	return 0;
}

/* Start on @cpu, but be free to go to those in @mask. */
static void start_on(int cpu, unsigned long mask)
{
	unsigned long only = BIT(cpu);

	if (syscall(SYS_sched_setaffinity, 0, sizeof(only), &only) ||
	    syscall(SYS_sched_setaffinity, 0, sizeof(mask), &mask))
		err(1, "sched_setaffinity");
}

/* A chunk is read on CPU 2, and then from CPUs 0 and 1 at once. */
int cmd_rush(int argc, char **argv)
{
	int fd = must_open(argv[1], O_RDONLY), cpu;
	double start;

	start_on(2, BIT(2) | BIT(3));
	read_exactly(fd, buffer, CHUNK, 0);
	start = pgw_seconds() + 0.5;
	cpu = !fork();
	start_on(cpu, BIT(cpu));
	while (pgw_seconds() < start)
		;
	start_on(cpu, BIT(cpu) | BIT(2));
	read_exactly(fd, buffer, CHUNK, 0);
	return !cpu && wait(NULL) < 0;
}

/* The paper's Zipfian: the nth file is chosen 1/n as often as the first. */
static const char *pick_file(char **argv)
{
	static char path[PATH_MAX];
	uint64_t files = parse_size(argv[2]), file = random_below(files);

	if (!strcmp(argv[3], "zipf"))
		while ((double)random_below(1 << 30) / (1 << 30) > 1.0 / (double)(file + 1))
			file = random_below(files);
	snprintf(path, sizeof(path), "%s/%lu", argv[1], file);
	return path;
}

int cmd_pick(int argc, char **argv)
{
	random_seed(argc > 5 ? parse_size(argv[5]) : 1);
	for (uint64_t reads = parse_size(argv[4]); reads; reads--)
		puts(pick_file(argv));
	return 0;
}

/* The paper's read benchmark, on files of 256 KiB. Prints MB/s. */
int cmd_read_files(int argc, char **argv)
{
	uint64_t reads = parse_size(argv[4]);
	double start = pgw_seconds();

	random_seed(argc > 5 ? parse_size(argv[5]) : 1);
	for (uint64_t i = 0; i < reads; i++) {
		int fd = must_open(pick_file(argv), O_RDONLY);

		/* A buffer of the file's size would have to follow each move too. */
		for (uint64_t at = 0; at < CHUNK; at += 16 * KIB)
			if (read(fd, buffer, 16 * KIB) != 16 * KIB)
				err(1, "read");
		close(fd);
	}
	printf("%.0f\n", (double)(reads * CHUNK) / 1e6 / (pgw_seconds() - start));
	return 0;
}

/* Prints the errno of each kind of bad request. */
int cmd_announce_errors(int argc, char **argv)
{
	int device = must_open(PGW_MFC_DEVICE, O_RDONLY), fd = must_open(argv[1], O_RDONLY);
	struct pgw_mfc_access requests[] = {
		{ 999, 0, 0, 1 },
		{ must_open(argv[1], O_WRONLY), 0, 0, 1 },
		{ must_open(argv[1], O_PATH), 0, 0, 1 },
		{ device, 0, 0, 1 },
		{ fd, 4, 0, 1 },
		{ fd, 0, 0, 0 },
		{ fd, 0, UINT64_MAX, 1 },
		{ fd, 0, INT64_MAX, UINT64_MAX },
	};

	for (size_t i = 0; i < ARRAY_SIZE(requests); i++)
		printf("%s ", ioctl(device, PGW_MFC_IOC_ACCESS, &requests[i]) ?
			      strerrorname_np(errno) : "ok");
	printf("%s ", ioctl(device, PGW_MFC_IOC_ACCESS, NULL) ? strerrorname_np(errno) : "ok");
	puts(ioctl(device, _IO(0xbd, 0), NULL) ? strerrorname_np(errno) : "ok");
	return 0;
}

/* Reads a page of each file in turn, with no readahead, up to a size. */
int cmd_interleave(int argc, char **argv)
{
	int *fds = must_alloc(argc * sizeof(*fds));

	for (int i = 2; i < argc; i++) {
		fds[i] = must_open(argv[i], O_RDONLY);
		posix_fadvise(fds[i], 0, 0, POSIX_FADV_RANDOM);
	}
	for (uint64_t at = 0; at < parse_size(argv[1]); at += PAGE)
		for (int i = 2; i < argc; i++)
			read_exactly(fds[i], buffer, PAGE, at);
	free(fds);
	return 0;
}

/* Reads the first page of each file. */
int cmd_heads(int argc, char **argv)
{
	for (int i = 1; i < argc; i++) {
		int fd = must_open(argv[i], O_RDONLY);

		read_exactly(fd, buffer, PAGE, 0);
		close(fd);
	}
	return 0;
}
