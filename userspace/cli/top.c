// SPDX-License-Identifier: GPL-2.0
/* pagewright top */
#include <ctype.h>
#include <getopt.h>
#include <math.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <termios.h>
#include <unistd.h>

#include "cli/cli.h"
#include "lib/system.h"

#define FIGURES_WIDTH 86
#define HEADER_LINES 4

enum figure {
	HIT, READS, READ_MIB, ACCURACY, THREAD_MOVES, PAGE_MOVES, FAST, SAVED_READS, SAVED_MIB,
	NR_FIGURES
};

static const struct {
	const char *key, *heading;
	int width;
	bool ratio;
} figures[NR_FIGURES] = {
	{ "hit_ratio", "HIT", 6, true },
	{ "reads_per_s", "READS/s", 8 },
	{ "read_mib_per_s", "MiB/s", 6 },
	{ "prefetch_accuracy", "PREFETCH", 8, true },
	{ "thread_moves_per_s", "MOVES/s", 8 },
	{ "page_moves_per_s", "PAGES/s", 8 },
	{ "fast_share", "FAST", 6, true },
	{ "estimated_reads_saved_per_s", "~SAVED/s", 8 },
	{ "estimated_mib_saved_per_s", "~MiB/s", 6 },
};

struct row {
	const char *cgroup;
	json_object *estimate;		/* NULL if no guard keeps one */
	double values[NR_FIGURES];	/* NAN where there is nothing to say */
	double activity;
};

struct sample {
	json_object *usage;	/* by cgroup id: the core's counters, and ours */
	double time;
};

static struct termios saved_terminal;
static volatile sig_atomic_t stopping;

/* Sum the numbers after @key in the first line that starts with @line, or in all. */
static u64 sum_fields(const char *text, const char *line, const char *key)
{
	u64 sum = 0;

	for (; text && *text; text += !!*text) {
		const char *end = strchrnul(text, '\n'), *field = strstr(text, key);

		if (!strncmp(text, line, strlen(line)) && field && field < end)
			sum += strtoull(field + strlen(key), NULL, 10);
		text = end;
	}
	return sum;
}

static void add_cgroup_files(json_object *counters, const char *cgroup,
			     const struct pgw_nodes *nodes)
{
	char *io = pgw_read_file(PGW_CGROUP_ROOT "%s/io.stat", cgroup);
	char *numa = pgw_read_file(PGW_CGROUP_ROOT "%s/memory.numa_stat", cgroup), key[16];
	u64 bytes[2] = {};

	pgw_json_string(counters, "cgroup", cgroup);
	if (io) {
		pgw_json_number(counters, "reads", sum_fields(io, "", " rios="));
		pgw_json_number(counters, "read_bytes", sum_fields(io, "", " rbytes="));
	}
	for (int node = 0; nodes->nr_slow && node < 64; node++) {
		snprintf(key, sizeof(key), " N%d=", node);
		bytes[nodes->slow[node]] += sum_fields(numa, "file ", key);
	}
	pgw_json_number(counters, "fast_bytes", bytes[0]);
	pgw_json_number(counters, "slow_bytes", bytes[1]);
	free(io);
	free(numa);
}

static struct sample take_sample(void)
{
	struct pgw_client *client = pgw_connect();
	json_object *paths = pgw_cgroup_paths();
	struct pgw_error error;
	struct pgw_nodes nodes;
	struct sample sample = { pgw_client_usage(client, &error), pgw_seconds() };

	if (!sample.usage)
		errx(1, "%s", error.text);
	pgw_client_close(client);
	pgw_read_nodes(&nodes);
	json_object_object_foreach(sample.usage, id, counters)
		if (pgw_member(paths, id))
			add_cgroup_files(counters, pgw_member_text(paths, id), &nodes);
	json_object_put(paths);
	return sample;
}

static double number(json_object *counters, const char *key)
{
	return json_object_get_double(pgw_member(counters, key));
}

/* The core's counters start again when a policy does. */
static double growth(json_object *now, json_object *before, const char *key)
{
	double delta = number(now, key) - number(before, key);

	return delta < 0 ? number(now, key) : delta;
}

/* An estimate may fall, so only the counters beside it can tell that it started again. */
static double saved(json_object *now, json_object *before, const char *key)
{
	json_object *estimate = pgw_member(now, "estimate");

	if (!estimate)
		return NAN;
	if (number(now, "misses") < number(before, "misses"))
		before = NULL;
	return number(estimate, key) - number(pgw_member(before, "estimate"), key);
}

