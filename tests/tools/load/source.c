// SPDX-License-Identifier: GPL-2.0
/* The ways to read a test file. */
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <linux/mman.h>
#include <sys/mman.h>
#include <sys/sendfile.h>
#include <sys/uio.h>
#include <unistd.h>

#include "load.h"
#include "pattern.h"

#define PIPE_BYTES (64 * KIB)

#ifndef RWF_DONTCACHE
#define RWF_DONTCACHE 0x80
#endif

static _Alignas(4096) char buffer[MIB];

/* A @path of "-/SIZE" stands for a file of SIZE MiB whose reads are printed. */
void source_open(struct source *source, const char *path, enum via via)
{
	*source = (struct source){ .fd = -1, .via = via };
	if (!strncmp(path, "-/", 2)) {
		source->size = parse_size(path + 2) * MIB;
		source->trace_base = source->size;
		return;
	}
	source->fd = must_open(path, via == VIA_DIRECT ? O_DIRECT : 0);
	source->size = file_size(source->fd);
	if (via == VIA_MMAP)
		source->map = must_map(source->fd, source->size, PROT_READ);
	if ((via == VIA_SENDFILE || via == VIA_SPLICE) && pipe(source->pipe))
		err(1, "pipe");
}

void source_advise(struct source *source, const char *advice, uint64_t offset,
		   uint64_t len)
{
	static const char *const names[] = {
		[MADV_NORMAL] = "normal", [MADV_RANDOM] = "random",
		[MADV_SEQUENTIAL] = "sequential", [MADV_WILLNEED] = "willneed",
		[MADV_DONTNEED] = "dontneed", [MADV_HUGEPAGE] = "hugepage",
		[MADV_COLD] = "cold", [MADV_PAGEOUT] = "pageout", [MADV_COLLAPSE] = "collapse",
	};
	int value = parse_choice(advice, names, ARRAY_SIZE(names));

	if (source->fd < 0)
		return;
	/* The first five have the same numbers for both calls. */
	if (source->map ? madvise((char *)source->map + offset, len, value) :
			  posix_fadvise(source->fd, (off_t)offset, (off_t)len,
					value))
		errx(1, "advice '%s' was refused", advice);
}

static void check(const struct source *source, const void *data,
		  uint64_t offset, uint64_t len)
{
	const uint64_t *words = data;

	for (uint64_t i = 0; i < len / 8; i++)
		if (words[i] != pattern_word(source->size, offset + 8 * i))
			errx(1, "WRONG DATA at offset %lu: %#lx",
			     offset + 8 * i, words[i]);
}

static ssize_t read_by_pipe(struct source *source, off_t offset, size_t len)
{
	ssize_t got;

	len = min(len, PIPE_BYTES);
	if (source->via == VIA_SENDFILE)
		got = sendfile(source->pipe[1], source->fd, &offset, len);
	else
		got = splice(source->fd, &offset, source->pipe[1], NULL, len, 0);
	return got > 0 ? read(source->pipe[0], buffer, got) : got;
}

/* As an event loop would: try without blocking, and else block. */
static ssize_t read_nowait(struct source *source, off_t offset, size_t len)
{
	struct iovec iov = { buffer, len };
	ssize_t got = preadv2(source->fd, &iov, 1, offset, RWF_NOWAIT);

	return got < 0 && errno == EAGAIN ?
	       pread(source->fd, buffer, len, offset) : got;
}

static ssize_t read_dontcache(struct source *source, off_t offset, size_t len)
{
	struct iovec iov = { buffer, len };

	return preadv2(source->fd, &iov, 1, offset, RWF_DONTCACHE);
}

static ssize_t read_some(struct source *source, off_t offset, size_t len)
{
	switch (source->via) {
	case VIA_SENDFILE:
	case VIA_SPLICE:
		return read_by_pipe(source, offset, len);
	case VIA_NOWAIT:
		return read_nowait(source, offset, len);
	case VIA_DONTCACHE:
		return read_dontcache(source, offset, len);
	default:
		return pread(source->fd, buffer, len, offset);
	}
}

void source_read(struct source *source, uint64_t offset, uint64_t len)
{
	if (source->fd < 0) {
		printf("%llu %llu 0 0\n", source->trace_base + offset / PAGE,
		       DIV_ROUND_UP(offset % PAGE + len, PAGE));
		return;
	}
	if (source->map) {
		check(source, source->map + offset, offset, len);
		return;
	}
	while (len) {
		ssize_t got = read_some(source, (off_t)offset,
					min(len, sizeof(buffer)));

		if (got <= 0)
			err(1, "read at %lu gave %zd", offset, got);
		check(source, buffer, offset, got);
		offset += got;
		len -= got;
	}
}

void source_scan(struct source *source, uint64_t offset, uint64_t len,
		 uint64_t block)
{
	for (uint64_t done = 0; done < len; done += block)
		source_read(source, offset + done, min(block, len - done));
}
