// SPDX-License-Identifier: GPL-2.0
/* pagewright set, enable, disable, load and unload */
#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>

#include "cli/cli.h"
#include "lib/modules.h"
#include "lib/schema.h"

/* They live until the program exits. */
static struct pgw_assignment assignments[PGW_SETTINGS_MAX];
static size_t nr_assignments;

/* One of ours, or another module's that is loaded. */
static const char *policy_name(const char *typed)
{
	struct pgw_error error;
	const struct pgw_policy_info *info = pgw_policy_lookup(typed, &error);

	if (!info && (strchr(typed, '/') || !pgw_policy_loaded(typed)))
		errx(1, "%s", error.text);
	return info ? info->name : typed;
}

static void assign(const char *typed_policy, const char *name, const char *value)
{
	const char *policy = policy_name(typed_policy);
	struct pgw_error error;
	const struct pgw_policy_info *info = pgw_policy_lookup(policy, &error);

	if (nr_assignments == PGW_SETTINGS_MAX)
		pgw_usage_error("more than %d settings", PGW_SETTINGS_MAX);
	if (info) {
		const struct pgw_tunable_info *tunable;

		tunable = pgw_tunable_lookup(info->tunables, policy, name, &error);
		value = tunable ? pgw_value_normalise(tunable, value, &error) : NULL;
		if (!value)
			errx(1, "%s", error.text);
		name = tunable->name;
	}
	assignments[nr_assignments++] = (struct pgw_assignment){ policy, name, value };
}

static void send_assignments(void)
{
	struct pgw_client *client = pgw_connect();
	struct pgw_error error;

	if (pgw_client_set(client, assignments, nr_assignments, &error))
		errx(1, "%s", error.text);
	pgw_client_close(client);
}

static int set_run(int argc, char **argv)
{
	if (argc < 2)
		pgw_usage_error("name a setting and its value, such as rrip.bits 3");
	for (int i = 1; i < argc; i++) {
		char *value = argv[i], *name = strsep(&value, "="), *policy = strsep(&name, ".");

		if (!name)
			pgw_usage_error("'%s' is not POLICY.NAME", policy);
		if (!value && ++i == argc)
			pgw_usage_error("%s.%s needs a value", policy, name);
		assign(policy, name, pgw_trim(value ?: argv[i]));
	}
	send_assignments();
	return 0;
}

const struct pgw_command pgw_command_set = {
	"set", "POLICY.NAME VALUE [POLICY.NAME VALUE]...",
	"Change tunables, all together or not at all", set_run,
};

struct options {
	const char *backend;
	char *cgroups;
	unsigned int seconds;
	bool all;
};

/* @allowed has the letter of each option that the command takes. */
static struct options parse_options(int argc, char **argv, const char *allowed)
{
	static const struct option known[] = {
		{ "backend", required_argument, NULL, 'b' },
		{ "cgroup", required_argument, NULL, 'c' },
		{ "timeout", required_argument, NULL, 't' },
		{ "all", no_argument, NULL, 'a' },
		{}
	};
	struct options options = { .seconds = PGW_TRANSITION_SECONDS };
	int option, index;

	while ((option = getopt_long(argc, argv, ":", known, &index)) != -1) {
		char *earlier = options.cgroups;

		if (option == ':' || option == '?')
			pgw_bad_option(option, argv);
		if (!strchr(allowed, option))
			pgw_usage_error("unknown option '--%s'", known[index].name);
		if (option == 'b' && strcmp(optarg, "ftrace") != 0 && strcmp(optarg, "livepatch") != 0)
			pgw_usage_error("--backend: '%s' is not ftrace or livepatch", optarg);
		if (option == 'c' && !*pgw_trim(optarg))
			pgw_usage_error("--cgroup: the path is empty");

		if (option == 'b')
			options.backend = optarg;
		if (option == 't')
			options.seconds = pgw_number_option("--timeout", optarg, 1, 86400);
		if (option == 'c') {
			options.cgroups = pgw_format("%s%s%s", earlier ?: "", earlier ? "," : "", optarg);
			free(earlier);
		}
		options.all |= option == 'a';
	}
	return options;
}

static void load(const struct options *options, char **policies)
{
	struct pgw_error error;

	for (char **policy = policies; *policy; policy++)
		policy_name(*policy);
	if (pgw_load_core(options->backend, options->seconds, &error))
		errx(1, "%s", error.text);
	for (; *policies; policies++)
		if (pgw_load_policy(policy_name(*policies), &error))
			errx(1, "%s", error.text);
}

static int enable_run(int argc, char **argv)
{
	struct options options = parse_options(argc, argv, "bct");
	json_object *status;

	if (optind == argc)
		pgw_usage_error("name a policy, such as rrip");
	for (int i = optind; i < argc; i++) {
		assign(argv[i], "enabled", "1");
		if (options.cgroups)
			assign(argv[i], "cgroups", options.cgroups);
	}
	load(&options, argv + optind);
	send_assignments();

	status = pgw_fetch_status();
	for (int i = optind; i < argc; i++) {
		json_object *policy = pgw_member(pgw_member(status, "policies"), policy_name(argv[i]));

		if (pgw_member(policy, "reason"))
			warnx("%s is enabled, but idle: %s", argv[i], pgw_member_text(policy, "reason"));
	}
	json_object_put(status);
	return 0;
}

const struct pgw_command pgw_command_enable = {
	"enable", "[--cgroup PATH]... [--backend ftrace|livepatch] [--timeout SECONDS] POLICY...",
	"Switch policies on, loading them if need be", enable_run,
};

static int disable_run(int argc, char **argv)
{
	struct options options = parse_options(argc, argv, "a");
	struct pgw_client *client;
	struct pgw_error error;

	if (options.all || (argc - optind == 1 && !strcmp(argv[optind], "all"))) {
		client = pgw_connect();
		if (pgw_client_disable_all(client, &error))
			errx(1, "%s", error.text);
		pgw_client_close(client);
		return 0;
	}
	if (optind == argc)
		pgw_usage_error("name a policy, or --all");
	for (int i = optind; i < argc; i++)
		assign(argv[i], "enabled", "0");
	send_assignments();
	return 0;
}

const struct pgw_command pgw_command_disable = {
	"disable", "POLICY... | --all", "Switch policies off, and take their hooks out", disable_run,
};

static int load_run(int argc, char **argv)
{
	struct options options = parse_options(argc, argv, "bt");

	load(&options, argv + optind);
	return 0;
}

const struct pgw_command pgw_command_load = {
	"load", "[--backend ftrace|livepatch] [--timeout SECONDS] [POLICY...]",
	"Load the core, and policies switched off", load_run,
};

static int unload_run(int argc, char **argv)
{
	struct options options = parse_options(argc, argv, "t");
	struct pgw_error error;
	int status = optind == argc ? pgw_unload_all(options.seconds, &error) : 0;

	for (int i = optind; !status && i < argc; i++)
		status = pgw_unload_policy(policy_name(argv[i]), &error);
	if (status)
		errx(1, "%s", error.text);
	return 0;
}

const struct pgw_command pgw_command_unload = {
	"unload", "[--timeout SECONDS] [POLICY...]",
	"Unload policies, or everything in the right order", unload_run,
};