static double share(double part, double whole)
{
	return whole > 0 ? fmin(part / whole, 1) : NAN;
}

static struct row make_row(json_object *now, json_object *before, double seconds,
			   bool hits_seen)
{
	double hits = growth(now, before, "hits"), used = growth(now, before, "prefetch_used");
	double uses = hits + used + growth(now, before, "misses");
	double fast = number(now, "fast_bytes");
	bool has_io = pgw_member(before, "reads");
	struct row row = {
		.cgroup = pgw_member_text(now, "cgroup"),
		.estimate = pgw_member(now, "estimate"),
		.values = {
			[HIT] = hits_seen ? share(hits, uses) : NAN,
			[READS] = has_io ? growth(now, before, "reads") / seconds : NAN,
			[READ_MIB] = has_io ? growth(now, before, "read_bytes") / seconds / (1 << 20) : NAN,
			[ACCURACY] = share(used, growth(now, before, "prefetched")),
			[THREAD_MOVES] = growth(now, before, "thread_moves") / seconds,
			[PAGE_MOVES] = growth(now, before, "page_moves") / seconds,
			[FAST] = share(fast, fast + number(now, "slow_bytes")),
			[SAVED_READS] = saved(now, before, "requests_saved") / seconds,
			[SAVED_MIB] = saved(now, before, "bytes_saved") / seconds / (1 << 20),
		},
	};

	row.activity = uses + row.values[THREAD_MOVES] + row.values[PAGE_MOVES];
	return row;
}

static int busier_first(const void *left, const void *right)
{
	const struct row *a = left, *b = right;

	return a->activity != b->activity ? (a->activity < b->activity) * 2 - 1 :
					    strcmp(a->cgroup, b->cgroup);
}

static void print_json(const struct row *rows, size_t nr, double seconds)
{
	json_object *top = json_object_new_object(), *list = json_object_new_array();

	for (; nr--; rows++) {
		json_object *entry = json_object_new_object();

		pgw_json_string(entry, "cgroup", rows->cgroup);
		for (int i = 0; i < NR_FIGURES; i++)
			pgw_json_real(entry, figures[i].key, rows->values[i]);
		json_object_object_add(entry, "estimate", json_object_get(rows->estimate));
		json_object_array_add(list, entry);
	}
	pgw_json_real(top, "seconds", seconds);
	json_object_object_add(top, "cgroups", list);
	pgw_json_print(top);
}

/* Its end says most. Anyone can name a cgroup, so no control code gets through. */
static void print_cgroup(const char *name, int width)
{
	int len = (int)strlen(name);

	if (len > width) {
		name += len - (width - 3);
		width -= printf("...");
	}
	for (; width--; name += !!*name)
		putchar(!*name ? ' ' : isprint((unsigned char)*name) ? *name : '?');
}

static void print_leaders(json_object *estimate)
{
	const char *before = " ";

	if (strcmp(pgw_member_text(estimate, "state"), "leading") != 0) {
		puts(estimate ? " aside" : " -");
		return;
	}
	json_object_object_foreach(pgw_member(estimate, "policies"), name, policy) {
		if (!strcmp(pgw_member_text(policy, "state"), "leading")) {
			printf("%s%s", before, name);
			before = "+";
		}
	}
	putchar('\n');
}

static void print_table(const struct row *rows, size_t nr, json_object *policies, bool live)
{
	struct winsize window = { .ws_row = USHRT_MAX, .ws_col = 128 };
	int width;

	if (live) {
		ioctl(STDOUT_FILENO, TIOCGWINSZ, &window);
		fputs("\033[H\033[2J", stdout);
	}
	width = clamp((window.ws_col ?: 80) - FIGURES_WIDTH, 10, 60);
	fputs(live ? "pagewright top (q quits):" : "pagewright top:", stdout);
	json_object_object_foreach(policies, name, policy)
		printf(" %s=%s", name, pgw_member_text(policy, "state"));
	fputs("\n\n", stdout);

	print_cgroup("CGROUP", width);
	for (int i = 0; i < NR_FIGURES; i++)
		printf(" %*s", figures[i].width, figures[i].heading);
	puts(nr ? " LEADING" : " LEADING\n(no cgroup in scope has used the page cache yet)");

	for (size_t line = 0; line < nr && line + HEADER_LINES < (window.ws_row ?: 24U); line++) {
		print_cgroup(rows[line].cgroup, width);
		for (int i = 0; i < NR_FIGURES; i++) {
			double value = rows[line].values[i];

			if (isnan(value))
				printf(" %*s", figures[i].width, "-");
			else if (figures[i].ratio)
				printf(" %*.1f%%", figures[i].width - 1, 100 * value);
			else
				printf(" %*.0f", figures[i].width, value);
		}
		print_leaders(rows[line].estimate);
	}
}

