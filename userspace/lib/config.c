// SPDX-License-Identifier: GPL-2.0
/*
 * Reads pagewright.conf. A heading with no keys switches a policy on, a line can be long, and
 * errors have line numbers. inih, as distributions build it, gives only the last of those.
 */
#include <ctype.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "lib/cgroups.h"
#include "lib/config.h"
#include "lib/textfile.h"

#define DAEMON_SECTION "pagewright"
#define MAX_CGROUPS 64

#define SYNTAX_ERROR "expected 'key = value' or a heading such as [rrip]"

static const struct pgw_tunable_info daemon_keys[] = {
	[PGW_KEY_BACKEND] = { "backend", .type = PGW_TYPE_CHOICE, .choices = "ftrace|livepatch" },
	[PGW_KEY_TEXTFILE] = { "textfile", .type = PGW_TYPE_CGROUPS },	/* any text */
	[PGW_KEY_INTERVAL] = { "interval", .type = PGW_TYPE_UINT, .unit = "s",
			       .min = 1, .max = 86400, .def = 15 },
	[PGW_KEY_FILESYSTEMS] = { "filesystems", .type = PGW_TYPE_CGROUPS },
	{}
};

struct parser {
	struct pgw_config *config;
	struct pgw_textfile *file;
	struct pgw_error cause;

	/* Where keys go now. */
	struct pgw_section *section;
	const struct pgw_tunable_info *keys;
	const char *owner;
};

struct plain_file {
	int fd;
	size_t total;
};

static ssize_t plain_read(void *data, void *out, size_t size, struct pgw_error *error)
{
	struct plain_file *file = data;
	ssize_t got = read(file->fd, out, size);

	if (got < 0)
		return pgw_fail(error, "%s", strerror(errno));
	file->total += got;
	if (file->total > PGW_CONFIG_MAX_BYTES)
		return pgw_fail(error, "the file is larger than %d bytes", PGW_CONFIG_MAX_BYTES);
	return got;
}

static void plain_close(void *data)
{
	close(((struct plain_file *)data)->fd);
}

/* A comment begins a line, or follows a blank. */
static char *without_comment(char *line)
{
	for (char *at = line; *at; at++) {
		if (strchr("#;", *at) && (at == line || isspace((unsigned char)at[-1]))) {
			*at = '\0';
			break;
		}
	}
	return pgw_trim(line);
}

static int open_section(struct parser *parser, char *line)
{
	const struct pgw_policy_info *policy = NULL;
	char *name = pgw_trim(strsep(&line, "]") + 1);
	bool ours = pgw_name_equal(name, DAEMON_SECTION);

	if (!line)
		return pgw_fail(&parser->cause, SYNTAX_ERROR);
	line = pgw_trim(line);
	if (*line && !strchr("#;", *line))
		return pgw_fail(&parser->cause, "text after the heading; start a new line");
	if (!ours)
		policy = pgw_policy_lookup(name, &parser->cause);
	if (!ours && !policy)
		return -1;

	parser->section = ours ? &parser->config->daemon :
				 &parser->config->policies[policy - pgw_policies];
	parser->keys = ours ? daemon_keys : policy->tunables;
	parser->owner = ours ? DAEMON_SECTION : policy->name;
	if (!parser->section->line)
		parser->section->line = pgw_textfile_line_number(parser->file);
	else
		parser->section->repeated = pgw_textfile_line_number(parser->file);
	return 0;
}

static char *unquoted(char *text)
{
	size_t len = strlen(text);

	if (len < 2 || !strchr("\"'", text[0]) || text[len - 1] != text[0])
		return text;
	text[len - 1] = '\0';
	return pgw_trim(text + 1);
}

/* Whether the quote that opens @text closes before a comma. */
static bool quotes_each(const char *text)
{
	const char *end = *text && strchr("\"'", *text) ? strchr(text + 1, *text) : NULL;

	return end && end[1 + strspn(end + 1, " \t")] == ',';
}

