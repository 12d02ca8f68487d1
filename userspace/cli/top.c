// SPDX-License-Identifier: GPL-2.0
/* pagewright top */
#include <getopt.h>
#include <math.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <termios.h>
#include <unistd.h>

#include "cli/top.h"
#include "lib/disks.h"
#include "lib/names.h"

#define HEADER_LINES 5
#define LEADERS_WIDTH 9
#define LEAST_NAME_WIDTH 16

static const struct {
	const char *key, *heading;
	int width;
	bool ratio;
} figures[PGW_TOP_FIGURES] = {
	{ "hit_ratio", "HIT", 6, true },
	{ "reads_per_s", "READS/s", 7 },
	{ "read_mib_per_s", "MiB/s", 5 },
	{ "io_pressure", "IO-WAIT", 7, true },
	{ "memory_pressure", "MEM-WAIT", 8, true },
	{ "estimated_reads_saved_per_s", "~SAVED/s", 8 },
	{ "estimated_mib_saved_per_s", "~MiB/s", 6 },
	{ "recycled_mib_per_s", "RECYCLED", 8 },
	{ "prefetch_accuracy", "PREFETCH", 8, true },
	{ "thread_moves_per_s", "MOVES/s", 7 },
	{ "page_moves_per_s", "PAGES/s", 7 },
	{ "fast_share", "FAST", 6, true },
};

struct layout {
	size_t rows;
	int name_width;
	bool shown[PGW_TOP_FIGURES];
};

static struct termios saved_terminal;
static volatile sig_atomic_t stopping;

static void print_json(const struct pgw_top_row *rows, size_t nr, double seconds)
{
	json_object *top = json_object_new_object(), *list = json_object_new_array();

	for (; nr--; rows++) {
		json_object *entry = json_object_new_object();

		pgw_json_string(entry, "cgroup", rows->cgroup);
		if (*rows->pod)
			pgw_json_string(entry, "pod", rows->pod);
		if (*rows->left_alone)
			pgw_json_string(entry, "left_alone", rows->left_alone);
		for (int i = 0; i < PGW_TOP_FIGURES; i++)
			pgw_json_real(entry, figures[i].key, rows->values[i]);
		json_object_object_add(entry, "estimate", json_object_get(rows->estimate));
		json_object_array_add(list, entry);
	}
	pgw_json_real(top, "seconds", seconds);
	json_object_object_add(top, "cgroups", list);
	json_object_object_add(top, "disks", pgw_disks());
	pgw_json_print(top);
}

static const char *name_of(const struct pgw_top_row *row)
{
	return *row->pod ? row->pod : row->cgroup;
}

/* Only a terminal loses anything: empty columns, then those that do not fit. */
static struct layout lay_out(const struct pgw_top_row *rows, size_t nr, bool live)
{
	struct layout layout = { nr, (int)strlen("CGROUP") };
	struct winsize window = {};
	int left;

	for (size_t row = 0; row < nr; row++)
		layout.name_width = max(layout.name_width, pgw_text_width(name_of(&rows[row])));
	memset(layout.shown, true, sizeof(layout.shown));
	if (!live)
		return layout;

	ioctl(STDOUT_FILENO, TIOCGWINSZ, &window);
	layout.rows = min_t(size_t, nr, max((window.ws_row ?: 24) - HEADER_LINES, 1));
	left = (window.ws_col ?: 80) - LEADERS_WIDTH - LEAST_NAME_WIDTH;
	for (int i = 0; i < PGW_TOP_FIGURES; i++) {
		bool empty = i != PGW_TOP_READS;

		for (size_t row = 0; row < layout.rows; row++)
			empty &= isnan(rows[row].values[i]) || (i > PGW_TOP_ACCURACY && !rows[row].values[i]);
		layout.shown[i] = !empty && left > figures[i].width;
		left -= layout.shown[i] * (figures[i].width + 1);
	}
	layout.name_width = min(layout.name_width, LEAST_NAME_WIDTH + max(left, 0));
	return layout;
}

/* Its end says most. */
static void print_cgroup(const char *name, int width)
{
	if (pgw_text_width(name) > width) {
		width -= printf("...");
		name = pgw_text_tail(name, width);
	}
	printf("%s%*s", name, width - pgw_text_width(name), "");
}

