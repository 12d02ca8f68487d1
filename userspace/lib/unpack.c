// SPDX-License-Identifier: GPL-2.0
/* Bytes from a file that may be compressed with gzip, zstd or xz. */
#include <errno.h>
#include <lzma.h>
#include <stdlib.h>
#include <unistd.h>
#include <zlib.h>
#include <zstd.h>

#include "lib/unpack.h"

struct unpacker {
	gzFile file;		/* passes on as it is what is not gzip */
	ZSTD_DStream *zstd;
	lzma_stream xz;
	bool is_xz;
	ZSTD_inBuffer input;
	bool mid_frame;
	char buffer[1 << 16];
};

static int fail_cut_short(struct pgw_error *error, const char *format)
{
	pgw_fail(error, "the %s data is cut short", format);
	error->cut_short = true;
	return -1;
}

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
	return status == Z_BUF_ERROR ? fail_cut_short(error, "gzip") :
	       pgw_fail(error, "the gzip data is damaged");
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
			return fail_cut_short(error, "zstd");
	}
	return (ssize_t)output.pos;
}

static ssize_t read_xz(struct unpacker *unpacker, void *out, size_t size, struct pgw_error *error)
{
	ZSTD_inBuffer *input = &unpacker->input;
	lzma_stream *xz = &unpacker->xz;
	lzma_ret status = LZMA_OK;

	xz->next_out = out;
	xz->avail_out = size;
	while (xz->avail_out == size && status == LZMA_OK) {
		if (input->pos == input->size && refill(unpacker, error) < 0)
			return -1;
		xz->next_in = (u8 *)unpacker->buffer + input->pos;
		xz->avail_in = input->size - input->pos;
		status = lzma_code(xz, input->size ? LZMA_RUN : LZMA_FINISH);
		input->pos = input->size - xz->avail_in;
	}
	if (status == LZMA_OK || status == LZMA_STREAM_END)
		return (ssize_t)(size - xz->avail_out);
	if (status == LZMA_BUF_ERROR)
		return fail_cut_short(error, "xz");
	return pgw_fail(error, status == LZMA_MEMLIMIT_ERROR ? "the xz data needs more than 1 GiB to unpack" :
			"the xz data is damaged");
}

static ssize_t unpack_read(void *data, void *out, size_t size,
			   struct pgw_error *error)
{
	struct unpacker *unpacker = data;
	ZSTD_inBuffer *input = &unpacker->input;

	if (unpacker->zstd)
		return read_zstd(unpacker, out, size, error);
	if (unpacker->is_xz)
		return read_xz(unpacker, out, size, error);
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
	lzma_end(&unpacker->xz);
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
	if (!memcmp(unpacker->buffer, "\3757zXZ", 6))
		unpacker->is_xz = lzma_stream_decoder(&unpacker->xz, 1 << 30, LZMA_CONCATENATED) == LZMA_OK;

	*source = (struct pgw_byte_source){ unpack_read, unpack_close, unpacker };
	return 0;
}
