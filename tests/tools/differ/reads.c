// SPDX-License-Identifier: GPL-2.0
/* Operations that must leave a file as it is. */
#include <errno.h>
#include <fcntl.h>
#include <sys/mman.h>
#include <sys/sendfile.h>
#include <unistd.h>

#include "differ.h"

#define UNTOUCHED 0x5a

ssize_t read_result(const struct file *file, struct range range)
{
	return overflows(file, range) ? -EINVAL : (ssize_t)held(file, range);
}

/* Nothing may be written beyond what a read says that it gave. */
static void read_range(struct file *file, struct range range)
{
	ssize_t expected = read_result(file, range), got;
	char *into = buffer + random_below(64), *end = into + max(expected, 0);
	off_t offset = offset_of(file, range.at);
	struct iovec parts[MAX_PARTS];

	*end = UNTOUCHED;
	switch (random_below(3)) {
	case 0:
		got = pread(file->fd, into, range.len, offset);
		break;
	case 1:
		got = preadv(file->fd, parts, split(into, range.len, parts), offset);
		break;
	default:
		expect_result(file, lseek(file->fd, offset, SEEK_SET), offset);
		got = readv(file->fd, parts, split(into, range.len, parts));
		if (got >= 0)
			expect_result(file, lseek(file->fd, 0, SEEK_CUR), offset + got);
	}
	expect_result(file, got, expected);
	expect_bytes(file, range.at, into, end - into);
	if (*end != UNTOUCHED)
		differs(file, "it wrote beyond the %zd bytes that it gave", got);
}

void op_read(struct file *file)
{
	read_range(file, any_range(file));
}

/* What is cached differs from run to run, and so may the length. */
void op_read_nowait(struct file *file)
{
	struct range range = any_range(file);
	struct iovec part = { buffer, range.len };
	ssize_t got = preadv2(file->fd, &part, 1, offset_of(file, range.at), RWF_NOWAIT);

	if (got < 0 && (errno == EAGAIN || errno == EOPNOTSUPP))
		return;
	if (got <= 0 || got > read_result(file, range))
		expect_result(file, got, read_result(file, range));
	else
		expect_bytes(file, range.at, buffer, got);
}

void op_read_faulting(struct file *file)
{
	struct range range = any_range(file);
	uint64_t good = random_below(range.len);
	ssize_t expected = read_result(file, range);
	char *into;

	/* Often just where one piece of a read ends and the next begins. */
	if (random_below(2))
		good -= good % (16 * KIB);
	if (expected > (ssize_t)good)
		expected = good ? (ssize_t)good : -EFAULT;
	into = faulting_buffer(good);
	expect_result(file, pread(file->fd, into, range.len, offset_of(file, range.at)), expected);
	expect_bytes(file, range.at, into, max(expected, 0));
}

/* From start to end, again and again, which is what streams and rescans are. */
void op_rescan(struct file *file)
{
	uint64_t block = (16 * KIB) << random_below(5);

	for (uint64_t passes = 1 + random_below(5); passes; passes--)
		for (uint64_t at = 0; at < size_of(file); at += block)
			read_range(file, (struct range){ at, min(block, file->limit - at) });
}

/* The rest of the last page reads as zeroes, which the model has there too. */
void op_map_read(struct file *file)
{
	struct range range = range_below(min(DIV_ROUND_UP(size_of(file), PAGE) * PAGE, file->mapped), 1);

	expect_bytes(file, range.at, file->map + range.at, range.len);
}

void make_pipe(int *ends)
{
	if (pipe(ends) || fcntl(ends[1], F_SETPIPE_SZ, MAX_LEN + PAGE) < 0)
		err(1, "pipe");
}

static void splice_out(struct file *file, struct range range, int to)
{
	bool by_sendfile = random_below(2);
	off_t offset = offset_of(file, range.at), end = offset + (off_t)held(file, range);

	while (offset < end) {
		ssize_t got = by_sendfile ? sendfile(to, file->fd, &offset, end - offset) :
					    splice(file->fd, &offset, to, NULL, end - offset, 0);

		if (got <= 0)
			expect_result(file, got, end - offset);
	}
}

void op_splice_out(struct file *file)
{
	struct range range = any_range(file);
	uint64_t len = held(file, range);
	int ends[2];

	make_pipe(ends);
	splice_out(file, range, ends[1]);
	close(ends[1]);
	expect_result(file, read(ends[0], buffer, WINDOW), (ssize_t)len);
	expect_bytes(file, range.at, buffer, len);
	close(ends[0]);
}

/* The pages stay in a pipe until the next time. Later writes show there, so none is compared. */
void op_hold_in_pipe(struct file *file)
{
	static int ends[2];

	if (ends[0]) {
		close(ends[0]);
		close(ends[1]);
	}
	make_pipe(ends);
	splice_out(file, any_range(file), ends[1]);
}

void op_advise(struct file *file)
{
	static const int for_files[] = {
		POSIX_FADV_NORMAL, POSIX_FADV_RANDOM, POSIX_FADV_SEQUENTIAL, POSIX_FADV_WILLNEED,
		POSIX_FADV_DONTNEED, POSIX_FADV_NOREUSE,
	};
	static const int for_mappings[] = {
		MADV_NORMAL, MADV_RANDOM, MADV_SEQUENTIAL, MADV_WILLNEED, MADV_DONTNEED, MADV_COLD,
		MADV_PAGEOUT, MADV_HUGEPAGE, MADV_NOHUGEPAGE, MADV_POPULATE_READ,
	};
	struct range range = range_below(min(size_of(file), file->mapped), PAGE);
	uint64_t choice = random_below(ARRAY_SIZE(for_files) + ARRAY_SIZE(for_mappings) + 1);

	/* Some advice is refused for locked pages. */
	expect_result(file, munlock(file->map, file->mapped), 0);
	if (choice < ARRAY_SIZE(for_files))
		expect_result(file, posix_fadvise(file->fd, offset_of(file, range.at),
						  (off_t)range.len, for_files[choice]), 0);
	else if (choice - ARRAY_SIZE(for_files) < ARRAY_SIZE(for_mappings))
		expect_result(file, madvise(file->map + range.at, range.len,
					    for_mappings[choice - ARRAY_SIZE(for_files)]), 0);
	else
		expect_result(file, mlock(file->map + range.at, range.len), 0);

	/* Policies leave mapped pages alone in many ways, so most should not be. */
	if (choice < ARRAY_SIZE(for_files) + ARRAY_SIZE(for_mappings) && random_below(2))
		expect_result(file, madvise(file->map, file->mapped, MADV_DONTNEED), 0);
}
