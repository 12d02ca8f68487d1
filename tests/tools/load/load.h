/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PGW_LOAD_H
#define PGW_LOAD_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "tools/util.h"

enum via { VIA_READ, VIA_MMAP, VIA_SENDFILE, VIA_SPLICE, VIA_NOWAIT, VIA_DIRECT, VIA_DONTCACHE };

/* A test file to read. With no descriptor, reads are printed as a trace. */
struct source {
	int fd;
	enum via via;
	uint64_t size;
	uint64_t trace_base;
	const char *map;
	int pipe[2];
};

void source_open(struct source *source, const char *path, enum via via);
void source_advise(struct source *source, const char *advice, uint64_t offset,
		   uint64_t len);
void source_read(struct source *source, uint64_t offset, uint64_t len);
void source_scan(struct source *source, uint64_t offset, uint64_t len,
		 uint64_t block);

struct source open_data(const char *name, enum via via);
uint32_t *scatter(uint32_t nr, uint64_t span);
bool run_field_case(const char *name, const char *directory);

void replay_pages(struct source *file, const char *path);
void replay_sectors(struct source *file, const char *path);

int cmd_fill(int argc, char **argv);
int cmd_tree(int argc, char **argv);
int cmd_read(int argc, char **argv);
int cmd_try(int argc, char **argv);
int cmd_resident(int argc, char **argv);
int cmd_pin(int argc, char **argv);
int cmd_anon(int argc, char **argv);
int cmd_store(int argc, char **argv);
int cmd_survive(int argc, char **argv);
int cmd_locate(int argc, char **argv);
int cmd_workload(int argc, char **argv);

#endif /* PGW_LOAD_H */
