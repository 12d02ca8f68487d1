// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>
#include <fts.h>
#include <glob.h>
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

static bool has_type(const char *unit)
{
	const char *dot = strrchr(unit, '.');

	return dot && (!strcmp(dot, ".service") || !strcmp(dot, ".scope") || !strcmp(dot, ".slice"));
}

/*
 * How well the cgroup at @path stands for @unit; 0 for not at all. A template's instances
 * share a slice, and a unit of the same name that only starts them has no processes.
 */
static int unit_rank(const char *path, const char *unit)
{
	char *own = pgw_format("%s%s", unit, has_type(unit) ? "" : ".service");
	char *slice = pgw_alloc(strlen(unit) + 4, 4), *out = stpcpy(slice, "system-");
	char *events = pgw_format(PGW_CGROUP_ROOT "%s/cgroup.events", path);
	const char *name = strrchr(path, '/') + 1;
	int rank;

	for (const char *at = own; at < strrchr(own, '.'); at++)
		out += *at == '-' ? sprintf(out, "\\x2d") : *at == '@' ? 0 : sprintf(out, "%c", *at);
	stpcpy(out, ".slice");
	rank = !strcmp(name, own) ? 2 : !strcmp(name, slice);
	if (rank && pgw_file_has(events, "populated 1"))
		rank += 2;
	if (rank && !strncmp(path, "/system.slice/", strlen("/system.slice/")))
		rank += 4;
	free(events);
	free(slice);
	free(own);
	return rank;
}

/* From the tree itself, which needs no systemd to ask. The highest of equals wins. */
char *pgw_cgroup_of_unit(const char *unit, struct pgw_error *error)
{
	json_object *paths = pgw_cgroup_paths();
	const char *best = NULL;
	int best_rank = 0;
	char *found;

	json_object_object_foreach(paths, id, value) {
		const char *path = json_object_get_string(value);
		int rank = *id ? unit_rank(path, unit) : 0;

		if (rank > best_rank || (rank && rank == best_rank && strlen(path) < strlen(best))) {
			best = path;
			best_rank = rank;
		}
	}
	found = best ? pgw_format("%s", best) : NULL;
	if (!found)
		pgw_fail(error, "unit '%.200s' has no cgroup; is it running?", unit);
	json_object_put(paths);
	return found;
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

static void add_reads(struct pgw_account *account, const char *directory)
{
	char *io = pgw_read_file("%s/io.stat", directory), folder[64];

	account->items[PGW_READS] = account->items[PGW_READ_BYTES] = io ? 0 : NAN;
	for (const char *line = io; line && *line; line = next_line(line)) {
		snprintf(folder, sizeof(folder), "/sys/dev/block/%.*s", (int)strcspn(line, " \n"), line);
		if (!field_of(line, " rios=") || counted_below(io, folder))
			continue;
		account->items[PGW_READS] += (double)field_of(line, " rios=");
		account->items[PGW_READ_BYTES] += (double)field_of(line, " rbytes=");
	}
	free(io);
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

	add_reads(&account, directory);
	return account;
}

static double bytes_asked_in(const char *directory)
{
	char *pids = pgw_read_file("%s/cgroup.procs", directory), folder[32];
	double sum = 0;

	for (const char *line = pids; line && *line; line = next_line(line)) {
		snprintf(folder, sizeof(folder), "/proc/%ld", strtol(line, NULL, 10));
		sum += (double)pgw_cgroup_number(folder, "io", "rchar:", " ");
	}
	free(pids);
	return sum;
}

/*
 * What the processes in and under a cgroup have had from read() and its kin, with their
 * children that have ended. It falls when one ends whose parent is elsewhere.
 */
double pgw_cgroup_bytes_asked(const char *directory)
{
	char *roots[] = { (char *)directory, NULL };
	FTS *walk = fts_open(roots, FTS_PHYSICAL | FTS_NOCHDIR | FTS_XDEV | FTS_NOSTAT, NULL);
	double sum = 0;
	FTSENT *entry;

	while (walk && (entry = fts_read(walk)))
		if (entry->fts_info == FTS_D)
			sum += bytes_asked_in(entry->fts_path);
	if (walk)
		fts_close(walk);
	return sum;
}
