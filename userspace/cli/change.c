// SPDX-License-Identifier: GPL-2.0
/* pagewright set, enable, disable, load and unload */
#include <errno.h>
#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>

#include "cli/cli.h"
#include "lib/cgroups.h"
#include "lib/modules.h"
#include "lib/schema.h"
#include "lib/system.h"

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
	char *rules[PGW_SETTINGS_MAX];	/* from --cgroup and --unit */
	size_t nr_rules;
	unsigned int seconds;
	bool all, add;
};

static void add_rule(struct options *options, int option)
{
	char *unit = option == 'u' ? pgw_cgroup_option(true, optarg) : NULL;

	if (!optarg[strspn(optarg, " \t\n,")])
		pgw_usage_error("--cgroup: the path is empty");
	if (options->nr_rules == ARRAY_SIZE(options->rules))
		pgw_usage_error("too many cgroups; use a pattern");
	options->rules[options->nr_rules++] = pgw_cgroup_as_rule(unit ? unit + strlen(PGW_CGROUP_ROOT) : optarg);
	free(unit);
}

/* @allowed has the letter of each option that the command takes. */
static struct options parse_options(int argc, char **argv, const char *allowed)
{
	static const struct option known[] = {
		{ "backend", required_argument, NULL, 'b' },
		{ "cgroup", required_argument, NULL, 'c' },
		{ "unit", required_argument, NULL, 'u' },
		{ "timeout", required_argument, NULL, 't' },
		{ "all", no_argument, NULL, 'a' },
		{ "also", no_argument, NULL, '+' },
		{}
	};
	struct options options = { .seconds = PGW_TRANSITION_SECONDS };
	int option, index;

	while ((option = getopt_long(argc, argv, ":", known, &index)) != -1) {
		if (option == ':' || option == '?')
			pgw_bad_option(option, argv);
		if (!strchr(allowed, option))
			pgw_usage_error("unknown option '--%s'", known[index].name);
		if (option == 'b' && strcmp(optarg, "ftrace") != 0 && strcmp(optarg, "livepatch") != 0)
			pgw_usage_error("--backend: '%s' is not ftrace or livepatch", optarg);

		if (option == 'b')
			options.backend = optarg;
		if (option == 't')
			options.seconds = pgw_seconds_option("--timeout", optarg, 86400);
		if (option == 'c' || option == 'u')
			add_rule(&options, option);
		options.all |= option == 'a';
		options.add |= option == '+';
	}
	return options;
}

/* The rules as a list, each after @prefix. It lives until the program exits. */
static const char *rule_list(const struct options *options, const char *prefix)
{
	char *list = NULL;

	for (size_t i = 0; i < options->nr_rules; i++) {
		char *earlier = list;

		list = pgw_format("%s%s%s%s%s", earlier ?: "", earlier ? "," : "", prefix,
				  *prefix && !strchr("/!", *options->rules[i]) ? "/" : "", options->rules[i]);
		free(earlier);
	}
	return list;
}

/* As it is, with nothing escaped. To be freed; or NULL. */
static char *scope_of(const char *policy)
{
	return pgw_read_file("/sys/module/pagewright_%s/parameters/cgroups", policy_name(policy));
}

static bool acts_everywhere(const char *policy)
{
	char *scope = scope_of(policy);
	bool everywhere = scope && !*scope &&
			  pgw_read_number("/sys/module/pagewright_%s/parameters/enabled",
					  policy_name(policy)) == 1;

	free(scope);
	return everywhere;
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
	struct options options = parse_options(argc, argv, "bcut+");
	json_object *status;

	if (optind == argc)
		pgw_usage_error("name a policy, such as rrip");
	if (options.add && !options.nr_rules)
		pgw_usage_error("--also needs --unit or --cgroup");
	for (int i = optind; i < argc; i++) {
		assign(argv[i], "enabled", "1");
		if (options.add && acts_everywhere(argv[i]))
			warnx("%s covers the whole machine already", argv[i]);
		else if (options.nr_rules)
			assign(argv[i], "cgroups", rule_list(&options, options.add ? "+" : ""));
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

static void enable_help(void)
{
	puts("\n  --unit NAME     act in this systemd unit, such as postgresql\n"
	     "  --cgroup PATH   or in this cgroup; * and ? match within one name\n"
	     "  --also          keep the cgroups that the policy has");
}

const struct pgw_command pgw_command_enable = {
	"enable", "[--also] [--unit NAME|--cgroup PATH]... [--backend ftrace|livepatch] [--timeout SECONDS] POLICY...",
	"Switch policies on, loading them if need be", enable_run, enable_help,
};

/* Take a cgroup off a policy's list. One that is covered in another way, or the last, is excluded. */
static void leave_out(struct pgw_client *client, const char *policy, const char *rule)
{
	char *removal = pgw_format("-%s%s", *rule == '/' ? "" : "/", rule);
	char *exclusion = pgw_format("+!%s", rule), *scope = scope_of(policy);
	struct pgw_assignment changes[] = {
		{ policy_name(policy), "cgroups", removal },
		{ policy_name(policy), "enabled", "0" },
	};
	struct pgw_error error;
	int refusal = pgw_client_set(client, changes, 1, &error);

	changes[0].value = exclusion;
	if (scope && (refusal == EDOM || refusal == ENOENT))
		refusal = pgw_client_set(client, changes, strcmp(scope, rule) != 0 ? 1 : 2, &error);
	if (refusal)
		errx(1, "%s", error.text);
	free(removal);
	free(exclusion);
	free(scope);
}

static int disable_run(int argc, char **argv)
{
	struct options options = parse_options(argc, argv, "acu");
	struct pgw_client *client;
	struct pgw_error error;

	options.all |= argc - optind == 1 && !strcmp(argv[optind], "all");
	if (options.all && options.nr_rules)
		pgw_usage_error("name the policies that are to leave it");
	if (options.all) {
		client = pgw_connect();
		if (pgw_client_disable_all(client, &error))
			errx(1, "%s", error.text);
		pgw_client_close(client);
		return 0;
	}
	if (optind == argc)
		pgw_usage_error("name a policy, or --all");
	if (options.nr_rules) {
		client = pgw_connect();
		for (int i = optind; i < argc; i++)
			for (size_t rule = 0; rule < options.nr_rules; rule++)
				leave_out(client, argv[i], options.rules[rule]);
		pgw_client_close(client);
		return 0;
	}
	for (int i = optind; i < argc; i++)
		assign(argv[i], "enabled", "0");
	send_assignments();
	return 0;
}

const struct pgw_command pgw_command_disable = {
	"disable", "[--unit NAME|--cgroup PATH]... POLICY... | --all",
	"Switch policies off, everywhere or for some cgroups", disable_run,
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
