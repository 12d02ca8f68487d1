// SPDX-License-Identifier: GPL-2.0
/* pagewright status, get, describe and events */
#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include <pagewright/version.h>

#include "cli/cli.h"
#include "lib/cgroups.h"
#include "lib/modules.h"
#include "lib/names.h"
#include "lib/programs.h"
#include "lib/schema.h"

#define LINE_WIDTH 78
#define NAMED_CGROUPS 3

/* "name=value" pairs, folded. Counters that are 0 are left out. */
static void print_pairs(const char *heading, json_object *pairs, bool skip_zero)
{
	int column = 0;

	json_object_object_foreach(pairs, name, value) {
		const char *text = json_object_get_string(value);

		if ((skip_zero && !strcmp(text, "0")) || !strcmp(name, "enabled") ||
		    !strcmp(name, "cgroups"))
			continue;
		if (column && column + strlen(name) + strlen(text) + 2 > LINE_WIDTH)
			column = printf("\n%11s", "") - 1;
		if (!column)
			column = printf("  %-9s", heading);
		column += printf(" %s=%s", name, text);
	}
	if (column)
		putchar('\n');
}

/* The cgroups in which the policy @name has this @activity; the first few by name. */
static int print_awake(const char *name, json_object *estimates, const char *activity)
{
	int nr = 0;

	json_object_object_foreach(estimates, cgroup, estimate) {
		json_object *own = pgw_member(pgw_member(estimate, "policies"), name);

		if (strcmp(pgw_member_text(own, "activity"), activity) != 0)
			continue;
		if (!nr)
			printf("  %-9s", activity);
		if (nr++ < NAMED_CGROUPS)
			printf(" %s", cgroup);
	}
	if (nr > NAMED_CGROUPS)
		printf(" and %d more", nr - NAMED_CGROUPS);
	if (nr)
		putchar('\n');
	return nr;
}

/* Only a policy with a guard sleeps. */
static bool may_sleep(json_object *policy)
{
	json_object *tunables = pgw_member(policy, "tunables");

	return !strcmp(pgw_member_text(policy, "state"), "active") &&
	       !strcmp(pgw_member_text(tunables, "mode"), "adaptive") &&
	       json_object_get_boolean(pgw_member(tunables, "guard")) &&
	       !json_object_get_boolean(pgw_member(tunables, "swap"));
}

/* Whether @policy, from the status, holds back streams, but not those of the whole machine. */
bool pgw_recycles_in_part(json_object *policy)
{
	json_object *tunables = pgw_member(policy, "tunables");
	const char *scope = pgw_member_text(tunables, "cgroups");

	return may_sleep(policy) && json_object_get_boolean(pgw_member(tunables, "recycle")) &&
	       *scope && strcmp(scope, "/") != 0;
}

static void print_programs(json_object *programs)
{
	for (size_t i = 0; programs && i < json_object_array_length(programs); i++) {
		json_object *program = json_object_array_get_idx(programs, i);
		char *name = pgw_name_text(pgw_member_text(program, "name"), "");
		char *cgroups = pgw_name_text(pgw_member_text(program, "cgroups"), "");

		printf("  %-9s %s, for %s\n", "program", name, *cgroups ? cgroups : "the whole machine");
		free(cgroups);
		free(name);
	}
}

/* @estimates is NULL for a user who may not see cgroups. */
static void print_policy(const char *name, json_object *policy, json_object *estimates)
{
	const char *scope = pgw_member_text(pgw_member(policy, "tunables"), "cgroups");
	const char *reason = pgw_member_text(policy, "reason");

	printf("\n%s: %s%s%s\n  %-9s %s\n", name, pgw_member_text(policy, "state"),
	       *reason ? ": " : "", reason, "scope", *scope ? scope : "the whole machine");
	print_programs(pgw_member(policy, "programs"));
	if (estimates) {
		int awake = print_awake(name, estimates, "leading");

		awake += print_awake(name, estimates, "watching");
		if (may_sleep(policy))
			printf("  %-9s %s\n", "asleep", awake ? "everywhere else" : "everywhere");
	}
	if (pgw_recycles_in_part(policy))
		printf("  %-9s %s\n", "", PGW_UNPROTECTED);
	print_pairs("tunables", pgw_member(policy, "tunables"), false);
	if (pgw_member(policy, "counters"))
		print_pairs("counters", pgw_member(policy, "counters"), true);
}

