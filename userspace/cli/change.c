// SPDX-License-Identifier: GPL-2.0
/* pagewright set, enable, disable, load and unload */
#include <errno.h>
#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "cli/cli.h"
#include "lib/cgroups.h"
#include "lib/modules.h"
#include "lib/names.h"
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
	char *rules[PGW_SETTINGS_MAX];	/* from --cgroup, --unit and --pod */
	size_t nr_rules;
	unsigned int seconds;
	bool all, add, persist;
};

static void add_rule(struct options *options, const char *cgroup)
{
	if (options->nr_rules == ARRAY_SIZE(options->rules))
		pgw_usage_error("too many cgroups; use a pattern");
	options->rules[options->nr_rules++] = pgw_cgroup_as_rule(cgroup);
}

static void add_rules(struct options *options, int option)
{
	size_t seen = 0;
	char *found;

	if (!optarg[strspn(optarg, " \t\n,")])
		pgw_usage_error("--cgroup: the path is empty");
	if (option == 'c')
		add_rule(options, optarg);
	if (option == 'u') {
		found = pgw_cgroup_option(option, optarg);
		add_rule(options, found + strlen(PGW_CGROUP_ROOT));
		free(found);
	}
	while (option == 'P' && (found = pgw_pod_option(optarg, &seen))) {
		add_rule(options, found);
		free(found);
	}
}

