// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>
#include <fts.h>
#include <glob.h>
#include <linux/major.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "lib/cgroups.h"
#include "lib/system.h"

/* The folder of a cgroup that is named with or without the mount point. */
char *pgw_cgroup_directory(const char *cgroup)
{
	size_t len = strlen(PGW_CGROUP_ROOT);

	if (!strncmp(cgroup, PGW_CGROUP_ROOT, len) && (!cgroup[len] || cgroup[len] == '/'))
		cgroup += len;
	return pgw_format(PGW_CGROUP_ROOT "/%s", cgroup + strspn(cgroup, "/"));
}

/* An object of each cgroup's path, by its id, which is its inode number. */
json_object *pgw_cgroup_paths(void)
{
	char *roots[] = { PGW_CGROUP_ROOT, NULL }, id[32];
	FTS *walk = fts_open(roots, FTS_PHYSICAL | FTS_NOCHDIR | FTS_XDEV | FTS_NOSTAT, NULL);
	json_object *paths = json_object_new_object();
	FTSENT *entry;

	while (walk && (entry = fts_read(walk))) {
		const char *path = entry->fts_path + strlen(PGW_CGROUP_ROOT);

		if (entry->fts_info != FTS_D)
			continue;
		snprintf(id, sizeof(id), "%lu", entry->fts_ino);
		json_object_object_add(paths, id, json_object_new_string(*path ? path : "/"));
	}
	if (walk)
		fts_close(walk);
	return paths;
}

u64 pgw_cgroup_id(const char *directory)
{
	struct stat st;

	return stat(directory, &st) || !S_ISDIR(st.st_mode) ? 0 : st.st_ino;
}

/* A cgroup that exists is quoted for a list. Anything else may be a list already. */
char *pgw_cgroup_as_rule(const char *typed)
{
	char *directory = pgw_cgroup_directory(typed), *rule = pgw_alloc(strlen(typed) + 2, 2);
	bool exists = pgw_cgroup_id(directory);
	char *out = rule;

	free(directory);
	if (exists && *typed != '/')
		*out++ = '/';
	for (; *typed; typed++) {
		if (exists && *typed == ',')
			*out++ = '\\';
		*out++ = *typed;
	}
	/* The kernel would trim a space, and a backslash would take the next comma. */
	if (exists && (isspace((u8)out[-1]) || out[-1] == '\\'))
		*out = '/';
	return rule;
}

/* Append to a @list of cgroups, which starts as NULL and is to be freed. */
void pgw_list_add(char **list, const char *prefix, const char *item)
{
	char *earlier = *list;

	*list = pgw_format("%s%s%s%s", earlier ?: "", earlier && *earlier ? "," : "", prefix, item);
	free(earlier);
}

/* As strsep(), but "\," is part of a name. */
char *pgw_list_next(char **list)
{
	char *item = *list, *at;

	for (at = item; *at && *at != ','; at++)
		at += at[0] == '\\' && at[1] == ',';
	*list = *at ? at + 1 : NULL;
	*at = '\0';
	return pgw_trim(item);
}

static u64 field_of(const char *line, const char *key)
{
	const char *field = strstr(line, key);

	return field && field < strchrnul(line, '\n') ? strtoull(field + strlen(key), NULL, 10) : 0;
}

static const char *next_line(const char *text)
{
	text = strchrnul(text, '\n');
	return text + !!*text;
}

/* The first line of @text that starts with @start, or NULL. */
static const char *line_of(const char *text, const char *start)
{
	for (; text && *text; text = next_line(text))
		if (!strncmp(text, start, strlen(start)))
			return text;
	return NULL;
}

static double figure_of(const char *directory, const char *file, const char *line, const char *key)
{
	char *text = pgw_read_file("%s/%s", directory, file);
	const char *found = line_of(text, line);
	double figure = found ? (double)field_of(found, key) : NAN;

	free(text);
	return figure;
}

/* The number after @key in the @line of a cgroup's @file, or 0. */
u64 pgw_cgroup_number(const char *directory, const char *file, const char *line, const char *key)
{
	double figure = figure_of(directory, file, line, key);

	return isnan(figure) ? 0 : (u64)figure;
}

/* The bytes of page cache that a cgroup has, with its descendants. */
u64 pgw_cgroup_cache(const char *directory)
{
	return pgw_cgroup_number(directory, "memory.stat", "active_file ", " ") +
	       pgw_cgroup_number(directory, "memory.stat", "inactive_file ", " ");
}