static void report(const struct sample *now, const struct sample *before, bool json, bool live)
{
	struct row *rows = pgw_alloc(json_object_object_length(now->usage), sizeof(*rows));
	json_object *status = pgw_fetch_status(), *policies = pgw_member(status, "policies");
	bool hits_seen = !strcmp(pgw_member_text(pgw_member(policies, "rrip"), "state"), "active");
	double seconds = now->time - before->time;
	size_t nr = 0;

	json_object_object_foreach(now->usage, id, counters)
		if (pgw_member(counters, "cgroup"))
			rows[nr++] = make_row(counters, pgw_member(before->usage, id), seconds,
					      hits_seen);
	qsort(rows, nr, sizeof(*rows), busier_first);
	if (json)
		print_json(rows, nr, seconds);
	else
		print_table(rows, nr, policies, live);
	fflush(stdout);
	json_object_put(status);
	free(rows);
}

static void restore_terminal(void)
{
	tcsetattr(STDIN_FILENO, TCSANOW, &saved_terminal);
}

static void stop(int signal_number)
{
	stopping = 1;
}

/* Returns whether there is a keyboard to listen to. */
static bool grab_terminal(void)
{
	struct termios raw;

	if (tcgetattr(STDIN_FILENO, &saved_terminal))
		return false;
	atexit(restore_terminal);
	signal(SIGINT, stop);
	signal(SIGTERM, stop);
	raw = saved_terminal;
	raw.c_lflag &= ~(ICANON | ECHO);
	return !tcsetattr(STDIN_FILENO, TCSANOW, &raw);
}

/* Returns false to quit. Any other key redraws at once. */
static bool pause_for(int seconds, bool keyboard)
{
	struct pollfd input = { keyboard ? STDIN_FILENO : -1, POLLIN };
	char key = 0;

	if (poll(&input, 1, 1000 * seconds) > 0 && read(STDIN_FILENO, &key, 1) <= 0)
		return false;
	return !stopping && key != 'q';
}

static int top_run(int argc, char **argv)
{
	static const struct option known[] = {
		{ "interval", required_argument, NULL, 'i' },
		{ "count", required_argument, NULL, 'n' },
		{ "json", no_argument, NULL, 'j' },
		{}
	};
	bool json = false, live, keyboard;
	int option, seconds = 2;
	struct sample before;
	u64 count = 0;

	while ((option = getopt_long(argc, argv, ":i:n:", known, NULL)) != -1) {
		if (option == 'i')
			seconds = (int)pgw_number_option("--interval", optarg, 1, 3600);
		else if (option == 'n')
			count = pgw_number_option("--count", optarg, 1, UINT32_MAX);
		else if (option == 'j')
			json = true;
		else
			pgw_bad_option(option, argv);
	}
	if (optind < argc)
		pgw_usage_error("unexpected argument '%s'", argv[optind]);

	live = !json && isatty(STDOUT_FILENO);
	count = count ?: live ? UINT64_MAX : 1;
	before = take_sample();
	keyboard = live && grab_terminal();
	for (u64 i = 0; i < count && pause_for(i || !live ? seconds : 1, keyboard); i++) {
		struct sample now = take_sample();

		report(&now, &before, json, live);
		json_object_put(before.usage);
		before = now;
	}
	json_object_put(before.usage);
	return 0;
}

static void top_help(void)
{
	puts("\nOn a terminal it runs until q is pressed. Otherwise it reports once.\n\n"
	     "  HIT       uses of pages that needed no disk read; needs rrip\n"
	     "  READS/s   disk requests, and MiB/s, with descendants; needs the io controller\n"
	     "  PREFETCH  w2r's prefetches that were used\n"
	     "  MOVES/s   threads that mfc moved\n"
	     "  PAGES/s   pages that kloc or srm moved\n"
	     "  FAST      the page cache's share in fast memory, with descendants\n"
	     "  ~SAVED/s  an estimate of the requests, and ~MiB/s, saved against the stock kernel\n"
	     "  LEADING   which of rrip and w2r decide now; aside if the kernel does");
}

const struct pgw_command pgw_command_top = {
	"top", "[--interval SECONDS] [--count N] [--json]",
	"Watch hit ratios, disk reads and migrations, by cgroup", top_run, top_help,
};
