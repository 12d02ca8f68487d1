// SPDX-License-Identifier: GPL-2.0
/* Operations that pin pages: io_uring's registered buffers, and O_DIRECT on mappings. */
#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <sys/mman.h>
#include <unistd.h>

#include "differ.h"

#define SLOW_BYTES (128 * KIB)
#define OPS_MEANWHILE 20

static char *registered;
static bool may_read_into_mappings;

/* This run's part of the slow disk. */
static struct model slow_model = { .size = SLOW_BYTES };
static struct file slow = { .model = &slow_model, .name = "the slow disk" };

void pinned_init(const char *slow_disk, uint64_t offset, bool into_mappings)
{
	may_read_into_mappings = into_mappings;
	registered = must_map(-1, MAX_LEN, PROT_READ | PROT_WRITE);
	ring_init(registered, MAX_LEN);

	slow.direct = must_open(slow_disk, O_RDWR | O_DIRECT);
	slow_model.base = offset;
	fill_random(registered, SLOW_BYTES);
	model_write(&slow, 0, registered, SLOW_BYTES);
	expect_result(&slow, pwrite(slow.direct, registered, SLOW_BYTES, (off_t)offset), SLOW_BYTES);
}

/* A ring may stop short where a system call would go on, so the rest is asked for again. */
static void ring_transfer_all(struct file *file, bool writing, struct range range, uint64_t expected)
{
	for (uint64_t done = 0; done < expected;) {
		int got = ring_transfer(writing, file->fd, registered + done, range.len - done,
					offset_of(file, range.at + done));

		if (got <= 0 || (uint64_t)got > expected - done)
			differs(file, "it gave %d, not %lu", got, expected - done);
		done += got;
	}
}

void op_ring(struct file *file)
{
	bool writing = !random_below(3);
	struct range range = writing ? write_range(file) : any_range(file);
	ssize_t expected = writing ? write_result(file, range) : read_result(file, range);

	if (expected <= 0)
		return;
	if (writing) {
		fill_random(registered, range.len);
		model_write(file, range.at, registered, expected);
	}
	ring_transfer_all(file, writing, range, expected);
	expect_bytes(file, range.at, registered, expected);
}

/* One direct transfer between whole pages of @disk and a mapping of @file. */
struct transfer {
	struct file *file;
	struct file *disk;
	struct range range;
	uint64_t disk_at;
	bool into_mapping;
	ssize_t result;
};

static struct transfer transfer_plan(struct file *file, struct file *disk)
{
	struct transfer transfer = {
		.file = file,
		.disk = disk,
		.range = range_below(min(size_of(file), file->mapped), PAGE),
		.into_mapping = random_below(4) && may_read_into_mappings,
	};
	struct range other = range_below(size_of(disk), PAGE);

	transfer.disk_at = other.at;
	transfer.range.len = min(transfer.range.len, other.len);
	return transfer;
}

static void transfer_run(struct transfer *transfer)
{
	char *memory = transfer->file->map + transfer->range.at;
	off_t offset = offset_of(transfer->disk, transfer->disk_at);
	int fd = transfer->disk->direct;

	transfer->result = transfer->into_mapping ? pread(fd, memory, transfer->range.len, offset) :
						    pwrite(fd, memory, transfer->range.len, offset);
	if (transfer->result < 0)
		transfer->result = -errno;
}

static void *transfer_thread(void *transfer)
{
	transfer_run(transfer);
	return NULL;
}

static void transfer_record(struct transfer *transfer)
{
	struct file *file = transfer->file, *disk = transfer->disk;
	struct range range = transfer->range;

	expect_result(file, transfer->result, (ssize_t)range.len);
	if (transfer->into_mapping)
		model_write(file, range.at, disk->model->bytes + transfer->disk_at, range.len);
	else
		model_write(disk, transfer->disk_at, file->model->bytes + range.at, range.len);
}

void op_direct(struct file *file)
{
	struct transfer transfer = transfer_plan(file, other_file(file));

	transfer_run(&transfer);
	transfer_record(&transfer);
}

/*
 * The pages are pinned while other files are used, and the file itself is cleaned
 * and then left idle. What the disk holds afterwards is compared, not the cache.
 */
void op_slow_direct(struct file *file)
{
	struct transfer transfer = transfer_plan(file, &slow);
	struct range range = transfer.range;
	pthread_t thread;

	expect_result(file, madvise(file->map, file->mapped, MADV_DONTNEED), 0);
	/* This uses up what the disk allows, so that the next request waits. */
	expect_result(&slow, pread(slow.direct, buffer, SLOW_BYTES, offset_of(&slow, 0)), SLOW_BYTES);
	expect_bytes(&slow, 0, buffer, SLOW_BYTES);

	if (pthread_create(&thread, NULL, transfer_thread, &transfer))
		errx(1, "cannot make a thread");
	usleep(100000);
	expect_result(file, fsync(file->fd), 0);
	expect_result(file, pread(file->fd, buffer, range.len, offset_of(file, range.at)),
		      (ssize_t)range.len);
	run_ops(OPS_MEANWHILE);
	pthread_join(thread, NULL);
	trace_op("the end of slow_direct");
	transfer_record(&transfer);

	expect_result(file, fsync(file->fd), 0);
	expect_result(file, pread(file->direct, buffer, range.len, offset_of(file, range.at)),
		      (ssize_t)range.len);
	expect_bytes(file, range.at, buffer, range.len);

	/* An idle file that is busy again. */
	op_rescan(file);
}
