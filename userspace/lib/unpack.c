// SPDX-License-Identifier: GPL-2.0
/*
 * Bytes from a file that may be compressed, or be the one member of a tar or zip archive.
 *
 * libarchive does that, in two layers since an archive's member is often compressed itself.
 * zlib comes before it, for gzip: libarchive checks no CRC there, and drops the last 64 KiB of
 * a stream that is cut short, as that of a killed recorder is.
 */
#include <archive.h>
#include <archive_entry.h>
#include <errno.h>
#include <stdlib.h>
#include <unistd.h>
#include <zlib.h>

#include "lib/unpack.h"

static ssize_t gzip_read(void *data, void *out, size_t size, struct pgw_error *error)
{
	int got = gzread(data, out, size), status;

	if (got > 0)
		return got;
	gzerror(data, &status);
	if (status == Z_OK)
		return 0;
	if (status == Z_ERRNO)
		return pgw_fail(error, "%s", strerror(errno));
	pgw_fail(error, "the gzip data is %s", status == Z_BUF_ERROR ? "cut short" : "damaged");
	error->cut_short = status == Z_BUF_ERROR;
	return -1;
}

static void gzip_close(void *data)
{
	gzclose(data);
}

/**
 * struct layer - one reader of libarchive's
 * @archive: the reader
 * @below: where it gets its bytes
 * @below_error: why @below has failed. libarchive is told of an end, so that it hands over
 *	what it holds first.
 * @opened: whether it has come to a file
 * @ended: whether that has been read whole
 * @buffer: for @below
 */
struct layer {
	struct archive *archive;
	struct pgw_byte_source below;
	struct pgw_error below_error;
	bool opened, ended;
	char buffer[1 << 16];
};

static la_ssize_t layer_feed(struct archive *archive, void *data, const void **bytes)
{
	struct layer *layer = data;
	ssize_t got = *layer->below_error.text ? 0 :
		      layer->below.read(layer->below.data, layer->buffer, sizeof(layer->buffer),
					&layer->below_error);

	*bytes = layer->buffer;
	return max(got, 0);
}

/* Explains why libarchive has no more bytes. Returns 0 if that is the end of a whole file. */
static ssize_t layer_end(struct layer *layer, int status, struct pgw_error *error)
{
	const char *cause = archive_error_string(layer->archive) ?: "it is truncated";
	bool cut_short = strcasestr(cause, "truncated") || strstr(cause, "No progress");

	if (*layer->below_error.text) {
		*error = layer->below_error;
		return -1;
	}
	layer->ended = status == ARCHIVE_EOF;
	if (layer->ended)
		return 0;
	if (strstr(cause, "too much memory"))
		return pgw_fail(error, "its zstd window is over the limit of 128 MiB; pipe it in from 'zstd -dc --long=31'");
	pgw_fail(error, "the packed data is %s: %s", cut_short ? "cut short" : "unreadable", cause);
	error->cut_short = cut_short;
	return -1;
}

/* Moves on to the next file, past folders and what macOS adds. Returns libarchive's status. */
static int layer_next(struct layer *layer, const char **name)
{
	struct archive_entry *entry;
	int status;

	while ((status = archive_read_next_header(layer->archive, &entry)) == ARCHIVE_OK ||
	       status == ARCHIVE_WARN) {
		*name = archive_entry_pathname(entry) ?: "";
		if (archive_entry_filetype(entry) == AE_IFREG && strncmp(basename(*name), "._", 2) != 0 &&
		    strcmp(basename(*name), ".DS_Store") != 0)
			return ARCHIVE_OK;
	}
	return status;
}

static ssize_t layer_read(void *data, void *out, size_t size, struct pgw_error *error)
{
	struct layer *layer = data;
	const char *name;
	ssize_t got;
	int status;

	if (layer->ended)
		return 0;
	if (!layer->opened) {
		status = archive_read_open(layer->archive, layer, NULL, layer_feed, NULL) ?:
			 layer_next(layer, &name);
		/* Zeros are a tar archive with nothing in it. */
		if (status == ARCHIVE_EOF && archive_format(layer->archive) != ARCHIVE_FORMAT_EMPTY)
			return pgw_fail(error, "it is an archive with no file, or begins with a block of NUL bytes");
		if (status)
			return layer_end(layer, status, error);
		layer->opened = true;
	}
	got = archive_read_data(layer->archive, out, size);
	if (got)
		return got > 0 ? got : layer_end(layer, ARCHIVE_FATAL, error);
	status = layer_next(layer, &name);
	if (status)
		return layer_end(layer, status, error);
	return pgw_fail(error, "the archive holds a second file, '%.100s'; pipe the trace in, as from 'tar -xO' or 'unzip -p'",
			name);
}

static void layer_close(void *data)
{
	struct layer *layer = data;

	archive_read_free(layer->archive);
	layer->below.close(layer->below.data);
	free(layer);
}

/* Each kind is named, since "all" would run other programs and take text for an archive. */
static void layer_add(struct pgw_byte_source *source)
{
	struct layer *layer = pgw_alloc(1, sizeof(*layer));

	layer->below = *source;
	layer->archive = archive_read_new();
	archive_read_support_filter_bzip2(layer->archive);
	archive_read_support_filter_gzip(layer->archive);
	archive_read_support_filter_lz4(layer->archive);
	archive_read_support_filter_xz(layer->archive);
	archive_read_support_filter_zstd(layer->archive);
	archive_read_support_format_empty(layer->archive);
	archive_read_support_format_raw(layer->archive);
	archive_read_support_format_tar(layer->archive);
	archive_read_support_format_zip_streamable(layer->archive);
	*source = (struct pgw_byte_source){ layer_read, layer_close, layer };
}

/* Takes over @fd, also on failure. The format is told by content, not name. */
int pgw_unpack_open(struct pgw_byte_source *source, int fd, struct pgw_error *error)
{
	*source = (struct pgw_byte_source){ gzip_read, gzip_close, gzdopen(fd, "r") };
	if (!source->data) {
		close(fd);
		return pgw_fail(error, "out of memory");
	}
	layer_add(source);
	layer_add(source);
	return 0;
}
