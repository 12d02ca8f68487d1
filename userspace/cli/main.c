// SPDX-License-Identifier: GPL-2.0
/* pagewright: the command line. */
#include <fnmatch.h>
#include <getopt.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include <pagewright/version.h>

#include "cli/cli.h"
#include "lib/cgroups.h"
#include "lib/units.h"

static const struct pgw_command *const commands[] = {
	&pgw_command_doctor, &pgw_command_advise, &pgw_command_trial, &pgw_command_status, &pgw_command_top,
	&pgw_command_enable, &pgw_command_disable, &pgw_command_get, &pgw_command_set,
	&pgw_command_describe, &pgw_command_events, &pgw_command_load, &pgw_command_unload,
	&pgw_command_attach, &pgw_command_detach, &pgw_command_upgrade, &pgw_command_record,
	&pgw_command_sim, &pgw_command_calibrate, NULL
};

static const struct pgw_command *current;

_Noreturn void pgw_usage_error(const char *format, ...)
{
	va_list args;

	va_start(args, format);
	vwarnx(format, args);
	va_end(args);
	fprintf(stderr, "Try 'pagewright %s%s--help'.\n",
		current ? current->name : "", current ? " " : "");
	exit(EXIT_USAGE);
}

/* For getopt_long() with an option string that starts with ':'. */
_Noreturn void pgw_bad_option(int option, char **argv)
{
	if (option == ':')
		pgw_usage_error("option '%s' needs a value", argv[optind - 1]);
	pgw_usage_error("unknown option '%s'", argv[optind - 1]);
}

u64 pgw_number_option(const char *name, const char *text, u64 low, u64 high)
{
	u64 value;

	if (!pgw_parse_u64(text, &value) || value < low || value > high)
		pgw_usage_error("%s: '%s' is not a number from %lu to %lu", name,
				text, low, high);
	return value;
}

/* Such as 90, 90s, 10m, 10min or 1h30m. */
u64 pgw_seconds_option(const char *name, const char *text, u64 high)
{
	static const struct {
		const char *suffix;
		u64 seconds;
	} units[] = { { "min", 60 }, { "d", 86400 }, { "h", 3600 }, { "m", 60 }, { "s", 1 }, { "", 1 } };
	const char *at = text;
	u64 seconds = 0;

	while (*at >= '0' && *at <= '9' && seconds <= high) {
		char *end;
		u64 number = min_t(u64, strtoull(at, &end, 10), high + 1);
		size_t unit = 0;

		while (strncmp(end, units[unit].suffix, strlen(units[unit].suffix)) != 0)
			unit++;
		seconds += number * units[unit].seconds;
		at = end + strlen(units[unit].suffix);
	}
	if (*at || !seconds || seconds > high)
		pgw_usage_error("%s: '%s' is not a time from 1 to %lu seconds, such as 90, 10m or 1h",
				name, text, high);
	return seconds;
}

/* The cgroups of the pods that match, one a call; or NULL. @seen starts at 0. To be freed. */
char *pgw_pod_option(const char *pattern, size_t *seen)
{
	json_object *pods = pgw_pods();
	char *found = NULL;
	size_t nr = 0;

	json_object_object_foreach(pods, path, name)
		if (!fnmatch(pattern, json_object_get_string(name), FNM_PATHNAME) && nr++ == *seen)
			found = pgw_format("%s", path);
	json_object_put(pods);
	if (!nr)
		errx(1, "no running pod is '%s'; give NAMESPACE/NAME, as 'pagewright top' shows it", pattern);
	++*seen;
	return found;
}

/* The folder of the cgroup that @option names: 'u' a unit, 'P' a pod, 'c' a path. To be freed. */
char *pgw_cgroup_option(int option, const char *text)
{
	size_t seen = 0;
	char *path = option == 'u' ? pgw_unit_cgroup(text) : option == 'P' ? pgw_pod_option(text, &seen) : NULL;
	char *directory = pgw_cgroup_directory(path ?: text);

	if (option == 'u' && (!path || !pgw_cgroup_id(directory)))
		errx(1, "unit '%.200s' has no cgroup; is it running?", text);
	free(path);
	if (option == 'P' && pgw_pod_option(text, &seen))
		errx(1, "several pods are '%s'; name one", text);
	return directory;
}

/* For a command whose only option is --json. Leaves optind at its arguments. */
bool pgw_parse_json_flag(int argc, char **argv)
{
	static const struct option known[] = { { "json", no_argument, NULL, 'j' }, {} };
	bool json = false;
	int option;

	while ((option = getopt_long(argc, argv, ":", known, NULL)) != -1) {
		if (option != 'j')
			pgw_bad_option(option, argv);
		json = true;
	}
	return json;
}

struct pgw_client *pgw_connect(void)
{
	struct pgw_error error;
	struct pgw_client *client = pgw_client_open(&error);

	if (!client)
		errx(1, "%s", error.text);
	return client;
}

json_object *pgw_fetch_status(void)
{
	struct pgw_client *client = pgw_connect();
	struct pgw_error error;
	json_object *status = pgw_client_status(client, false, &error);

	if (!status)
		errx(1, "%s", error.text);
	pgw_client_close(client);
	return status;
}

static void print_overview(FILE *out)
{
	fputs("usage: pagewright COMMAND [ARGUMENTS]\n\n", out);
	for (size_t i = 0; commands[i]; i++)
		fprintf(out, "  %-10s %s\n", commands[i]->name,
			commands[i]->summary);
	fputs("\nSee 'pagewright COMMAND --help', and 'pagewright --version'.\n",
	      out);
}

static bool is_help(const char *word)
{
	return !strcmp(word, "--help") || !strcmp(word, "-h");
}

static int run(int argc, char **argv)
{
	for (int i = 1; i < argc && strcmp(argv[i], "--") != 0; i++) {
		if (!is_help(argv[i]))
			continue;
		printf("usage: pagewright %s %s\n\n%s.\n", current->name,
		       current->arguments, current->summary);
		if (current->help)
			current->help();
		return 0;
	}
	if (!strcmp(current->arguments, "[--json]")) {
		pgw_parse_json_flag(argc, argv);
		if (optind < argc)
			pgw_usage_error("unexpected argument '%s'", argv[optind]);
		optind = 0;
	}
	return current->run(argc, argv);
}

static int dispatch(int argc, char **argv)
{
	if (argc < 2) {
		print_overview(stderr);
		return EXIT_USAGE;
	}
	if (is_help(argv[1]) || !strcmp(argv[1], "help")) {
		print_overview(stdout);
		return 0;
	}
	if (!strcmp(argv[1], "--version")) {
		puts("pagewright " PGW_VERSION);
		return 0;
	}
	for (size_t i = 0; commands[i]; i++) {
		if (!strcmp(argv[1], commands[i]->name)) {
			current = commands[i];
			return run(argc - 1, argv + 1);
		}
	}
	pgw_usage_error("unknown command '%s'", argv[1]);
}

int main(int argc, char **argv)
{
	int status = dispatch(argc, argv);

	if (fflush(stdout) || ferror(stdout))
		err(1, "cannot write the output");
	return status;
}