/* Paths, joined by commas with nothing around them. */
static char *tidy_cgroups(char *list, struct pgw_error *error)
{
	char *tidy = pgw_alloc(strlen(list) + 1, 1), *end = tidy;
	int nr = 0;

	while (list) {
		char *path = unquoted(pgw_list_next(&list)), *gap = strstr(path, " /");

		if (!*path)
			continue;
		if ((gap && gap[2]) || strpbrk(path, "\t\"")) {
			pgw_fail(error, "cgroups: separate paths with commas in '%.60s'; ? stands for an odd character",
				 path);
		} else if (strchr("+-", *path) && path[1] && strchr("/!", path[1])) {
			pgw_fail(error, "cgroups: the config has the whole list, and no '%c'", *path);
		} else if (++nr > MAX_CGROUPS) {
			pgw_fail(error, "cgroups: more than %d; use a pattern", MAX_CGROUPS);
		} else {
			end += sprintf(end, "%s%s", end == tidy ? "" : ",", path);
			continue;
		}
		free(tidy);
		return NULL;
	}
	return tidy;
}

/* The known names, joined by commas. */
static char *tidy_filesystems(char *list, struct pgw_error *error)
{
	static const char *const names[] = { PGW_FILESYSTEM_NAMES };
	char *tidy = pgw_format("%s", ""), *rest;

	for (char *name = strtok_r(list, ", \t\"'", &rest); name; name = strtok_r(NULL, ", \t\"'", &rest)) {
		size_t i = 0;

		while (i < ARRAY_SIZE(names) && !pgw_name_equal(name, names[i]))
			i++;
		if (i == ARRAY_SIZE(names)) {
			pgw_fail(error, "filesystems: '%.40s' is not one of " PGW_FILESYSTEM_LIST, name);
			free(tidy);
			return NULL;
		}
		pgw_list_add(&tidy, "", names[i]);
	}
	return tidy;
}

static char *parse_value(const struct pgw_tunable_info *key, const char *typed,
			 struct pgw_error *error)
{
	char *bare = pgw_format("%s", typed);
	char *value = pgw_value_normalise(key, quotes_each(bare) ? bare : unquoted(bare), error);

	free(bare);
	bare = value;
	if (value && !strcmp(key->name, "cgroups"))
		value = tidy_cgroups(bare, error);
	else if (value && !strcmp(key->name, "filesystems"))
		value = tidy_filesystems(bare, error);
	if (value != bare)
		free(bare);
	return value;
}

/* Names, separated by commas or blanks, as systemd's own lists are. */
static int set_units(struct parser *parser, char *typed)
{
	struct pgw_section *section = parser->section;
	char *rest;
	int nr = 0;

	if (section->units)
		return pgw_fail(&parser->cause, "units is already set on line %lu", section->units_line);
	section->units_line = pgw_textfile_line_number(parser->file);
	for (char *unit = strtok_r(typed, ", \t\"'", &rest); unit; unit = strtok_r(NULL, ", \t\"'", &rest)) {
		if (strchr(unit, '/') || *unit == '!')
			return pgw_fail(&parser->cause, "units: '%.60s' is no unit's name; paths and exclusions go in cgroups",
					unit);
		if (++nr > MAX_CGROUPS)
			return pgw_fail(&parser->cause, "units: more than %d; name their slice", MAX_CGROUPS);
		pgw_list_add(&section->units, "", unit);
	}
	return nr ? 0 : pgw_fail(&parser->cause, "units is empty; leave it out for the whole machine");
}

static int set_program(struct parser *parser, char *typed)
{
	const char *path = unquoted(typed);

	if (parser->section->program)
		return pgw_fail(&parser->cause, "program is already set; 'pagewright attach' adds others");
	if (*path != '/')
		return pgw_fail(&parser->cause, "program: '%.60s' is not a path from the root", path);
	parser->section->program = pgw_format("%s", path);
	return 0;
}

