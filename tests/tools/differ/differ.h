/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PGW_DIFFER_H
#define PGW_DIFFER_H

#include <sys/types.h>
#include <sys/uio.h>

#include "tools/util.h"

#define WINDOW MIB
#define MAX_LEN (384 * KIB)
#define MAX_PARTS 5

/* What a file should hold. Only the WINDOW bytes from @base are ever used. */
struct model {
	uint64_t base;
	uint64_t size;
	char bytes[WINDOW];
};

/*
 * A window starts at 0, or ends at the largest size that the filesystem allows.
 * Offsets in ops, and @limit and @mapped, count from the model's base.
 */
struct file {
	struct model *model;
	const char *name;
	int fd;
	int direct;
	char *map;
	uint64_t limit;
	uint64_t mapped;
};

struct range {
	uint64_t at;
	uint64_t len;
};

/* model.c */
extern char *buffer;

void model_init(void);
void differs(const struct file *file, const char *format, ...) PGW_PRINTF(2, 3);
void trace_op(const char *name);
uint64_t size_of(const struct file *file);
off_t offset_of(const struct file *file, uint64_t at);
bool overflows(const struct file *file, struct range range);
uint64_t held(const struct file *file, struct range range);
struct range any_range(const struct file *file);
struct range range_below(uint64_t end, uint64_t unit);
int split(char *bytes, uint64_t len, struct iovec *parts);
char *faulting_buffer(uint64_t good);
void fill_random(char *bytes, uint64_t len);
void expect_result(const struct file *file, ssize_t got, ssize_t expected);
void expect_bytes(const struct file *file, uint64_t at, const char *bytes, uint64_t len);
void model_write(struct file *file, uint64_t at, const char *bytes, uint64_t len);
void model_resize(struct file *file, uint64_t size);

/* main.c */
struct file *other_file(const struct file *file);
void run_ops(unsigned int nr);

/* reads.c */
ssize_t read_result(const struct file *file, struct range range);
void make_pipe(int *ends);
void op_read(struct file *file);
void op_read_nowait(struct file *file);
void op_read_faulting(struct file *file);
void op_rescan(struct file *file);
void op_map_read(struct file *file);
void op_splice_out(struct file *file);
void op_hold_in_pipe(struct file *file);
void op_advise(struct file *file);

/* writes.c */
struct range write_range(const struct file *file);
ssize_t write_result(const struct file *file, struct range range);
void op_write(struct file *file);
void op_write_faulting(struct file *file);
void op_map_write(struct file *file);
void op_splice_in(struct file *file);
void op_copy(struct file *file);
void op_truncate(struct file *file);
void op_punch(struct file *file);
void op_sync(struct file *file);

/* pinned.c */
void pinned_init(const char *slow_disk, uint64_t offset, bool into_mappings);
void op_ring(struct file *file);
void op_direct(struct file *file);
void op_slow_direct(struct file *file);

/* ring.c */
void ring_init(void *memory, size_t size);
int ring_transfer(bool writing, int fd, void *memory, size_t len, uint64_t offset);

/* fat.c */
int cmd_fat_largest(int argc, char **argv);

#endif /* PGW_DIFFER_H */
