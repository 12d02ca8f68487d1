// SPDX-License-Identifier: GPL-2.0
/*
 * Lines of a text file, however an editor saved it: UTF-8, UTF-16 or UTF-32
 * by its byte-order mark, with LF, CRLF or CR line ends.
 */
#include <errno.h>
#include <iconv.h>
#include <stdlib.h>

#include "lib/textfile.h"

#define BUFFER_SIZE 16384

struct pgw_textfile {
	struct pgw_byte_source source;
	const char *encoding;	/* NULL until the first read, "" for UTF-8 */
	iconv_t decoder;
	char raw[BUFFER_SIZE];
	size_t raw_len;
	char text[2 * BUFFER_SIZE];
	size_t text_pos, text_len;
	bool after_cr, unended;
	unsigned long number;
	char line[PGW_LINE_MAX + 1];
};

static const struct {
	const char *mark;
	size_t len;
	const char *encoding;
} marks[] = {
	{ "\xef\xbb\xbf", 3, "" },
	{ "\xff\xfe\0\0", 4, "UTF-32LE" },
	{ "\0\0\xfe\xff", 4, "UTF-32BE" },
	{ "\xff\xfe", 2, "UTF-16LE" },
	{ "\xfe\xff", 2, "UTF-16BE" },
	{ "", 0, "" },
};

/* Takes over @source. */
struct pgw_textfile *pgw_textfile_open(const struct pgw_byte_source *source)
{
	struct pgw_textfile *file = pgw_alloc(1, sizeof(*file));

	file->source = *source;
	return file;
}

void pgw_textfile_close(struct pgw_textfile *file)
{
	if (file->decoder)
		iconv_close(file->decoder);
	file->source.close(file->source.data);
	free(file);
}

static void raw_consume(struct pgw_textfile *file, size_t len)
{
	file->raw_len -= len;
	memmove(file->raw, file->raw + len, file->raw_len);
}

static int detect_encoding(struct pgw_textfile *file, struct pgw_error *error)
{
	size_t i = 0;
	iconv_t decoder;

	while (marks[i].len > file->raw_len ||
	       memcmp(file->raw, marks[i].mark, marks[i].len) != 0)
		i++;
	raw_consume(file, marks[i].len);
	file->encoding = marks[i].encoding;
	if (!*file->encoding)
		return 0;

	decoder = iconv_open("UTF-8", file->encoding);
	if ((intptr_t)decoder == -1)
		return pgw_fail(error, "cannot decode %s; save the file as UTF-8",
				file->encoding);
	file->decoder = decoder;
	return 0;
}

static int decode(struct pgw_textfile *file, struct pgw_error *error)
{
	char *in = file->raw, *out = file->text;
	size_t left = file->raw_len, room = sizeof(file->text);

	if (!file->decoder) {
		out = mempcpy(out, in, left);
		left = 0;
	} else if (iconv(file->decoder, &in, &left, &out, &room) == (size_t)-1 &&
		   errno == EILSEQ && out == file->text) {
		return pgw_fail(error, "invalid %s", file->encoding);
	}
	raw_consume(file, file->raw_len - left);
	file->text_pos = 0;
	file->text_len = out - file->text;
	return 0;
}

/* Returns 1 with more text in the buffer, 0 at the end, or -1. */
static int refill(struct pgw_textfile *file, struct pgw_error *error)
{
	while (file->text_pos == file->text_len) {
		ssize_t got = file->source.read(file->source.data,
						file->raw + file->raw_len,
						BUFFER_SIZE - file->raw_len,
						error);

		if (got < 0)
			return -1;
		file->raw_len += got;
		if (!file->encoding && got && file->raw_len < 4)
			continue;
		if ((!file->encoding && detect_encoding(file, error)) ||
		    decode(file, error))
			return -1;
		if (!got && !file->text_len)
			return !file->raw_len ? 0 :
			       pgw_fail(error, "the %s text is cut short",
					file->encoding);
	}
	return 1;
}

/*
 * Returns 1 with the next line in @line, which is valid until the next call;
 * 0 at the end of the file; or -1.
 */
int pgw_textfile_line(struct pgw_textfile *file, char **line,
		      struct pgw_error *error)
{
	size_t len = 0;
	int status;

	file->number++;
	while ((status = refill(file, error)) > 0) {
		char c = file->text[file->text_pos++];
		bool second_half = file->after_cr && c == '\n';

		file->after_cr = c == '\r';
		if (second_half)
			continue;
		if (c == '\n' || c == '\r')
			break;
		if (!c)
			return pgw_fail(error,
					"a NUL byte: this is not text, or is UTF-16 with no byte-order mark");
		if (len == PGW_LINE_MAX)
			return pgw_fail(error, "the line is longer than %d bytes",
					PGW_LINE_MAX);
		file->line[len++] = c;
		/* A no-break space, as pasted from a web page, is a space. */
		if (len > 1 && !memcmp(&file->line[len - 2], "\xc2\xa0", 2))
			file->line[--len - 1] = ' ';
	}
	if (status < 0 || (!status && !len))
		return status;
	file->unended = !status;
	file->line[len] = '\0';
	*line = file->line;
	return 1;
}

unsigned long pgw_textfile_line_number(const struct pgw_textfile *file)
{
	return file->number;
}

/* Whether the file ended within the latest line. */
bool pgw_textfile_unended(const struct pgw_textfile *file)
{
	return file->unended;
}