/* @allowed has the letter of each option that the command takes. */
static struct options parse_options(int argc, char **argv, const char *allowed)
{
	static const struct option known[] = {
		{ "backend", required_argument, NULL, 'b' },
		{ "cgroup", required_argument, NULL, 'c' },
		{ "unit", required_argument, NULL, 'u' },
		{ "pod", required_argument, NULL, 'P' },
		{ "persist", no_argument, NULL, 'k' },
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
		if (strchr("cuP", option))
			add_rules(&options, option);
		options.persist |= option == 'k';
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

static bool is_enabled(const char *policy)
{
	return pgw_read_number("/sys/module/pagewright_%s/parameters/enabled", policy_name(policy)) == 1;
}

/* Whether a @rule names @item, or a cgroup above it. */
static bool covers(const char *rule, const char *item)
{
	size_t len = strlen(rule);

	return !strcmp(rule, "/") || (!strncmp(rule, item, len) && strchr("/", item[len]));
}

/* What the @scope had and the options leave out, for a message. It lives until the program exits. */
static char *dropped_from(char *scope, const struct options *options)
{
	char *dropped = NULL;

	if (!*scope || *scope == '!')
		return covers(options->rules[0], "") ? NULL : pgw_format("the rest of the machine");
	while (scope) {
		const char *item = pgw_list_next(&scope);
		bool stays = *item == '!';

		for (size_t i = 0; i < options->nr_rules; i++)
			stays |= covers(options->rules[i], item);
		if (!stays)
			pgw_list_add(&dropped, "", item);
	}
	return dropped;
}

/* Returns what the policy will no longer cover, or NULL. */
static const char *assign_scope(const char *policy, const struct options *options)
{
	char *scope = scope_of(policy), *dropped = NULL;

	if (options->add && scope && !*scope && is_enabled(policy)) {
		warnx("%s covers the whole machine already", policy);
	} else if (options->add && scope && pgw_loaded_is_first_release()) {
		pgw_list_add(&scope, "", rule_list(options, ""));
		assign(policy, "cgroups", scope);
	} else {
		assign(policy, "cgroups", rule_list(options, options->add ? "+" : ""));
		if (!options->add && scope && is_enabled(policy))
			dropped = dropped_from(scope, options);
	}
	free(scope);
	return dropped ? pgw_name_text(dropped, "") : NULL;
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
	struct options options = parse_options(argc, argv, "bcuPt+");
	const char *dropped[PGW_SETTINGS_MAX] = {};
	json_object *status;

	if (optind == argc)
		pgw_usage_error("name a policy, such as rrip");
	if (options.add && !options.nr_rules)
		pgw_usage_error("--also needs --unit or --cgroup");
	for (int i = optind; i < argc; i++) {
		assign(argv[i], "enabled", "1");
		dropped[i - optind] = options.nr_rules ? assign_scope(argv[i], &options) : NULL;
	}
	load(&options, argv + optind);
	send_assignments();
	if (pgw_module_blacklisted("pagewright"))
		warnx("the daemon leaves every policy off while the module is blacklisted, as by " PGW_OFF_SWITCH);

	status = pgw_fetch_status();
	for (int i = optind; i < argc; i++) {
		json_object *policy = pgw_member(pgw_member(status, "policies"), policy_name(argv[i]));

		if (dropped[i - optind])
			warnx("%s no longer covers %s; --also would have kept that", argv[i], dropped[i - optind]);
		if (pgw_member(policy, "reason"))
			warnx("%s is enabled, but %s%s", argv[i], strcmp(pgw_member_text(policy, "state"), "idle") != 0 ? "" : "idle: ",
			      pgw_member_text(policy, "reason"));
		if (!strcmp(policy_name(argv[i]), "srm") && pgw_colours_do_nothing())
			warnx(PGW_COLOURS_DO_NOTHING);
	}
	json_object_put(status);
	return 0;
}

static void enable_help(void)
{
	puts("\n  --unit NAME     act in this systemd unit, such as postgresql\n"
	     "  --cgroup PATH   or in this cgroup; * and ? match within one name\n"
	     "  --pod SPACE/NAME  or in the Kubernetes pods that match and run now\n"
	     "  --also          keep the cgroups that the policy has");
}

const struct pgw_command pgw_command_enable = {
	"enable", "[--also] [--unit NAME|--cgroup PATH|--pod SPACE/NAME]... [--backend ftrace|livepatch] [--timeout SECONDS] POLICY...",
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

/* Release 0.1 takes only a whole list, and has no exclusions. */
static void leave_out_by_list(struct pgw_client *client, const char *policy, const char *rule)
{
	char *scope = scope_of(policy), *rest = scope, *left = NULL;
	struct pgw_assignment change = { policy_name(policy), "enabled", "0" };
	struct pgw_error error;
	bool listed = false;

	while (rest) {
		const char *item = pgw_list_next(&rest);

		listed |= !strcmp(item, rule);
		if (strcmp(item, rule) != 0)
			pgw_list_add(&left, "", item);
	}
	if (!listed)
		errx(1, "%s can only leave a cgroup that its scope names: %s", policy, pgw_version_mismatch());
	if (left)
		change = (struct pgw_assignment){ change.policy, "cgroups", left };
	if (pgw_client_set(client, &change, 1, &error))
		errx(1, "%s", error.text);
	free(left);
	free(scope);
}

static void set_off_switch(void)
{
	FILE *file;

	mkdir("/etc/modprobe.d", 0755);
	file = fopen(PGW_OFF_SWITCH, "we");
	if (!file ||
	    fputs("# While this is here, pagewrightd switches no policy on.\nblacklist pagewright\n", file) < 0 ||
	    fflush(file) || fsync(fileno(file)) || fclose(file))
		err(1, "the policies are off until a reboot; cannot write " PGW_OFF_SWITCH);
}

static void disable_all(bool persist)
{
	struct pgw_client *client = persist && !pgw_module_loaded("pagewright") ? NULL : pgw_connect();
	struct pgw_error error;

	if (client && pgw_client_disable_all(client, &error))
		errx(1, "%s", error.text);
	pgw_client_close(client);
	if (persist)
		set_off_switch();
}

static int disable_run(int argc, char **argv)
{
	struct options options = parse_options(argc, argv, "acuPk");
	struct pgw_client *client;

	options.all |= argc - optind == 1 && !strcmp(argv[optind], "all");
	if (options.all && options.nr_rules)
		pgw_usage_error("name the policies that are to leave it");
	if (options.persist && !options.all)
		pgw_usage_error("--persist goes with --all; for less, edit the config");
	if (options.all) {
		disable_all(options.persist);
		return 0;
	}
	if (optind == argc)
		pgw_usage_error("name a policy, or --all");
	if (options.nr_rules) {
		client = pgw_connect();
		for (int i = optind; i < argc; i++)
			for (size_t rule = 0; rule < options.nr_rules; rule++)
				(pgw_loaded_is_first_release() ? leave_out_by_list : leave_out)(
					client, argv[i], options.rules[rule]);
		pgw_client_close(client);
		return 0;
	}
	for (int i = optind; i < argc; i++)
		assign(argv[i], "enabled", "0");
	send_assignments();
	return 0;
}

static void disable_help(void)
{
	puts("\n  --persist   with --all: stay off after a reboot, until you remove\n"
	     "              " PGW_OFF_SWITCH);
}

const struct pgw_command pgw_command_disable = {
	"disable", "[--unit NAME|--cgroup PATH|--pod SPACE/NAME]... POLICY... | --all [--persist]",
	"Switch policies off, everywhere or for some cgroups", disable_run, disable_help,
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
