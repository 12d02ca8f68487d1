// SPDX-License-Identifier: GPL-2.0
/* Operations that change a file, and its model with it. */
#include <errno.h>
#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

#include "differ.h"

/* A write must stay in the window, unless the filesystem's own limit will cut it. */
struct range write_range(const struct file *file)
{
	struct range range = any_range(file);

	if (!file->model->base) {
		range.at = min(range.at, file->limit - 1);
		range.len = min(range.len, file->limit - range.at);
	}
	return range;
}

ssize_t write_result(const struct file *file, struct range range)
{
	if (overflows(file, range))
		return -EINVAL;
	return range.at < file->limit ? (ssize_t)min(range.len, file->limit - range.at) : -EFBIG;
}

void op_write(struct file *file)
{
	struct range range = write_range(file);
	ssize_t expected = write_result(file, range);
	struct iovec parts[MAX_PARTS];

	fill_random(buffer, range.len);
	expect_result(file, pwritev(file->fd, parts, split(buffer, range.len, parts),
				    offset_of(file, range.at)), expected);
	model_write(file, range.at, buffer, max(expected, 0));
}

/* How much is written before the fault is up to the filesystem. */
void op_write_faulting(struct file *file)
{
	struct range range = range_below(size_of(file), 1);
	uint64_t good = random_below(range.len ?: 1);
	char *from = faulting_buffer(good);
	ssize_t got;

	if (!range.len)
		return;
	fill_random(from, good);
	got = pwrite(file->fd, from, range.len, offset_of(file, range.at));
	if (got <= 0 || got > (ssize_t)good)
		expect_result(file, got, -EFAULT);
	model_write(file, range.at, from, max(got, 0));
}

void op_map_write(struct file *file)
{
	struct range range = range_below(min(size_of(file), file->mapped), 1);

	fill_random(buffer, range.len);
	memcpy(file->map + range.at, buffer, range.len);
	model_write(file, range.at, buffer, range.len);
}

void op_splice_in(struct file *file)
{
	struct range range = range_below(file->limit, 1);
	off_t offset = offset_of(file, range.at), end = offset + (off_t)range.len;
	int ends[2];

	make_pipe(ends);
	fill_random(buffer, range.len);
	expect_result(file, write(ends[1], buffer, range.len), (ssize_t)range.len);
	while (offset < end) {
		ssize_t got = splice(ends[0], NULL, file->fd, &offset, end - offset, 0);

		if (got <= 0)
			expect_result(file, got, end - offset);
	}
	model_write(file, range.at, buffer, range.len);
	close(ends[0]);
	close(ends[1]);
}

/* Whole pages can be shared in place of being copied. */
void op_copy(struct file *file)
{
	struct file *source = other_file(file);
	uint64_t unit = random_below(2) ? PAGE : 1;
	struct range from = range_below(size_of(source), unit), to = range_below(file->limit, unit);
	off_t in = offset_of(source, from.at), out = offset_of(file, to.at);
	uint64_t len = min(from.len, file->limit - to.at);

	for (uint64_t left = len; left;) {
		ssize_t got = copy_file_range(source->fd, &in, file->fd, &out, left, 0);

		if (got <= 0)
			expect_result(file, got, (ssize_t)left);
		left -= got;
	}
	model_write(file, to.at, source->model->bytes + from.at, len);
}

void op_truncate(struct file *file)
{
	uint64_t size = random_below(2) ? file->limit : any_range(file).at;

	expect_result(file, ftruncate(file->fd, offset_of(file, size)), 0);
	model_resize(file, size);
}

/* vfat has no holes. Near the largest size, stock 6.1's ext4 says yes and makes none. */
void op_punch(struct file *file)
{
	struct range range = range_below(file->mapped, random_below(2) ? PAGE : 1);
	int failed;

	if (file->model->base)
		return;
	failed = fallocate(file->fd, FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE, (off_t)range.at,
			   (off_t)range.len);
	if (failed && errno == EOPNOTSUPP)
		return;
	expect_result(file, failed, 0);
	memset(file->model->bytes + range.at, 0, range.len);
}

void op_sync(struct file *file)
{
	struct range range = range_below(file->mapped, PAGE);

	if (random_below(2))
		expect_result(file, msync(file->map + range.at, range.len, MS_SYNC), 0);
	else
		expect_result(file, fsync(file->fd), 0);
}
