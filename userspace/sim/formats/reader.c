// SPDX-License-Identifier: GPL-2.0
/* Checks what a format has read, and adds it to the trace. */
#include <pagewright/portable.h>

#include "sim/formats/reader.h"

#define PROGRESS_INTERVAL 65536

/* Returns the number of columns. */
int pgw_reader_numbers(struct pgw_reader *reader, char *line, u64 *values, int most)
{
	char *word, *rest;
	int nr = 0;

	for (word = strtok_r(line, " \t", &rest); word && *word != '#';
	     word = strtok_r(NULL, " \t", &rest)) {
		if (nr == most)
			return pgw_fail(reader->error, "more than %d columns", most);
		if (!pgw_parse_u64(word, &values[nr++]))
			return pgw_fail(reader->error,
					"'%.40s' is not a whole number; columns are plain digits, separated by spaces or tabs",
					word);
	}
	return nr;
}

/* Declare the next file, or say that one has grown. */
int pgw_reader_size_file(struct pgw_reader *reader, u64 file, u64 pages)
{
	struct pgw_error *error = reader->error;
	struct pgw_trace *trace = reader->trace;

	if (file > trace->nr_files || file >= PGW_TRACE_MAX_FILES)
		return pgw_fail(error, "file %lu; the next number is %zu, and the limit %llu", file,
				trace->nr_files, PGW_TRACE_MAX_FILES);
	if (pages > BIT(PGW_TRACE_FILE_SHIFT))
		return pgw_fail(error, "a file of more than 2^%d pages", PGW_TRACE_FILE_SHIFT);
	if (file == trace->nr_files) {
		trace->file_pages = pgw_grow(trace->file_pages, &trace->files_capacity,
					     ++trace->nr_files, sizeof(*trace->file_pages));
		trace->file_pages[file] = 0;
	}
	trace->file_pages[file] = max(trace->file_pages[file], pages);
	return 0;
}

int pgw_reader_add(struct pgw_reader *reader, struct pgw_request request)
{
	struct pgw_trace *trace = reader->trace;

	if (trace->references + trace->written + request.nr > PGW_TRACE_MAX_REFERENCES)
		return pgw_fail(reader->error, "more than %lu page references", PGW_TRACE_MAX_REFERENCES);
	pgw_trace_append(trace, request);
	if ((trace->reads + trace->writes) % PROGRESS_INTERVAL == 0 && reader->options->progress)
		reader->options->progress(trace->all_references);
	return 0;
}

/* Adds a @name to a @digest of others, which starts at 0. */
u64 pgw_reader_digest(u64 digest, const char *name)
{
	while (*name)
		digest = pgw_mix64(digest + (u8)*name++);
	return pgw_mix64(digest + 1);
}

static u64 file_number(struct pgw_reader *reader, u64 digest)
{
	if (!pgw_map_get(&reader->files, digest))
		pgw_map_set(&reader->files, digest, reader->trace->nr_files + 1);
	return pgw_map_get(&reader->files, digest) - 1;
}

static int check_length(struct pgw_reader *reader, unsigned __int128 len)
{
	return len <= PGW_TRACE_MAX_REQUEST * PGW_PAGE_SIZE ? 0 :
	       pgw_fail(reader->error, "a request of more than %lu pages", PGW_TRACE_MAX_REQUEST);
}

/* @file is the digest of a name, or NULL in a trace that has none. */
int pgw_reader_add_bytes(struct pgw_reader *reader, const u64 *file, unsigned __int128 offset,
			 unsigned __int128 len, bool write)
{
	u64 number = file && len ? file_number(reader, *file) : 0, first, end;

	if (!len || check_length(reader, len))
		return len ? -1 : 0;
	if (offset / PGW_PAGE_SIZE >= PGW_TRACE_MAX_PAGE)
		return pgw_fail(reader->error, "the request is beyond page 2^62");
	first = offset / PGW_PAGE_SIZE;
	end = (offset + len - 1) / PGW_PAGE_SIZE + 1;
	if (file && pgw_reader_size_file(reader, number, end))
		return -1;
	return pgw_reader_add(reader, (struct pgw_request){
		.page = number << PGW_TRACE_FILE_SHIFT | first, .nr = end - first, .write = write,
	});
}

/*
 * An object has no neighbours, so nothing is read ahead. One of another size is another.
 * Objects are laid end to end until the trace is sampled. A new one then goes where its key
 * says, far above those, so that the objects which are left out need no memory.
 */
int pgw_reader_add_object(struct pgw_reader *reader, u64 id, unsigned __int128 len, bool write)
{
	u64 nr = DIV_ROUND_UP((u64)len ?: 1, PGW_PAGE_SIZE), key = pgw_mix64(id) + nr;
	u64 end = pgw_map_get(&reader->objects, key);

	if (check_length(reader, len))
		return -1;
	if (!end && reader->trace->sample_level) {
		end = PGW_TRACE_MAX_PAGE / 2 + (pgw_mix64(key) >> 3 & -PGW_TRACE_MAX_REQUEST) + nr;
	} else if (!end) {
		reader->object_pages += nr;
		end = reader->object_pages;
		pgw_map_set(&reader->objects, key, end);
	}
	return pgw_reader_add(reader, (struct pgw_request){
		.page = end - nr, .nr = nr, .random = true, .write = write,
	});
}
