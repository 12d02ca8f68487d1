// SPDX-License-Identifier: GPL-2.0
/* pagewright attach and detach */
#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "cli/cli.h"
#include "lib/modules.h"
#include "lib/programs.h"

/* The cgroups that the options name, as a list that lives until the program exits; or NULL. */
static char *parse_scope(int argc, char **argv)
{
	static const struct option known[] = {
		{ "cgroup", required_argument, NULL, 'c' },
		{ "unit", required_argument, NULL, 'u' },
		{ "pod", required_argument, NULL, 'P' },
		{}
	};
	char *list = NULL;
	int option;

	while ((option = getopt_long(argc, argv, ":", known, NULL)) != -1) {
		char *directory, *rule;

		if (!strchr("cuP", option))
			pgw_bad_option(option, argv);
		directory = pgw_cgroup_option(option, optarg);
		/* Whether it exists matters only for an attach, and a pattern need match nothing yet. */
		if (!strcmp(argv[0], "attach") && !pgw_cgroup_id(directory) && !strpbrk(optarg, "*?"))
			errx(1, "%s: there is no such cgroup", directory);
		rule = pgw_cgroup_as_rule(directory + strlen(PGW_CGROUP_ROOT));
		pgw_list_add(&list, "", rule);
		free(rule);
		free(directory);
	}
	return list;
}

static int attach_run(int argc, char **argv)
{
	const struct pgw_assignment on = { "bpf", "enabled", "1" };
	const char *cgroups = parse_scope(argc, argv) ?: "";
	struct pgw_client *client;
	struct pgw_error error, ignored;

	if (argc - optind != 1)
		pgw_usage_error("name one file, such as mru.bpf.o");
	if (access(argv[optind], R_OK))
		err(1, "%s", argv[optind]);
	if (pgw_load_core(NULL, PGW_TRANSITION_SECONDS, &error) || pgw_load_policy("bpf", &error) ||
	    pgw_program_attach(argv[optind], cgroups, &error))
		errx(1, "%s", error.text);
	client = pgw_connect();
	if (pgw_client_set(client, &on, 1, &error)) {
		pgw_programs_detach(NULL, cgroups, &ignored);
		errx(1, "%s", error.text);
	}
	pgw_client_close(client);
	return 0;
}

static void attach_help(void)
{
	puts("\nIt acts on the whole machine unless cgroups are named, and stays until it is\n"
	     "detached. It replaces a program that was attached for the same cgroups. This\n"
	     "loads and enables the policy bpf. rrip keeps the cgroups that have no program.");
}

const struct pgw_command pgw_command_attach = {
	"attach", "FILE.bpf.o [--unit NAME|--cgroup PATH|--pod SPACE/NAME]...",
	"Have a BPF program choose what is evicted", attach_run, attach_help,
};

static int detach_run(int argc, char **argv)
{
	const char *cgroups = parse_scope(argc, argv);
	struct pgw_error error;
	int nr;

	if (argc - optind > 1)
		pgw_usage_error("unexpected argument '%s'", argv[optind + 1]);
	nr = pgw_programs_detach(argv[optind], cgroups, &error);
	if (nr < 0)
		errx(1, "%s", error.text);
	if (!nr && (cgroups || argv[optind]))
		errx(1, "no such program is attached; 'pagewright status' lists them");
	return 0;
}

const struct pgw_command pgw_command_detach = {
	"detach", "[NAME] [--unit NAME|--cgroup PATH|--pod SPACE/NAME]...",
	"Detach every BPF program, or those with that name or those cgroups", detach_run,
};
