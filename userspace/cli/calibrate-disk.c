// SPDX-License-Identifier: GPL-2.0
/*
 * pagewright calibrate --disk: measures the prices by which rrip and w2r decide. It only reads.
 * The disk is kept busy, as a saved read is worth most when others are waiting for theirs.
 */
#include <fcntl.h>
#include <linux/aio_abi.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <pagewright/price.h>

#include "cli/calibrate.h"
#include "cli/cli.h"

#define SMALL_READ (4UL << 10)
#define LARGE_READ (256UL << 10)
#define LEAST_BYTES (64L << 20)
#define DEPTH 16
#define SECONDS 2

struct disk {
	const char *path;
	int fd;
	u64 bytes;
	aio_context_t context;
	char *buffer;
};

/* The contents are not looked at, so all reads share a buffer. */
static void submit(const struct disk *disk, size_t size, u64 number)
{
	struct iocb read = {
		.aio_lio_opcode = IOCB_CMD_PREAD,
		.aio_fildes = disk->fd,
		.aio_buf = (uintptr_t)disk->buffer,
		.aio_nbytes = size,
		.aio_offset = (s64)(pgw_mix64(size + number) % (disk->bytes / size) * size),
	}, *list = &read;

	if (syscall(SYS_io_submit, disk->context, 1, &list) != 1)
		err(1, "cannot read %s", disk->path);
}

/* The disk's time for each read of @size at a random place, in microseconds. */
static double microseconds_each(const struct disk *disk, size_t size)
{
	double start = pgw_seconds();
	u64 submitted = 0;

	while (submitted < DEPTH)
		submit(disk, size, submitted++);
	for (u64 done = 0; done < submitted; done++) {
		struct io_event event;

		if (syscall(SYS_io_getevents, disk->context, 1, 1, &event, NULL) != 1)
			err(1, "cannot read %s", disk->path);
		if (event.res < 0)
			errx(1, "cannot read %s: %s", disk->path, strerror((int)-event.res));
		if (pgw_seconds() - start < SECONDS)
			submit(disk, size, submitted++);
	}
	return (pgw_seconds() - start) * 1e6 / (double)submitted;
}

static struct disk disk_open(const char *path)
{
	/* Without O_NONBLOCK a FIFO would keep us waiting. */
	struct disk disk = { path, open(path, O_RDONLY | O_DIRECT | O_NONBLOCK | O_CLOEXEC) };
	off_t end;

	if (disk.fd < 0)
		err(1, "cannot open %s for direct reads; name a disk, or a large file on one", path);
	end = lseek(disk.fd, 0, SEEK_END);
	if (end < LEAST_BYTES)
		errx(1, "%s has less than %ld MiB; name a disk, or a large file on one", path,
		     LEAST_BYTES >> 20);
	if (lseek(disk.fd, 0, SEEK_HOLE) > -1 && lseek(disk.fd, 0, SEEK_HOLE) < end)
		errx(1, "%s has holes, which are read without the disk", path);
	disk.bytes = end;
	disk.buffer = aligned_alloc(SMALL_READ, LARGE_READ);
	if (!disk.buffer || fcntl(disk.fd, F_SETFL, O_DIRECT) ||
	    syscall(SYS_io_setup, DEPTH, &disk.context))
		err(1, "cannot set up reads of %s", path);
	return disk;
}

void pgw_calibrate_disk(const char *path, bool json)
{
	struct disk disk = disk_open(path);
	double small = microseconds_each(&disk, SMALL_READ), large = microseconds_each(&disk, LARGE_READ);
	/* A disk that is paid by the request alone transfers for nothing. */
	double kib_us = fmax(large - small, 1e-9) / ((LARGE_READ - SMALL_READ) / 1024.0);
	double request_us = fmin(fmax(small - kib_us * SMALL_READ / 1024, 1), PGW_MAX_REQUEST_US);
	u64 us = lround(request_us), kib = lround(fmin(fmax(request_us / kib_us, 4), PGW_MAX_REQUEST_KIB));
	json_object *top;

	free(disk.buffer);
	if (!json) {
		printf("# Measured with %d reads at a time: %.0f of 4 KiB a second, or %.0f MiB.\n\n"
		       "[rrip]\nrequest_us = %lu\nrequest_kib = %lu\n\n[w2r]\nrequest_kib = %lu\n",
		       DEPTH, 1e6 / small, 1e6 / large * LARGE_READ / (1 << 20), us, kib, kib);
		return;
	}
	top = json_object_new_object();
	pgw_json_number(top, "request_us", us);
	pgw_json_number(top, "request_kib", kib);
	pgw_json_print(top);
}