/*
 * Whether @io has a disk that lies under the device in @folder, as with LVM, LUKS and md.
 * Its requests are then counted there.
 */
static bool counted_below(const char *io, const char *folder) /* NOLINT(misc-no-recursion) */
{
	char *pattern = pgw_format("%s/slaves/*", folder);
	glob_t slaves = {};
	bool counted = false;

	glob(pattern, GLOB_NOSORT, NULL, &slaves);
	for (size_t i = 0; i < slaves.gl_pathc && !counted; i++) {
		bool partition = pgw_read_number("%s/partition", slaves.gl_pathv[i]) > 0;
		char *number = pgw_read_file("%s/%sdev", slaves.gl_pathv[i], partition ? "../" : "");
		char *start = pgw_format("%s ", number ?: "-");
		const char *line = line_of(io, start);

		counted = (line && field_of(line, " rios=")) || counted_below(io, slaves.gl_pathv[i]);
		free(start);
		free(number);
	}
	globfree(&slaves);
	free(pattern);
	return counted;
}

/*
 * Whether a line of io.stat repeats others. A path of a multipath NVMe disk has no number,
 * and a loop device's reads are charged again at the disk that holds its file.
 */
static bool is_counted_elsewhere(const char *io, const char *line)
{
	char folder[64];

	snprintf(folder, sizeof(folder), "/sys/dev/block/%.*s", (int)strcspn(line, " \n"), line);
	return !isdigit((u8)*line) || strtol(line, NULL, 10) == LOOP_MAJOR || counted_below(io, folder);
}

void pgw_account_add_reads(struct pgw_account *account, const char *io)
{
	for (const char *line = io; *line; line = next_line(line)) {
		if (!field_of(line, " rios=") || is_counted_elsewhere(io, line))
			continue;
		account->items[PGW_READS] += (double)field_of(line, " rios=");
		account->items[PGW_READ_BYTES] += (double)field_of(line, " rbytes=");
	}
}

struct pgw_account pgw_cgroup_account(const char *directory)
{
	struct pgw_account account = {
		.id = pgw_cgroup_id(directory),
		.items = {
			[PGW_IO_STALL] = figure_of(directory, "io.pressure", "some ", "total="),
			[PGW_MEMORY_STALL] = figure_of(directory, "memory.pressure", "some ", "total="),
			[PGW_CPU] = figure_of(directory, "cpu.stat", "usage_usec ", " "),
			[PGW_USER_CPU] = figure_of(directory, "cpu.stat", "user_usec ", " "),
		},
	};
	char *io = pgw_read_file("%s/io.stat", directory);

	if (io) {
		pgw_account_add_reads(&account, io);
	} else {
		account.items[PGW_READS] = NAN;
		account.items[PGW_READ_BYTES] = pgw_cgroup_process_io(directory, "read_bytes:");
	}
	free(io);
	return account;
}

/* Calls @visit for the processes in and under a cgroup, until it returns false. */
void pgw_cgroup_processes(const char *directory, bool (*visit)(long pid, void *data), void *data)
{
	char *roots[] = { (char *)directory, NULL };
	FTS *walk = fts_open(roots, FTS_PHYSICAL | FTS_NOCHDIR | FTS_XDEV | FTS_NOSTAT, NULL);
	bool more = true;
	FTSENT *entry;

	while (more && walk && (entry = fts_read(walk))) {
		char *pids = entry->fts_info == FTS_D ? pgw_read_file("%s/cgroup.procs", entry->fts_path) : NULL;

		for (const char *line = pids; more && line && *line; line = next_line(line))
			more = visit(strtol(line, NULL, 10), data);
		free(pids);
	}
	if (walk)
		fts_close(walk);
}

struct io_sum {
	const char *key;
	double sum;
};

static bool add_process_io(long pid, void *data)
{
	struct io_sum *io = data;
	char folder[32];

	snprintf(folder, sizeof(folder), "/proc/%ld", pid);
	io->sum += (double)pgw_cgroup_number(folder, "io", io->key, " ");
	return true;
}

/*
 * The sum of a line of /proc/PID/io over those processes, which includes their children that
 * have ended. It falls when one ends whose parent is elsewhere.
 */
double pgw_cgroup_process_io(const char *directory, const char *key)
{
	struct io_sum io = { key };

	pgw_cgroup_processes(directory, add_process_io, &io);
	return io.sum;
}