/* By path. Only an administrator may see cgroups, and anyone else gets no such member. */
static void add_estimates(json_object *status)
{
	struct pgw_client *client = pgw_connect();
	struct pgw_error error;
	json_object *usage = pgw_client_usage(client, &error), *paths, *cgroups;

	pgw_client_close(client);
	if (!usage)
		return;
	paths = pgw_cgroup_paths();
	cgroups = json_object_new_object();
	json_object_object_foreach(usage, id, counters) {
		json_object *estimate = pgw_member(counters, "estimate");
		char *name = pgw_name_text(pgw_member_text(paths, id), "");

		if (estimate && *name)
			json_object_object_add(cgroups, name, json_object_get(estimate));
		free(name);
	}
	json_object_object_add(status, "estimates", cgroups);
	json_object_put(paths);
	json_object_put(usage);
}

static int status_run(int argc, char **argv)
{
	bool json = pgw_parse_json_flag(argc, argv);
	json_object *status = pgw_fetch_status(), *bpf = pgw_member(pgw_member(status, "policies"), "bpf");

	if (bpf)
		json_object_object_add(bpf, "programs", pgw_programs());
	add_estimates(status);
	pgw_json_string(status, "tools_version", PGW_VERSION);
	if (json) {
		pgw_json_print(status);
		return 0;
	}
	printf("pagewright %s, %s backend\n", pgw_member_text(status, "version"),
	       pgw_member_text(status, "backend"));
	if (pgw_version_mismatch())
		printf("  %-9s %s\n", "upgrade", pgw_version_mismatch());
	print_pairs("counters", pgw_member(status, "counters"), true);
	json_object_object_foreach(pgw_member(status, "policies"), name, policy)
		print_policy(name, policy, pgw_member(status, "estimates"));
	if (!json_object_object_length(pgw_member(status, "policies")))
		puts("\nNo policy is loaded. Try 'pagewright enable rrip'.");
	json_object_put(status);
	return 0;
}

const struct pgw_command pgw_command_status = {
	"status", "[--json]", "Show each policy's state, settings and counters", status_run,
};

static void collect(json_object *found, const char *policy, const char *name,
		    json_object *value)
{
	char *key = pgw_format("%s.%s", policy, name);

	json_object_object_add(found, key, json_object_get(value));
	free(key);
}

/* Add what "policy" or "policy.name" stands for. A name may also be a counter's. */
static void look_up(json_object *policies, char *word, json_object *found)
{
	const char *typed = strsep(&word, ".");
	struct pgw_error error;
	const struct pgw_policy_info *info = pgw_policy_lookup(typed, &error);
	const struct pgw_tunable_info *tunable = NULL;
	const char *name = info ? info->name : typed;
	json_object *policy = pgw_member(policies, name), *value;

	if (!policy && info)
		errx(1, "%s is not loaded; try 'pagewright load %s'", name, name);
	if (!policy)
		errx(1, "%s", error.text);
	if (!word) {
		json_object_object_foreach(pgw_member(policy, "tunables"), key, each)
			collect(found, name, key, each);
		return;
	}
	pgw_fail(&error, "%s has no setting '%.40s'", name, word);
	if (info)
		tunable = pgw_tunable_lookup(info->tunables, name, word, &error);
	value = pgw_member(pgw_member(policy, "tunables"), tunable ? tunable->name : word) ?:
		pgw_member(pgw_member(policy, "counters"), word);
	if (!value)
		errx(1, "%s", error.text);
	collect(found, name, tunable ? tunable->name : word, value);
}