static int set_key(struct parser *parser, const char *name, char *typed)
{
	const struct pgw_tunable_info *key;
	size_t i;

	if (!parser->section)
		return pgw_fail(&parser->cause, "'%.40s' comes before any heading, such as [rrip]", name);
	if (parser->keys != daemon_keys && pgw_name_equal(name, "units"))
		return set_units(parser, typed);
	if (!strcmp(parser->owner, "bpf") && pgw_name_equal(name, "program"))
		return set_program(parser, typed);
	key = pgw_tunable_lookup(parser->keys, parser->owner, name, &parser->cause);
	if (!key)
		return -1;
	i = key - parser->keys;
	if (parser->section->values[i])
		return pgw_fail(&parser->cause, "%s is already set on line %lu", key->name,
				parser->section->lines[i]);
	parser->section->values[i] = parse_value(key, typed, &parser->cause);
	parser->section->lines[i] = pgw_textfile_line_number(parser->file);
	return parser->section->values[i] ? 0 : -1;
}

static int parse_line(struct parser *parser, char *line)
{
	char *name;

	if (!*line || *line == '[')
		return *line ? open_section(parser, line) : 0;
	name = pgw_trim(strsep(&line, "=:"));
	return line ? set_key(parser, name, pgw_trim(line)) : pgw_fail(&parser->cause, SYNTAX_ERROR);
}

static void fill_defaults(struct pgw_section *section, const struct pgw_tunable_info *keys)
{
	for (size_t i = 0; keys[i].name; i++)
		if (!section->values[i])
			section->values[i] = pgw_value_default(&keys[i]);
}

/* Read all of @fd, and close it. An error names the file, the line and the cause. */
int pgw_config_read(struct pgw_config *config, int fd, const char *name,
		    struct pgw_error *error)
{
	struct plain_file plain = { fd };
	struct pgw_byte_source source = { plain_read, plain_close, &plain };
	struct parser parser = { .config = config, .file = pgw_textfile_open(&source) };
	char *line;
	int status;

	*config = (struct pgw_config){};
	do
		status = pgw_textfile_line(parser.file, &line, &parser.cause);
	while (status > 0 && !parse_line(&parser, without_comment(line)));
	if (status)
		status = pgw_fail(error, "%s:%lu: %s", name, pgw_textfile_line_number(parser.file),
				  parser.cause.text);
	pgw_textfile_close(parser.file);

	fill_defaults(&config->daemon, daemon_keys);
	for (size_t i = 0; i < PGW_NR_POLICIES; i++)
		fill_defaults(&config->policies[i], pgw_policies[i].tunables);
	if (status)
		pgw_config_free(config);
	return status;
}

static void section_print(const struct pgw_section *section, const char *name,
			  const struct pgw_tunable_info *keys)
{
	if (section->line)
		printf("[%s]\n", name);
	for (size_t i = 0; keys[i].name; i++)
		if (section->lines[i])
			printf("%s = %s\n", keys[i].name, section->values[i]);
	if (section->units)
		printf("units = %s\n", section->units);
	if (section->program)
		printf("program = %s\n", section->program);
}

/* What the file set, in a standard form. */
void pgw_config_print(const struct pgw_config *config)
{
	section_print(&config->daemon, DAEMON_SECTION, daemon_keys);
	for (size_t i = 0; i < PGW_NR_POLICIES; i++)
		section_print(&config->policies[i], pgw_policies[i].name, pgw_policies[i].tunables);
}

void pgw_config_free(struct pgw_config *config)
{
	for (size_t key = 0; key < PGW_CONFIG_MAX_KEYS; key++) {
		free(config->daemon.values[key]);
		for (size_t i = 0; i < PGW_NR_POLICIES; i++)
			free(config->policies[i].values[key]);
	}
	for (size_t i = 0; i < PGW_NR_POLICIES; i++) {
		free(config->policies[i].units);
		free(config->policies[i].program);
	}
	*config = (struct pgw_config){};
}
