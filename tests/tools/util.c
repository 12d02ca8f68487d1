// SPDX-License-Identifier: GPL-2.0
#include <fcntl.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include <pagewright/portable.h>

#include "tools/util.h"

static uint64_t random_state;

int run_command(const struct command *commands, size_t nr, int argc,
		char **argv)
{
	for (size_t i = 0; argc > 1 && i < nr; i++)
		if (!strcmp(argv[1], commands[i].name) &&
		    argc - 2 >= commands[i].min_args)
			return commands[i].run(argc - 1, argv + 1);

	for (size_t i = 0; i < nr; i++)
		fprintf(stderr, "usage: %s %s %s\n", argv[0], commands[i].name,
			commands[i].usage);
	return 2;
}

uint64_t parse_size(const char *text)
{
	char *end;
	uint64_t value = strtoull(text, &end, 10);

	if (end != text && !*end)
		return value;
	if (end != text && !end[1] && strchr("KMG", *end))
		return value << (*end == 'K' ? 10 : *end == 'M' ? 20 : 30);
	errx(2, "'%s' is not a size", text);
}

int parse_choice(const char *text, const char *const *names, size_t nr)
{
	for (size_t i = 0; i < nr; i++)
		if (names[i] && !strcmp(text, names[i]))
			return (int)i;
	errx(2, "unknown word '%s'", text);
}

/* The value of KEY=VALUE among a command's arguments after its first. */
const char *option(char **argv, const char *key)
{
	size_t len = strlen(key);

	for (argv += 2; *argv; argv++)
		if (!strncmp(*argv, key, len) && (*argv)[len] == '=')
			return *argv + len + 1;
	return NULL;
}

uint64_t number(char **argv, const char *key, uint64_t fallback)
{
	const char *text = option(argv, key);

	return text ? parse_size(text) : fallback;
}

void *must_alloc(size_t size)
{
	void *ptr = calloc(1, size);

	if (!ptr)
		err(1, "calloc");
	return ptr;
}

int must_open(const char *path, int flags)
{
	int fd = open(path, flags, 0644);

	if (fd < 0)
		err(1, "%s", path);
	return fd;
}

uint64_t file_size(int fd)
{
	struct stat st;

	if (fstat(fd, &st))
		err(1, "fstat");
	return S_ISBLK(st.st_mode) ? lseek(fd, 0, SEEK_END) : st.st_size;
}

/* The largest size that the filesystem allows @fd. lseek() refuses to go beyond it. */
uint64_t largest_size(int fd)
{
	uint64_t size = 0;

	for (uint64_t bit = 1ULL << 62; bit; bit /= 2)
		if (lseek(fd, (off_t)(size | bit), SEEK_SET) >= 0)
			size |= bit;
	return size;
}

/* Anonymous memory if @fd is -1. */
void *must_map(int fd, size_t size, int prot)
{
	int flags = fd < 0 ? MAP_PRIVATE | MAP_ANONYMOUS : MAP_SHARED;
	void *map = mmap(NULL, size, prot, flags, fd, 0);

	if (map == MAP_FAILED)
		err(1, "mmap");
	return map;
}

void random_seed(uint64_t seed)
{
	random_state = pgw_mix64(seed);
}

uint64_t random_below(uint64_t bound)
{
	return pgw_mix64(++random_state) % bound;
}

/* 80% of the results fall in the first 20%, at every scale. */
uint64_t random_zipf(uint64_t bound)
{
	double uniform = ldexp((double)random_below(1ULL << 52), -52);

	return (uint64_t)((double)bound * pow(uniform, log(0.2) / log(0.8)));
}

/* The harness waits for this line. */
void wait_to_be_killed(void)
{
	puts("ready");
	fflush(stdout);
	for (;;)
		pause();
}
