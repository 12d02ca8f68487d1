// SPDX-License-Identifier: GPL-2.0
/* Which nodes pages are on, by move_pages(), and things to put there. */
#include <fcntl.h>
#include <linux/mempolicy.h>
#include <netinet/in.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "probe.h"

#define NODES 3

static void count_nodes(const char *path, uint64_t *counts)
{
	unsigned char *cached;
	uint64_t pages;
	char *map = map_cached(path, &pages, &cached);
	void **addresses = must_alloc(pages * sizeof(*addresses));
	int *nodes = must_alloc(pages * sizeof(*nodes));

	for (uint64_t i = 0; i < pages; i++)
		addresses[i] = map + i * FRAME;
	if (syscall(SYS_move_pages, 0, pages, addresses, NULL, nodes, 0))
		err(1, "move_pages");
	for (uint64_t i = 0; i < pages; i++)
		if (nodes[i] >= 0 && nodes[i] < NODES)
			counts[nodes[i]]++;
	munmap(map, pages * FRAME);
	free(addresses);
	free(nodes);
	free(cached);
}

/* Prints the cached pages on each of the first three nodes. */
int cmd_nodes(int argc, char **argv)
{
	uint64_t counts[NODES] = {};

	for (int i = 1; i < argc; i++)
		count_nodes(argv[i], counts);
	printf("%lu %lu %lu\n", counts[0], counts[1], counts[2]);
	return 0;
}

/* Maps a file onto a node, under the task's policy or the mapping's, and waits. */
int cmd_bind(int argc, char **argv)
{
	unsigned long mask = BIT(parse_size(argv[2]));
	int fd = must_open(argv[1], O_RDONLY);
	uint64_t size = file_size(fd);
	char *map = must_map(fd, size, PROT_READ);

	if (argc < 4 && syscall(SYS_set_mempolicy, MPOL_BIND, &mask, 64))
		err(1, "set_mempolicy");
	for (uint64_t at = 0; at < size; at += FRAME)
		(void)*(volatile char *)(map + at);
	if (argc > 3 && syscall(SYS_mbind, map, size, MPOL_BIND, &mask, 64, MPOL_MF_MOVE))
		err(1, "mbind");
	wait_to_be_killed();
	return 0;
}

/* Connects pairs of TCP sockets over loopback, leaves data in them, and waits. */
int cmd_sockets(int argc, char **argv)
{
	struct sockaddr_in address = { AF_INET, 0, { htonl(INADDR_LOOPBACK) } };
	struct sockaddr *generic = (struct sockaddr *)&address;
	int listener = socket(AF_INET, SOCK_STREAM, 0);
	socklen_t len = sizeof(address);
	char data[1000] = "";

	if (listener < 0 || bind(listener, generic, len) || listen(listener, 1) ||
	    getsockname(listener, generic, &len))
		err(1, "listen");
	for (uint64_t pairs = parse_size(argv[1]); pairs; pairs--) {
		int client = socket(AF_INET, SOCK_STREAM, 0), server;

		if (client < 0 || connect(client, generic, len))
			err(1, "connect");
		server = accept(listener, NULL, NULL);
		if (server < 0 || send(client, data, sizeof(data), 0) < 0 ||
		    recv(server, data, 1, 0) != 1)
			err(1, "send");
	}
	wait_to_be_killed();
	return 0;
}
