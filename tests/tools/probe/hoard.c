// SPDX-License-Identifier: GPL-2.0
/* A user who makes the kernel keep a great many things, and uses each once. */
#include <fcntl.h>
#include <stdio.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

#include "probe.h"

#define FILES_PER_DIR 200

/* Large enough for every policy to take an interest, and all one hole. It may exist. */
static int make_file(const char *dir, uint64_t i)
{
	char path[PATH_MAX];
	int len = snprintf(path, sizeof(path), "%s/%lu", dir, i / FILES_PER_DIR), fd;

	if (i % FILES_PER_DIR == 0)
		mkdir(path, 0755);
	snprintf(path + len, sizeof(path) - len, "/%lu", i);
	fd = must_open(path, O_RDWR | O_CREAT);
	if (file_size(fd) != MIB && ftruncate(fd, MIB))
		err(1, "%s", path);
	return fd;
}

static void add_name(const char *dir, uint64_t i)
{
	close(make_file(dir, i));
}

static void add_file(const char *dir, uint64_t i)
{
	int fd = make_file(dir, i);
	char page[PAGE];

	read_exactly(fd, page, PAGE, MIB / 2);
	close(fd);
}

static void add_socket(const char *dir, uint64_t i)
{
	int fd = socket(AF_UNIX, SOCK_DGRAM, 0);
	char byte;

	if (fd < 0)
		err(1, "socket");
	recv(fd, &byte, 1, MSG_DONTWAIT);
}

/* The same offset for each, so that neighbours do not merge. */
static void add_mapping(const char *dir, uint64_t i)
{
	static int fd;

	if (!i)
		fd = make_file(dir, 0);
	(void)*(volatile char *)must_map(fd, PAGE, PROT_READ);
}

int cmd_hoard(int argc, char **argv)
{
	static const char *const kinds[] = { "files", "sockets", "mappings", "names" };
	static void (*const add[])(const char *, uint64_t) = {
		add_file, add_socket, add_mapping, add_name,
	};
	int kind = parse_choice(argv[1], kinds, ARRAY_SIZE(kinds));
	uint64_t count = parse_size(argv[2]);

	for (uint64_t i = 0; i < count; i++)
		add[kind](argv[3], i);
	if (add[kind] != add_name)
		wait_to_be_killed();
	return 0;
}
