/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PGW_PROBE_H
#define PGW_PROBE_H

#include <unistd.h>

#include "tools/util.h"

/* A page of the kernel's, where PAGE is always 4 KiB. */
#define FRAME ((uint64_t)getpagesize())

void *watched_memory(size_t size);
void read_exactly(int fd, void *buffer, size_t len, uint64_t offset);
void *map_cached(const char *path, uint64_t *pages, unsigned char **cached);

int cmd_model(int argc, char **argv);
int cmd_frames(int argc, char **argv);
int cmd_anon_frames(int argc, char **argv);
int cmd_anon_turns(int argc, char **argv);
int cmd_corun(int argc, char **argv);
int cmd_mergesort(int argc, char **argv);
int cmd_matrix(int argc, char **argv);
int cmd_rescan(int argc, char **argv);
int cmd_unify(int argc, char **argv);
int cmd_rush(int argc, char **argv);
int cmd_read_files(int argc, char **argv);
int cmd_pick(int argc, char **argv);
int cmd_announce_errors(int argc, char **argv);
int cmd_heads(int argc, char **argv);
int cmd_interleave(int argc, char **argv);
int cmd_nodes(int argc, char **argv);
int cmd_bind(int argc, char **argv);
int cmd_sockets(int argc, char **argv);
int cmd_hoard(int argc, char **argv);
int cmd_miss(int argc, char **argv);
int cmd_stream(int argc, char **argv);
int cmd_slab(int argc, char **argv);
int cmd_chunks(int argc, char **argv);
int cmd_faults(int argc, char **argv);
int cmd_exchange(int argc, char **argv);
int cmd_tail(int argc, char **argv);
int cmd_pinned(int argc, char **argv);
int cmd_hit(int argc, char **argv);

#endif /* PGW_PROBE_H */
