/* SPDX-License-Identifier: GPL-2.0 */
/* Shared by the test programs, which exit at the first error. */
#ifndef PGW_TOOLS_UTIL_H
#define PGW_TOOLS_UTIL_H

#include <err.h>
#include <stdint.h>

#include "lib/util.h"

#define KIB 1024ULL
#define MIB (1024 * KIB)
#define PAGE (4 * KIB)

struct command {
	const char *name;
	int min_args;
	int (*run)(int argc, char **argv);
	const char *usage;
};

int run_command(const struct command *commands, size_t nr, int argc,
		char **argv);
uint64_t parse_size(const char *text);
int parse_choice(const char *text, const char *const *names, size_t nr);
const char *option(char **argv, const char *key);
uint64_t number(char **argv, const char *key, uint64_t fallback);
void *must_alloc(size_t size);
int must_open(const char *path, int flags);
uint64_t file_size(int fd);
uint64_t largest_size(int fd);
void *must_map(int fd, size_t size, int prot);
void wait_to_be_killed(void);
void random_seed(uint64_t seed);
uint64_t random_below(uint64_t bound);
uint64_t random_zipf(uint64_t bound);

#endif /* PGW_TOOLS_UTIL_H */
