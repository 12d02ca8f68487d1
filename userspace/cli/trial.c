// SPDX-License-Identifier: GPL-2.0
/* pagewright trial: its options, and what it checks before it changes anything. */
#include <getopt.h>
#include <math.h>
#include <stdlib.h>

#include "cli/trial.h"
#include "lib/disks.h"
#include "lib/names.h"
#include "lib/system.h"
#include "w2r/algorithm/lookahead.h"

#define DEFAULT_SECONDS 3300
#define DEFAULT_ROUNDS 6

struct options {
	double seconds;
	u64 request_kib;
	const char *svg;
	bool json;
	char *measured, *switched;	/* both as options of "enable" */
};

static void add_policy(struct pgw_trial *trial, const char *typed)
{
	struct pgw_error error;
	const struct pgw_policy_info *policy = pgw_policy_lookup(typed, &error);

	if (!policy)
		pgw_usage_error("%s", error.text);
	for (size_t i = 0; i < trial->nr_policies; i++)
		if (trial->policies[i] == policy->name)
			return;
	trial->policies[trial->nr_policies++] = policy->name;
}

/* Returns the folder of what @option names, which is also added to a @list of options. */
static char *add_cgroup(char **list, int option, size_t nr)
{
	char *word = pgw_shell_word(optarg), *earlier = *list;

	if (nr == PGW_TRIAL_MAX_SERVICES)
		pgw_usage_error("more than %d services", PGW_TRIAL_MAX_SERVICES);
	*list = pgw_format("%s --%s %s", earlier ?: "", option == 'u' ? "unit" : option == 'P' ? "pod" : "cgroup",
			   word);
	free(earlier);
	free(word);
	return pgw_cgroup_option(option, optarg);
}

static void add_service(struct pgw_trial *trial, struct options *options, int option)
{
	char *directory = add_cgroup(&options->measured, option, trial->nr_services);
	struct pgw_service *service = &trial->services[trial->nr_services++];

	service->directory = directory;
	service->cgroup = pgw_name_text(directory + strlen(PGW_CGROUP_ROOT), "");
}

static void add_scope(struct pgw_trial *trial, struct options *options)
{
	char *directory = add_cgroup(&options->switched, strchr(optarg, '/') ? 'c' : 'u', trial->nr_scope);

	if (!pgw_cgroup_id(directory))
		errx(1, "--scope: %s: there is no such cgroup", directory);
	trial->scope[trial->nr_scope++] = directory + strlen(PGW_CGROUP_ROOT);
}

/* It is for the service that was named last, or else the first. */
static void add_command(struct pgw_trial *trial, int option)
{
	struct pgw_service *service = &trial->services[trial->nr_services - !!trial->nr_services];
	const char **command = option == 'w' ? &service->work : &service->latency;

	if (*command)
		pgw_usage_error("a service has one --work and one --latency; give them after its name");
	*command = optarg;
}

static struct options parse_options(struct pgw_trial *trial, int argc, char **argv)
{
	static const struct option known[] = {
		{ "unit", required_argument, NULL, 'u' },
		{ "cgroup", required_argument, NULL, 'c' },
		{ "pod", required_argument, NULL, 'P' },
		{ "scope", required_argument, NULL, 'S' },
		{ "work", required_argument, NULL, 'w' },
		{ "latency", required_argument, NULL, 'l' },
		{ "duration", required_argument, NULL, 'd' },
		{ "period", required_argument, NULL, 'p' },
		{ "rounds", required_argument, NULL, 'n' },
		{ "request-kib", required_argument, NULL, 'r' },
		{ "svg", required_argument, NULL, 's' },
		{ "json", no_argument, NULL, 'j' },
		{}
	};
	struct options options = {};
	int option;

	while ((option = getopt_long(argc, argv, ":", known, NULL)) != -1) {
		if (option == 'u' || option == 'c' || option == 'P')
			add_service(trial, &options, option);
		else if (option == 'S')
			add_scope(trial, &options);
		else if (option == 'w' || option == 'l')
			add_command(trial, option);
		else if (option == 'd')
			options.seconds = (double)pgw_seconds_option("--duration", optarg, 604800);
		else if (option == 'p')
			trial->period = (double)pgw_seconds_option("--period", optarg, 86400);
		else if (option == 'n')
			trial->rounds = pgw_number_option("--rounds", optarg, 2, PGW_TRIAL_MAX_ROUNDS);
		else if (option == 'r')
			options.request_kib = pgw_number_option("--request-kib", optarg, 1,
								PGW_MAX_REQUEST_KIB);
		else if (option == 's')
			options.svg = optarg;
		else if (option == 'j')
			options.json = true;
		else
			pgw_bad_option(option, argv);
	}
	if (!trial->nr_services)
		pgw_usage_error("name the service with --unit, --cgroup or --pod");
	if (options.seconds && trial->period)
		pgw_usage_error("give --duration or --period, not both");
	for (int i = optind; i < argc; i++)
		add_policy(trial, argv[i]);
	return options;
}

