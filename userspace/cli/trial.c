// SPDX-License-Identifier: GPL-2.0
/* pagewright trial: its options, and the order and length of its periods. */
#include <getopt.h>
#include <math.h>
#include <signal.h>
#include <stdlib.h>
#include <unistd.h>

#include "cli/trial.h"
#include "lib/names.h"
#include "lib/schema.h"
#include "lib/system.h"
#include "w2r/algorithm/lookahead.h"

#define DEFAULT_SECONDS 3300
#define DEFAULT_ROUNDS 6

/* Of the cache, read in before a period is measured. A policy needs the second to learn. */
#define TURNOVERS 2

#define POLL_MICROSECONDS 100000

struct options {
	const char *policies[PGW_NR_POLICIES];
	size_t nr_policies, rounds;
	double seconds, period;
	u64 request_kib;
	char *directory;
	const char *svg;
	bool json;
};

static volatile sig_atomic_t stopping;

static void stop(int signal_number)
{
	stopping = signal_number;
}

static void add_policy(struct options *options, const char *typed)
{
	struct pgw_error error;
	const struct pgw_policy_info *policy = pgw_policy_lookup(typed, &error);

	if (!policy)
		pgw_usage_error("%s", error.text);
	for (size_t i = 0; i < options->nr_policies; i++)
		if (options->policies[i] == policy->name)
			return;
	options->policies[options->nr_policies++] = policy->name;
}

static struct options parse_options(int argc, char **argv)
{
	static const struct option known[] = {
		{ "unit", required_argument, NULL, 'u' },
		{ "cgroup", required_argument, NULL, 'c' },
		{ "duration", required_argument, NULL, 'd' },
		{ "period", required_argument, NULL, 'p' },
		{ "rounds", required_argument, NULL, 'n' },
		{ "request-kib", required_argument, NULL, 'r' },
		{ "svg", required_argument, NULL, 's' },
		{ "json", no_argument, NULL, 'j' },
		{}
	};
	struct options options = { .rounds = DEFAULT_ROUNDS };
	int option;

	while ((option = getopt_long(argc, argv, ":", known, NULL)) != -1) {
		if ((option == 'u' || option == 'c') && options.directory)
			pgw_usage_error("name one unit or cgroup");
		else if (option == 'u' || option == 'c')
			options.directory = pgw_cgroup_option(option == 'u', optarg);
		else if (option == 'd')
			options.seconds = (double)pgw_seconds_option("--duration", optarg, 604800);
		else if (option == 'p')
			options.period = (double)pgw_seconds_option("--period", optarg, 86400);
		else if (option == 'n')
			options.rounds = pgw_number_option("--rounds", optarg, 2, PGW_TRIAL_MAX_ROUNDS);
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
	if (!options.directory)
		pgw_usage_error("name the service with --unit or --cgroup");
	if (options.seconds && options.period)
		pgw_usage_error("give --duration or --period, not both");
	options.period = options.period ?:
			 (options.seconds ?: DEFAULT_SECONDS) / 2 / (double)options.rounds;
	for (int i = optind; i < argc; i++)
		add_policy(&options, argv[i]);
	if (optind == argc) {
		add_policy(&options, "rrip");
		add_policy(&options, "w2r");
	}
	return options;
}

static void check_cgroup(const char *directory)
{
	struct pgw_account account = pgw_cgroup_account(directory);

	if (!account.id)
		errx(1, "%s: there is no such cgroup", directory);
	if (pgw_read_number("%s/memory.stat", directory) < 0)
		errx(1, "%s has no memory controller; set MemoryAccounting=yes for the unit", directory);
	if (isnan(account.items[PGW_READS]))
		errx(1, "%s has no io controller, which counts its reads; run 'systemctl set-property UNIT IOAccounting=yes', or add +io to its parent's cgroup.subtree_control",
		     directory);
	if (isnan(account.items[PGW_IO_STALL]))
		warnx("the kernel reports no pressure, so waiting is left out; boot with psi=1");
}

/* As w2r has it: its tunable, else by the first disk that the cgroup has used. */
static double request_bytes(const struct options *options)
{
	s64 kib = (s64)options->request_kib ?:
		  pgw_read_number("/sys/module/pagewright_w2r/parameters/request_kib");
	char *io = pgw_read_file("%s/io.stat", options->directory);
	bool flash = io && !pgw_read_number("/sys/dev/block/%.*s/queue/rotational",
					    (int)strcspn(io, " \n"), io);

	free(io);
	if (kib > 0)
		return 1024.0 * (double)kib;
	return PGW_PAGE_SIZE * (flash ? PGW_FLASH_REQUEST_PAGES : PGW_ROTATIONAL_REQUEST_PAGES);
}

/* Until @end, or until the cache has turned over if @early. Returns whether it has. */
static bool wait_for(const char *directory, double end, bool early)
{
	double start = pgw_cgroup_account(directory).items[PGW_READ_BYTES], next = 0;
	double cache = (double)pgw_cgroup_number(directory, "memory.stat", "file ", " ");

	while (!stopping && pgw_seconds() < end) {
		usleep(POLL_MICROSECONDS);
		if (!early || pgw_seconds() < next)
			continue;
		next = pgw_seconds() + 0.5;
		if (pgw_cgroup_account(directory).items[PGW_READ_BYTES] - start > TURNOVERS * cache)
			return true;
	}
	return false;
}

/* At least half of it is measured. Returns 1 if the service restarted, and -1 on failure. */
static int run_period(const struct pgw_trial *trial, double seconds, bool on,
		      struct pgw_period *period, struct pgw_error *error)
{
	struct pgw_account before, after;
	double start, end;