static void print_leaders(json_object *estimate)
{
	const char *before = " ";

	if (strcmp(pgw_member_text(estimate, "state"), "leading") != 0) {
		printf(" %s\n", estimate ? pgw_member_text(estimate, "activity") : "-");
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

static void print_figure(int figure, double value)
{
	if (isnan(value))
		printf(" %*s", figures[figure].width, "-");
	else if (figures[figure].ratio)
		printf(" %*.1f%%", figures[figure].width - 1, 100 * value);
	else
		printf(" %*.0f", figures[figure].width, value);
}

static void print_disks(void)
{
	json_object *disks = pgw_disks();
	const char *before = "a request costs:";

	json_object_object_foreach(disks, name, disk) {
		printf("%s %s %s us or %s KiB", before, name, pgw_member_text(disk, "request_us"),
		       pgw_member_text(disk, "request_kib"));
		json_object_object_foreach(pgw_member(disk, "beneath"), lower, class)
			printf(" (on %s, %s)", lower, json_object_get_string(class));
		before = ";";
	}
	fputs("\n\n", stdout);
	json_object_put(disks);
}

static void print_table(const struct pgw_top_row *rows, size_t nr, json_object *policies, bool live)
{
	struct layout layout = lay_out(rows, nr, live);

	fputs(live ? "\033[H\033[2Jpagewright top (q quits):" : "pagewright top:", stdout);
	json_object_object_foreach(policies, name, policy)
		printf(" %s=%s", name, pgw_member_text(policy, "state"));
	fputs(json_object_object_length(policies) ? "\n" : " no policy is loaded\n", stdout);
	print_disks();

	print_cgroup("CGROUP", layout.name_width);
	for (int i = 0; i < PGW_TOP_FIGURES; i++)
		if (layout.shown[i])
			printf(" %*s", figures[i].width, figures[i].heading);
	puts(nr ? " LEADING" : " LEADING\n(no cgroup has read from a disk yet)");

	for (size_t row = 0; row < layout.rows; row++) {
		print_cgroup(name_of(&rows[row]), layout.name_width);
		for (int i = 0; i < PGW_TOP_FIGURES; i++)
			if (layout.shown[i])
				print_figure(i, rows[row].values[i]);
		if (*rows[row].left_alone && strcmp(pgw_member_text(rows[row].estimate, "state"), "leading") != 0)
			printf(" %s is left alone\n", rows[row].left_alone);
		else
			print_leaders(rows[row].estimate);
	}
}

static void report(const struct pgw_top_sample *now, const struct pgw_top_sample *before,
		   bool json, bool live)
{
	size_t nr;
	struct pgw_top_row *rows = pgw_top_rows(now, before, &nr);

	if (json)
		print_json(rows, nr, now->time - before->time);
	else
		print_table(rows, nr, now->policies, live);
	fflush(stdout);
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
	struct pgw_top_sample before;
	u64 count = 0;

	while ((option = getopt_long(argc, argv, ":i:n:", known, NULL)) != -1) {
		if (option == 'i')
			seconds = (int)pgw_seconds_option("--interval", optarg, 3600);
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
	pgw_count_remote_reads();
	before = pgw_top_sample();
	keyboard = live && grab_terminal();
	for (u64 i = 0; i < count && pause_for(i || !live ? seconds : 1, keyboard); i++) {
		struct pgw_top_sample now = pgw_top_sample();

		report(&now, &before, json, live);
		pgw_top_sample_free(&before);
		before = now;
	}
	pgw_top_sample_free(&before);
	return 0;
}

static void top_help(void)
{
	puts("\nOn a terminal it runs until q is pressed. Otherwise it reports once.\n"
	     "Reads and waits show with no module loaded. A terminal hides empty columns.\n\n"
	     "  HIT       uses of pages that needed no disk read; needs rrip to lead\n"
	     "  READS/s   disk requests, which need the io controller, and MiB/s; with descendants\n"
	     "  IO-WAIT   time in which a task waited for I/O, and MEM-WAIT for memory, likewise\n"
	     "  PREFETCH  w2r's prefetches that were used\n"
	     "  MOVES/s   threads that mfc moved\n"
	     "  PAGES/s   pages that kloc or srm moved\n"
	     "  FAST      the page cache's share in fast memory, with descendants\n"
	     "  ~SAVED/s  an estimate of the requests, and ~MiB/s, saved against the stock kernel\n"
	     "  RECYCLED  MiB a second that a stream freed in its own cgroup, to spare others\n"
	     "  LEADING   which of rrip and w2r decide now; else whether they are watching or asleep");
}

const struct pgw_command pgw_command_top = {
	"top", "[--interval SECONDS] [--count N] [--json]",
	"Watch hit ratios, disk reads and migrations, by cgroup", top_run, top_help,
};