static void fill_defaults(struct pgw_trial *trial, const struct options *options)
{
	trial->rounds = trial->rounds ?: DEFAULT_ROUNDS;
	trial->period = trial->period ?: (options->seconds ?: DEFAULT_SECONDS) / 2 / (double)trial->rounds;
	trial->scope_options = options->switched ?: options->measured;
	for (size_t i = 0; !options->switched && i < trial->nr_services; i++)
		trial->scope[trial->nr_scope++] = trial->services[i].directory + strlen(PGW_CGROUP_ROOT);
	if (!trial->nr_policies) {
		add_policy(trial, "rrip");
		add_policy(trial, "w2r");
	}
}

static void check_service(const struct pgw_service *service)
{
	const char *directory = service->directory;
	struct pgw_account account = pgw_cgroup_account(directory);
	char *filesystem = pgw_left_alone_in(directory);
	struct pgw_error error;
	double number;

	if (!account.id)
		errx(1, "%s: there is no such cgroup", directory);
	if (pgw_read_number("%s/memory.stat", directory) < 0)
		errx(1, "%s has no memory controller; set MemoryAccounting=yes for the unit", directory);
	if (filesystem)
		warnx("%s: " PGW_LEFT_ALONE, service->cgroup, filesystem);
	free(filesystem);
	if (isnan(account.items[PGW_READS]))
		errx(1, "%s has no io controller, which counts its reads; run 'systemctl set-property UNIT IOAccounting=yes', or add +io to its parent's cgroup.subtree_control",
		     directory);
	if (isnan(account.items[PGW_IO_STALL]))
		warnx("the kernel reports no pressure, so only a change of pace can show; boot with psi=1");
	if (pgw_trial_ask("--work", service->work, &number, &error) ||
	    pgw_trial_ask("--latency", service->latency, &number, &error))
		errx(1, "%s", error.text);
}

/* As w2r has it: its tunable, else by the first disk that the cgroup has used. */
static double request_bytes(const struct options *options, const char *directory)
{
	s64 kib = (s64)options->request_kib ?:
		  pgw_read_number("/sys/module/pagewright_w2r/parameters/request_kib");

	return kib > 0 ? 1024.0 * (double)kib : PGW_PAGE_SIZE * (double)pgw_cgroup_price(directory).request_pages;
}

static int trial_run(int argc, char **argv)
{
	static struct pgw_trial trial;
	struct options options = parse_options(&trial, argc, argv);
	const struct pgw_rounds *done = &trial.services[0].rounds;
	struct pgw_error error;
	FILE *svg;
	int failed;

	fill_defaults(&trial, &options);
	for (struct pgw_service *service = trial.services; service < trial.services + trial.nr_services; service++) {
		check_service(service);
		service->rounds.request_bytes = request_bytes(&options, service->directory);
	}
	svg = options.svg ? fopen(options.svg, "we") : NULL;
	if (options.svg && !svg)
		err(1, "%s", options.svg);

	pgw_switch_begin(&trial);
	warnx("trying%s in %zu periods of %.0f s; Ctrl-C puts everything back", options.measured,
	      2 * trial.rounds, trial.period);
	failed = pgw_trial_measure(&trial, &error);
	pgw_switch_end();

	if (failed)
		warnx("%s, after %zu of %zu rounds", error.text, done->nr, trial.rounds);
	if (done->nr >= 2)
		pgw_trial_print(&trial, options.json);
	if (svg && done->nr >= 2)
		pgw_trial_draw(&trial, svg);
	if (svg && fclose(svg))
		err(1, "%s", options.svg);
	return pgw_trial_stopped_by() ? 128 + pgw_trial_stopped_by() : !!failed;
}

static void trial_help(void)
{
	puts("\nIt switches the policies, rrip and w2r unless named, off and on for the live\n"
	     "service, and puts everything back at the end, also when it is killed.\n\n"
	     "  --unit NAME       measure a systemd unit, such as postgresql; may be repeated\n"
	     "  --cgroup PATH     or a cgroup\n"
	     "  --pod SPACE/NAME  or a Kubernetes pod\n"
	     "  --work COMMAND    prints a count of the work done by the service named before it\n"
	     "  --latency COMMAND prints a figure of that service's that should fall\n"
	     "  --scope WHERE     switch this unit or cgroup, and not what is measured; / is the\n"
	     "                    whole machine; may be repeated\n"
	     "  --duration TIME   of the whole trial, such as 10m; default 55m\n"
	     "  --period TIME     or of each period, which should outlast four turns of the cache\n"
	     "  --rounds N        pairs of periods; default 6\n"
	     "  --request-kib N   the price of a request; default as for w2r\n"
	     "  --svg FILE        draw the periods too\n"
	     "  --json            print JSON");
}

const struct pgw_command pgw_command_trial = {
	"trial", "--unit NAME|--cgroup PATH|--pod SPACE/NAME [OPTIONS] [POLICY...]",
	"Measure whether policies help a running service", trial_run, trial_help,
};
