// SPDX-License-Identifier: GPL-2.0
/*
 * pgw-differ: makes random file operations, and compares every result and every
 * byte with a model in memory. The model is kept in a file, so that "check" can
 * compare once more after a remount. Keys of "run", with their defaults:
 *
 *   model=      that file
 *   slow=       a slow disk, of which 128 KiB from slow_offset=0 are overwritten
 *   cgroup=     the cgroup.procs file to join
 *   seed=1      decides every operation
 *   ops=1000
 *   name=A      the files are this and a digit. Number 3 has the largest size.
 *   into_mappings=1  0 makes direct I/O go only out of mappings
 *   largest=1   0 makes that an ordinary one
 */
#include <fcntl.h>
#include <stdio.h>
#include <sys/mman.h>
#include <unistd.h>

#include "differ.h"

#define OP(name, weight) { #name, op_##name, weight }

static const struct {
	const char *name;
	void (*run)(struct file *file);
	unsigned int weight;
} ops[] = {
	OP(read, 80), OP(read_nowait, 10), OP(read_faulting, 20), OP(rescan, 6), OP(map_read, 12),
	OP(splice_out, 12), OP(hold_in_pipe, 4), OP(advise, 30), OP(write, 24),
	OP(write_faulting, 6), OP(map_write, 10), OP(splice_in, 6), OP(copy, 6), OP(truncate, 10),
	OP(punch, 6), OP(sync, 10), OP(ring, 16), OP(direct, 8),
};

/* It takes long, so it comes by the count and not by chance. */
#define OPS_PER_SLOW_DIRECT 150

/*
 * The last is only for slow transfers. It is cached before the cgroup is entered,
 * because stock 6.1's own reclaim strips the buffers of a page under direct I/O.
 */
enum { LARGEST = 3, PINNED, NR_FILES };
enum { NR_ORDINARY = PINNED };

static struct file files[NR_FILES];
static uint64_t ops_done;

struct file *other_file(const struct file *file)
{
	struct file *other;

	do
		other = &files[random_below(NR_ORDINARY)];
	while (other == file);
	return other;
}

static void run_op(const char *name, void (*run)(struct file *file), struct file *file)
{
	ops_done++;
	trace_op(name);
	run(file);
	expect_result(file, (ssize_t)file_size(file->fd), offset_of(file, size_of(file)));
}

void run_ops(unsigned int nr)
{
	unsigned int total = 0;

	for (size_t i = 0; i < ARRAY_SIZE(ops); i++)
		total += ops[i].weight;
	while (nr--) {
		uint64_t lot = random_below(total);
		size_t i = 0;

		for (; lot >= ops[i].weight; i++)
			lot -= ops[i].weight;
		run_op(ops[i].name, ops[i].run, other_file(NULL));
	}
}

static void open_files(char **argv)
{
	int fd = must_open(option(argv, "model") ?: "", O_RDWR | O_CREAT);
	struct model *models;

	if (ftruncate(fd, NR_FILES * sizeof(*models)) || chdir(argv[1]))
		err(1, "%s", argv[1]);
	models = must_map(fd, NR_FILES * sizeof(*models), PROT_READ | PROT_WRITE);
	model_init();
	for (int i = 0; i < NR_FILES; i++) {
		char *name;

		if (asprintf(&name, "%s%d", option(argv, "name") ?: "A", i) < 0)
			err(1, "asprintf");
		files[i] = (struct file){ &models[i], name, must_open(name, O_RDWR | O_CREAT),
					  must_open(name, O_RDWR | O_DIRECT) };
	}
}

/* The window starts at a page. A page that ends beyond the largest off_t cannot be mapped. */
static void prepare_file(struct file *file, bool largest)
{
	uint64_t end = largest ? largest_size(file->fd) : WINDOW;
	uint64_t base = DIV_ROUND_UP(end - WINDOW, PAGE) * PAGE;

	memset(file->model, 0, sizeof(*file->model));
	file->model->base = base;
	file->limit = end - base;
	file->mapped = file->limit / PAGE * PAGE;
	file->map = mmap(NULL, file->mapped, PROT_READ | PROT_WRITE, MAP_SHARED, file->fd, (off_t)base);
	if (file->map == MAP_FAILED)
		err(1, "mmap");

	fill_random(buffer, file->limit);
	model_write(file, 0, buffer, file->limit);
	expect_result(file, pwrite(file->fd, buffer, file->limit, (off_t)base), (ssize_t)file->limit);
}

static int cmd_run(int argc, char **argv)
{
	random_seed(number(argv, "seed", 1));
	open_files(argv);
	prepare_file(&files[PINNED], false);
	if (option(argv, "cgroup") && write(must_open(option(argv, "cgroup"), O_WRONLY), "0", 1) != 1)
		err(1, "cgroup");
	for (int i = 0; i < NR_ORDINARY; i++)
		prepare_file(&files[i], i == LARGEST && number(argv, "largest", 1));
	pinned_init(option(argv, "slow") ?: "", number(argv, "slow_offset", 0),
		    number(argv, "into_mappings", 1));

	while (ops_done < number(argv, "ops", 1000)) {
		run_ops(OPS_PER_SLOW_DIRECT);
		run_op("slow_direct", op_slow_direct, &files[PINNED]);
	}
	return 0;
}

static int cmd_check(int argc, char **argv)
{
	open_files(argv);
	trace_op("the last comparison");
	for (struct file *file = files; file < files + NR_FILES; file++) {
		ssize_t size = (ssize_t)size_of(file);

		expect_result(file, (ssize_t)file_size(file->fd), offset_of(file, size));
		expect_result(file, pread(file->fd, buffer, size, offset_of(file, 0)), size);
		expect_bytes(file, 0, buffer, size);
	}
	return 0;
}

int main(int argc, char **argv)
{
	static const struct command commands[] = {
		{ "run", 1, cmd_run, "DIR KEY=VALUE...; see main.c" },
		{ "check", 1, cmd_check, "DIR model=FILE [name=NAME]" },
		{ "fat-largest", 2, cmd_fat_largest, "DEVICE NAME" },
	};

	return run_command(commands, ARRAY_SIZE(commands), argc, argv);
}