static int get_run(int argc, char **argv)
{
	bool json = pgw_parse_json_flag(argc, argv);
	bool bare = argc - optind == 1 && strchr(argv[optind], '.');
	json_object *status, *found = json_object_new_object();

	if (optind == argc)
		pgw_usage_error("name a setting, such as rrip.bits, or a policy");
	status = pgw_fetch_status();
	for (int i = optind; i < argc; i++)
		look_up(pgw_member(status, "policies"), argv[i], found);
	json_object_put(status);

	if (json) {
		pgw_json_print(found);
		return 0;
	}
	json_object_object_foreach(found, name, value)
		printf("%s%s%s\n", bare ? "" : name, bare ? "" : " ", json_object_get_string(value));
	json_object_put(found);
	return 0;
}

const struct pgw_command pgw_command_get = {
	"get", "[--json] POLICY[.NAME]...", "Print tunables or counters", get_run,
};

static void describe(const struct pgw_policy_info *policy, json_object *all)
{
	json_object *tunables = all ? json_object_new_object() : NULL;

	if (all)
		json_object_object_add(all, policy->name, tunables);
	else
		printf("%s %s\n", policy->name, policy->summary);

	for (const struct pgw_tunable_info *t = policy->tunables; t->name; t++) {
		json_object *entry;

		if (!all) {
			printf("  %s.%s: %s%s\n      %s\n", policy->name, t->name, t->range,
			       t->restart ? "; a change restarts it" : "", t->help);
			continue;
		}
		entry = json_object_new_object();
		pgw_json_string(entry, "values", t->range);
		pgw_json_string(entry, "help", t->help);
		json_object_object_add(entry, "restarts", json_object_new_boolean(t->restart));
		json_object_object_add(tunables, t->name, entry);
	}
}

static int describe_run(int argc, char **argv)
{
	json_object *all = pgw_parse_json_flag(argc, argv) ? json_object_new_object() : NULL;
	struct pgw_error error;

	for (size_t i = 0; optind == argc && i < PGW_NR_POLICIES; i++)
		describe(&pgw_policies[i], all);
	for (int i = optind; i < argc; i++) {
		const struct pgw_policy_info *policy = pgw_policy_lookup(argv[i], &error);

		if (!policy)
			errx(1, "%s", error.text);
		describe(policy, all);
	}
	if (all)
		pgw_json_print(all);
	return 0;
}

const struct pgw_command pgw_command_describe = {
	"describe", "[--json] [POLICY...]", "Explain the tunables, with no module loaded",
	describe_run,
};

/* An event is read within moments, so the time of that will do. Scripts match how a line begins. */
static void print_event(json_object *event, bool json)
{
	json_object *changed = pgw_member(event, "changed");
	time_t now = time(NULL);
	char when[32];

	strftime(when, sizeof(when), "%FT%T%z", localtime(&now));
	if (json) {
		pgw_json_string(event, "time", when);
		pgw_json_print(json_object_get(event));
		return;
	}
	printf("%s %s %s %s", pgw_member_text(event, "event"), pgw_member_text(event, "policy"),
	       pgw_member_text(event, "state"), pgw_member_text(event, "reason"));
	for (size_t i = 0; changed && i < json_object_array_length(changed); i++)
		printf("%s%s", i ? ", " : "(", json_object_get_string(json_object_array_get_idx(changed, i)));
	printf("%s at %s\n", changed ? ")" : "", when);
}

static int events_run(int argc, char **argv)
{
	bool json = pgw_parse_json_flag(argc, argv);
	struct pgw_error error;
	struct pgw_client *listener = pgw_listener_open(&error);

	if (!listener)
		errx(1, "%s", error.text);
	warnx("listening");
	while (!fflush(stdout)) {
		json_object *event = pgw_listener_read(listener);

		if (event)
			print_event(event, json);
		json_object_put(event);
	}
	return 1;
}

const struct pgw_command pgw_command_events = {
	"events", "[--json]", "Print loads, changes and watchdog trips as they happen", events_run,
};