	if (pgw_switch_to(on, error))
		return -1;
	end = pgw_seconds() + seconds;
	period->turned_over = wait_for(trial->directory, end - seconds / 2, true);
	start = pgw_seconds();
	before = pgw_cgroup_account(trial->directory);
	period->bytes_asked = -pgw_cgroup_bytes_asked(trial->directory);
	wait_for(trial->directory, fmax(end, start + seconds / 2), false);
	period->seconds = pgw_seconds() - start;
	after = pgw_cgroup_account(trial->directory);
	period->bytes_asked += pgw_cgroup_bytes_asked(trial->directory);

	for (int i = 0; i < PGW_ACCOUNT_ITEMS; i++)
		period->items[i] = after.items[i] - before.items[i];
	if (stopping)
		return pgw_fail(error, "interrupted");
	if (!after.id)
		return pgw_fail(error, "the service has stopped");
	return pgw_switch_check(error) ?: before.id != after.id;
}

/* Off, on, on, off, and so on, so that a load which grows favours neither. */
static int run_rounds(struct pgw_trial *trial, const struct options *options, struct pgw_error *error)
{
	for (size_t step = 0; step < 2 * options->rounds;) {
		bool on = (step + 1) / 2 % 2;
		struct pgw_period *period = &trial->periods[step / 2][on];
		int status = run_period(trial, options->period, on, period, error);

		if (status < 0)
			return -1;
		if (status) {
			warnx("the service restarted; repeating this period");
			continue;
		}
		trial->rounds = ++step / 2;
		warnx("period %zu of %zu, %-4s %.0f reads/s, %.1f MiB/s; %.0f s to go", step,
		      2 * options->rounds, on ? "on:" : "off:", period->items[PGW_READS] / period->seconds,
		      period->items[PGW_READ_BYTES] / period->seconds / (1 << 20),
		      (double)(2 * options->rounds - step) * options->period);
	}
	return 0;
}

static int trial_run(int argc, char **argv)
{
	static struct pgw_trial trial;
	struct options options = parse_options(argc, argv);
	const char *cgroup = options.directory + strlen(PGW_CGROUP_ROOT);
	struct pgw_error error;
	FILE *svg;
	int failed;

	check_cgroup(options.directory);
	svg = options.svg ? fopen(options.svg, "we") : NULL;
	if (options.svg && !svg)
		err(1, "%s", options.svg);
	trial.directory = options.directory;
	trial.cgroup = pgw_name_text(cgroup, "");
	trial.request_bytes = request_bytes(&options);

	pgw_switch_begin(cgroup, options.policies, options.nr_policies);
	signal(SIGINT, stop);
	signal(SIGTERM, stop);
	if (signal(SIGHUP, stop) == SIG_IGN)
		signal(SIGHUP, SIG_IGN);
	warnx("trying %s in %zu periods of %.0f s; Ctrl-C puts everything back", trial.cgroup,
	      2 * options.rounds, options.period);
	failed = run_rounds(&trial, &options, &error);
	pgw_switch_end();

	if (failed)
		warnx("%s, after %zu of %zu rounds", error.text, trial.rounds, options.rounds);
	if (trial.rounds >= 2)
		pgw_trial_print(&trial, options.json);
	if (svg && trial.rounds >= 2)
		pgw_trial_draw(&trial, svg);
	if (svg && fclose(svg))
		err(1, "%s", options.svg);
	return stopping ? 128 + stopping : !!failed;
}

static void trial_help(void)
{
	puts("\nIt switches the policies, rrip and w2r unless named, off and on for the live\n"
	     "service, and puts everything back at the end, also when it is killed.\n\n"
	     "  --unit NAME       a systemd unit, such as postgresql\n"
	     "  --cgroup PATH     or a cgroup\n"
	     "  --duration TIME   of the whole trial, such as 10m; default 55m\n"
	     "  --period TIME     or of each period, which should outlast two turns of the cache\n"
	     "  --rounds N        pairs of periods; default 6\n"
	     "  --request-kib N   the price of a request; default as for w2r\n"
	     "  --svg FILE        draw the periods too\n"
	     "  --json            print JSON");
}

const struct pgw_command pgw_command_trial = {
	"trial", "--unit NAME|--cgroup PATH [OPTIONS] [POLICY...]",
	"Measure whether policies help a running service", trial_run, trial_help,
};
