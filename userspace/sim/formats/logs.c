// SPDX-License-Identifier: GPL-2.0
/* The logs of fio and blkparse. */
#include <ctype.h>

#include "sim/formats/reader.h"

#define MAX_WORDS 12
#define FIO_HEADER "fio version "

static int split_words(char *line, char **words)
{
	char *rest;
	int nr = 0;

	for (char *word = strtok_r(line, " \t", &rest); word && nr < MAX_WORDS;
	     word = strtok_r(NULL, " \t", &rest))
		words[nr++] = word;
	return nr;
}

static bool fio_begins(const char *line)
{
	return !strncmp(line, FIO_HEADER, strlen(FIO_HEADER));
}

/* "[TIME] FILE ACTION [OFFSET LENGTH]". Logs that were appended have several headers. */
static int fio_parse(struct pgw_reader *reader, char *line)
{
	static const char others[] = " add open close wait sync datasync sync_file_range trim ";
	char *all[MAX_WORDS], **words = all + (reader->version == 3);
	const char *known;
	u64 file, offset, len;
	int nr;

	if (fio_begins(line) || !reader->version) {
		reader->version = !strcmp(line, FIO_HEADER "2 iolog") ? 2 :
				  !strcmp(line, FIO_HEADER "3 iolog") ? 3 : 0;
		return reader->version ? 0 :
		       pgw_fail(reader->error, "this is no header of fio's iolog 2 or 3");
	}
	nr = split_words(line, all) - (int)(words - all);
	if (nr < 2)
		return pgw_fail(reader->error, "expected a file and an action");
	known = strstr(others, words[1]);
	if (known && known[-1] == ' ' && known[strlen(words[1])] == ' ')
		return 0;
	if (strcmp(words[1], "read") != 0 && strcmp(words[1], "write") != 0)
		return pgw_fail(reader->error, "'%.40s' is no action of fio's", words[1]);
	if (nr != 4 || !pgw_parse_u64(words[2], &offset) || !pgw_parse_u64(words[3], &len))
		return pgw_fail(reader->error, "a %s needs an offset and a length", words[1]);
	file = pgw_reader_digest(0, words[0]);
	return pgw_reader_add_bytes(reader, &file, offset, len, *words[1] == 'w');
}

const struct pgw_format pgw_format_fio = { "fio", .begins = fio_begins, .parse = fio_parse };

/* It begins with "MAJOR,MINOR" and a blank. The summary at the end has no such line. */
static bool is_event(const char *line)
{
	size_t major = strspn(line, "0123456789");
	size_t minor = line[major] == ',' ? strspn(line + major + 1, "0123456789") : 0;

	return major && minor && isblank((u8)line[major + 1 + minor]);
}

static bool blkparse_begins(const char *line)
{
	return is_event(line) || (!strncmp(line, "Input file ", 11) && strstr(line, ".blktrace."));
}

/*
 * A request shows when it is queued, issued and completed. The earliest of those that the
 * trace has counts, as that is nearest to what the program asked for.
 */
static bool counts(struct pgw_reader *reader, const char *action)
{
	static const char stages[] = "CDQ";
	const char *found = action[1] ? NULL : strchr(stages, *action);
	int stage = found ? (int)(found - stages) + 1 : 0;

	if (stage > reader->stage) {
		reader->stage = stage;
		pgw_trace_restart(reader->trace);
	}
	return stage && stage == reader->stage;
}

/* "DEVICE CPU SEQUENCE TIME PID ACTION RWBS SECTOR + SECTORS ...". A flush has no sectors. */
static int blkparse_parse(struct pgw_reader *reader, char *line)
{
	char *words[MAX_WORDS];
	int nr = is_event(line) ? split_words(line, words) : 0;
	u64 disk, sector, sectors;

	if (nr && nr < 7)
		return pgw_fail(reader->error, "%d columns, where blkparse's default output has 7 or more", nr);
	if (nr < 10 || strcmp(words[8], "+") != 0 || !strpbrk(words[6], "RW") || !counts(reader, words[5]))
		return 0;
	if (!pgw_parse_u64(words[7], &sector) || !pgw_parse_u64(words[9], &sectors))
		return pgw_fail(reader->error, "'%.30s + %.30s' are not sectors", words[7], words[9]);
	disk = pgw_reader_digest(0, words[0]);
	return pgw_reader_add_bytes(reader, &disk, (unsigned __int128)sector * PGW_SECTOR,
				    (unsigned __int128)sectors * PGW_SECTOR, strchr(words[6], 'W'));
}

const struct pgw_format pgw_format_blkparse = {
	"blkparse", .begins = blkparse_begins, .parse = blkparse_parse,
};
