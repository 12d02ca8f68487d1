// SPDX-License-Identifier: GPL-2.0
/* Bytes from a file that may be compressed with gzip or zstd. */
#include <errno.h>
#include <stdlib.h>
#include <unistd.h>
#include <zlib.h>
#include <zstd.h>

#include "lib/unpack.h"

struct unpacker {
	gzFile file;		/* passes on as it is what is not gzip */
	ZSTD_DStream *zstd;
	ZSTD_inBuffer input;
	bool mid_frame;
	char buffer[1 << 16];
};

static ssize_t read_gzip(struct unpacker *unpacker, void *out, size_t size,
			 struct pgw_error *error)
{
	int got = gzread(unpacker->file, out, size), status;

	if (got > 0)
		return got;
	gzerror(unpacker->file, &status);
	if (status == Z_OK)
		return 0;
	if (status == Z_ERRNO)
		return pgw_fail(error, "%s", strerror(errno));
	return pgw_fail(error, "the gzip data is %s",
			status == Z_BUF_ERROR ? "cut short" : "damaged");
}

static ssize_t refill(struct unpacker *unpacker, struct pgw_error *error)
{
	ssize_t got = read_gzip(unpacker, unpacker->buffer,
				sizeof(unpacker->buffer), error);

	unpacker->input = (ZSTD_inBuffer){ unpacker->buffer, max(got, 0), 0 };
	return got;
}

static ssize_t read_zstd(struct unpacker *unpacker, void *out, size_t size,
			 struct pgw_error *error)
{
	ZSTD_outBuffer output = { out, size, 0 };

	while (!output.pos) {
		bool at_end = false;
		size_t status;

		if (unpacker->input.pos == unpacker->input.size) {
			ssize_t got = refill(unpacker, error);

			if (got < 0 || (!got && !unpacker->mid_frame))
				return got;
			at_end = !got;
		}
		status = ZSTD_decompressStream(unpacker->zstd, &output,
					       &unpacker->input);
		if (ZSTD_isError(status))
			return pgw_fail(error, "the zstd data is damaged: %s",
					ZSTD_getErrorName(status));
		unpacker->mid_frame = status;
		if (at_end && !output.pos)
			return pgw_fail(error, "the zstd data is cut short");
	}
	return (ssize_t)output.pos;
}

static ssize_t unpack_read(void *data, void *out, size_t size,
			   struct pgw_error *error)
{
	struct unpacker *unpacker = data;
	ZSTD_inBuffer *input = &unpacker->input;

	if (unpacker->zstd)
		return read_zstd(unpacker, out, size, error);
	if (input->pos == input->size)
		return read_gzip(unpacker, out, size, error);

	size = min(size, input->size - input->pos);
	memcpy(out, unpacker->buffer + input->pos, size);
	input->pos += size;
	return (ssize_t)size;
}

static void unpack_close(void *data)
{
	struct unpacker *unpacker = data;

	ZSTD_freeDStream(unpacker->zstd);
	gzclose(unpacker->file);
	free(unpacker);
}

/* Takes over @fd, also on failure. The format is told by content, not name. */
int pgw_unpack_open(struct pgw_byte_source *source, int fd,
		    struct pgw_error *error)
{
	struct unpacker *unpacker = pgw_alloc(1, sizeof(*unpacker));
	u32 magic;

	unpacker->file = gzdopen(fd, "r");
	if (!unpacker->file) {
		close(fd);
		free(unpacker);
		return pgw_fail(error, "out of memory");
	}
	if (refill(unpacker, error) < 0) {
		unpack_close(unpacker);
		return -1;
	}
	memcpy(&magic, unpacker->buffer, sizeof(magic));
	if (magic == ZSTD_MAGICNUMBER ||
	    (magic & ZSTD_MAGIC_SKIPPABLE_MASK) == ZSTD_MAGIC_SKIPPABLE_START)
		unpacker->zstd = ZSTD_createDStream();

	*source = (struct pgw_byte_source){ unpack_read, unpack_close, unpacker };
	return 0;
}
