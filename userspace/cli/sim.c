// SPDX-License-Identifier: GPL-2.0
/* pagewright sim */
#include <fcntl.h>
#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "cli/cli.h"
#include "cli/curve.h"
#include "sim/sizes.h"
#include "w2r/algorithm/lookahead.h"

/* Limits for sampling, as sim/trace.c has them. A curve runs the trace a hundred times. */
#define CURVE_LIMIT (1UL << 20)
#define ONE_SIZE_LIMIT (1UL << 25)

struct options {
	struct pgw_curves curves;
	u64 pages;
	struct pgw_sim_config config;
	struct pgw_trace_options reading;
	bool curve, json, exact;
	const char *trace, *svg;
};

static void sim_help(void)
{
	puts("\n  --policy LIST     policies, separated by commas; default all\n"
	     "  --pages N         the cache's size in pages\n"
	     "  --size BYTES      the same in bytes, such as 64M\n"
	     "  --curve           many sizes, as a table with advice; default with no size\n"
	     "  --svg FILE        draw the curves too\n"
	     "  --bits N          rrip's bits, 1 to 4; default 2\n"
	     "  --request-kib N   w2r's price of a request; default 64, and 8 suits flash\n"
	     "  --kernel NAME     the stock kernel: 6.1 with two lists, 6.12 or 7; default 6.12\n"
	     "  --no-guard        rrip and w2r as with guard=0\n"
	     "  --block-size N    bytes in one of the trace's blocks; default 4096\n"
	     "  --format NAME     recording, arc, blkparse, fio, msr, spc, disksim or\n"
	     "                    oracleGeneral; default by its contents\n"
	     "  --columns LIST    of any other table: offset, sector, block or id; size, sectors\n"
	     "                    or count; op or read, file, and - or time for one to skip\n"
	     "  --exact           sample no trace, however long\n"
	     "  --json            print JSON\n"
	     "\nTRACE may be compressed with gzip, bzip2, xz, zstd or lz4, or be the one file of\n"
	     "a tar or zip archive. - is standard input.\n"
	     "\nPolicies:");
	for (const struct pgw_sim_policy *p = pgw_sim_policies; p->name; p++)
		printf("  %-10s %s\n", p->name, p->help);
}

static void parse_policies(struct options *options, char *list)
{
	while (list) {
		const char *name = pgw_trim(strsep(&list, ","));
		const struct pgw_sim_policy *policy = pgw_sim_policy_find(name);

		if (!policy)
			pgw_usage_error("unknown policy '%s'", name);
		if (options->curves.nr_policies == PGW_CURVE_POLICIES)
			pgw_usage_error("more than %d policies", PGW_CURVE_POLICIES);
		options->curves.policies[options->curves.nr_policies++] = policy;
	}
}

static enum pgw_stock_order parse_kernel(const char *name)
{
	static const char *const names[] = {
		[PGW_STOCK_LISTS] = "6.1", [PGW_STOCK_MGLRU_6] = "6.12", [PGW_STOCK_MGLRU_7] = "7",
	};

	for (size_t i = 0; i < ARRAY_SIZE(names); i++)
		if (!strcmp(name, names[i]))
			return i;
	pgw_usage_error("--kernel: '%s' is none of 6.1, 6.12 and 7", name);
}

static void parse_option(struct options *options, int option, char **argv)
{
	u64 bytes;

	switch (option) {
	case 'p':
		parse_policies(options, optarg);
		break;
	case 'n':
		options->pages = pgw_number_option("--pages", optarg, 1,
						   1ULL << 40);
		break;
	case 's':
		if (!pgw_parse_bytes(optarg, &bytes) || bytes < PGW_PAGE_SIZE)
			pgw_usage_error("--size: '%s' is not a size of 4K or more",
					optarg);
		options->pages = bytes / PGW_PAGE_SIZE;
		break;
	case 'b':
		options->config.bits = pgw_number_option("--bits", optarg, 1, PGW_RRIP_MAX_BITS);
		break;
	case 'r':
		options->config.request_pages = pgw_request_pages(
			pgw_number_option("--request-kib", optarg, 1, PGW_MAX_REQUEST_KIB));
		break;
	case 'B':
		if (!pgw_parse_bytes(optarg, &bytes) || !bytes || bytes > 1 << 30)
			pgw_usage_error("--block-size: '%s' is not a size from 1 to 1G", optarg);
		options->reading.block_size = bytes;
		break;
	case 'f':
		options->reading.format = optarg;
		break;
	case 'C':
		options->reading.columns = optarg;
		break;
	case 'e':
		options->exact = true;
		break;
	case 'k':
		options->config.kernel = parse_kernel(optarg);
		break;
	case 'g':
		options->config.unguarded = true;
		break;
	case 'c':
		options->curve = true;
		break;
	case 'S':
		options->svg = optarg;
		options->curve = true;
		break;
	case 'j':
		options->json = true;
		break;
	default:
		pgw_bad_option(option, argv);
	}
}

static void parse_options(struct options *options, int argc, char **argv)
{
	static const struct option known[] = {
		{ "policy", required_argument, NULL, 'p' },
		{ "pages", required_argument, NULL, 'n' },
		{ "size", required_argument, NULL, 's' },
		{ "bits", required_argument, NULL, 'b' },
		{ "request-kib", required_argument, NULL, 'r' },
		{ "block-size", required_argument, NULL, 'B' },
		{ "format", required_argument, NULL, 'f' },
		{ "columns", required_argument, NULL, 'C' },
		{ "exact", no_argument, NULL, 'e' },
		{ "kernel", required_argument, NULL, 'k' },
		{ "no-guard", no_argument, NULL, 'g' },
		{ "curve", no_argument, NULL, 'c' },
		{ "svg", required_argument, NULL, 'S' },
		{ "json", no_argument, NULL, 'j' },
		{}
	};
	int option;

	while ((option = getopt_long(argc, argv, ":", known, NULL)) != -1)
		parse_option(options, option, argv);
	if (argc - optind != 1)
		pgw_usage_error("name one trace");
	options->trace = argv[optind];
	if (options->pages && options->curve)
		pgw_usage_error("a curve chooses its own sizes; leave out --pages and --size");
	options->curve = !options->pages;
	options->reading.limit = options->exact ? 0 : options->curve ? CURVE_LIMIT : ONE_SIZE_LIMIT;

	if (!options->curves.nr_policies)
		for (const struct pgw_sim_policy *p = pgw_sim_policies; p->name; p++)
			options->curves.policies[options->curves.nr_policies++] = p;
}

static void on_reading(u64 references)
{
	pgw_show_progress("reading", (double)references / 1e6, " million references");
}

static void load_trace(const struct options *options, struct pgw_trace *trace)
{
	int fd = strcmp(options->trace, "-") != 0 ?
		 open(options->trace, O_RDONLY) : STDIN_FILENO;
	struct pgw_error error;

	if (fd < 0)
		err(1, "%s", options->trace);
	if (pgw_trace_read(trace, fd, options->trace, &options->reading, &error))
		errx(1, "%s", error.text);
	pgw_show_progress(NULL, 0, NULL);
	if (trace->doubt)
		warnx("%s: warning: read as %s, which is doubtful: %s; see --columns", options->trace,
		      trace->format, trace->doubt);
	if (trace->lost)
		warnx("%s: the recording lost %lu accesses", options->trace, trace->lost);
	if (trace->unfinished)
		warnx("%s: the recording was cut short", options->trace);
}

static void check_sample(struct options *options, const struct pgw_trace *trace)
{
	struct pgw_curves *curves = &options->curves;

	pgw_sizes_doubt(trace, curves->sizes, curves->nr_sizes, curves->doubtful);
	if (memchr(curves->doubtful, true, curves->nr_sizes))
		warnx("%s: warning: from a sample of 1 in %lu, %s may be off by more than %d points; try --exact",
		      options->trace, BIT(trace->sample_level),
		      options->curve ? "the sizes marked rough" : "the ratios", PGW_SAMPLE_POINTS);
}

static double hit_ratio(const struct pgw_sim_result *result)
{
	return (double)result->hits / (double)(result->hits + result->misses);
}

static json_object *result_json(const struct pgw_curves *curves, size_t policy, size_t size)
{
	const struct pgw_sim_result *result = &curves->results[policy][size];
	json_object *object = json_object_new_object();

	pgw_json_string(object, "policy", curves->policies[policy]->name);
	pgw_json_number(object, "pages", curves->sizes[size]);
	json_object_object_add(object, "rough", json_object_new_boolean(curves->doubtful[size]));
	pgw_json_number(object, "references", result->hits + result->misses);
	pgw_json_number(object, "hits", result->hits);
	pgw_json_number(object, "misses", result->misses);
	pgw_json_real(object, "hit_ratio", hit_ratio(result));
	pgw_json_number(object, "pages_read", result->pages_read);
	pgw_json_number(object, "requests", result->requests);
	pgw_json_number(object, "prefetched", result->prefetched);
	pgw_json_number(object, "prefetch_used", result->prefetch_used);
	return object;
}

/* One result stands alone. Several come as a list. */
static void print_json(const struct pgw_curves *curves, const struct pgw_trace *trace,
		       const char *advice)
{
	json_object *top = json_object_new_object(), *results = json_object_new_array(), *shown;

	for (size_t i = 0; i < curves->nr_policies; i++)
		for (size_t j = 0; j < curves->nr_sizes; j++)
			json_object_array_add(results, result_json(curves, i, j));
	json_object_object_add(top, "results", results);
	if (advice)
		pgw_json_string(top, "advice", advice);
	shown = json_object_array_length(results) > 1 || advice ? top : json_object_array_get_idx(results, 0);
	pgw_json_string(shown, "format", trace->format);
	pgw_json_number(shown, "sampled_one_in", BIT(trace->sample_level));
	pgw_json_number(shown, "reads", trace->reads);
	pgw_json_number(shown, "writes", trace->writes);
	pgw_json_number(shown, "pages_written", trace->all_written);
	if (trace->cache_pages)
		pgw_json_number(shown, "recorded_pages", trace->cache_pages);
	pgw_json_print(json_object_get(shown));
	json_object_put(top);
}

static void print_one_size(const struct pgw_curves *curves, u64 references)
{
	printf("%lu references, %lu pages of cache (modelled)\n\n%-10s %9s %12s %12s %12s\n",
	       references, curves->sizes[0], "policy", "hit ratio", "misses", "pages read",
	       "requests");
	for (size_t i = 0; i < curves->nr_policies; i++) {
		const struct pgw_sim_result *result = &curves->results[i][0];

		printf("%-10s %8.2f%% %12lu %12lu %12lu\n", curves->policies[i]->name,
		       100 * hit_ratio(result), result->misses, result->pages_read,
		       result->requests);
	}
}

static void report(const struct options *options, const struct pgw_trace *trace)
{
	char *advice = options->curve ? pgw_curves_advice(&options->curves, &options->config) : NULL;

	if (options->svg)
		pgw_curves_draw(&options->curves, options->svg);
	if (!options->json)
		printf("Format: %s\nFound: %lu reads of %lu pages, and %lu writes of %lu\n", trace->format,
		       trace->reads, trace->all_references, trace->writes, trace->all_written);
	if (!options->json && trace->sample_level)
		printf("Sampled: 1 page in %lu\n", BIT(trace->sample_level));
	if (options->json)
		print_json(&options->curves, trace, advice);
	else if (options->curve)
		pgw_curves_print(&options->curves, &options->config);
	else
		print_one_size(&options->curves, trace->all_references);
	if (advice && !options->json)
		printf("\n%s\n", advice);
	free(advice);
}

static int sim_run(int argc, char **argv)
{
	struct options options = {
		.config.bits = PGW_RRIP_DEFAULT_BITS,
		.config.kernel = PGW_STOCK_MGLRU_6,
		.reading.progress = on_reading,
	};
	struct pgw_trace trace;

	parse_options(&options, argc, argv);
	load_trace(&options, &trace);
	if (options.curve)
		pgw_curves_choose_sizes(&options.curves, &trace);
	else
		options.curves.sizes[options.curves.nr_sizes++] = options.pages;
	check_sample(&options, &trace);
	pgw_curves_run(&options.curves, &trace, options.config);
	report(&options, &trace);
	pgw_trace_free(&trace);
	return 0;
}

const struct pgw_command pgw_command_sim = {
	.name = "sim",
	.arguments = "[OPTIONS] TRACE",
	.summary = "Replay a trace through the policies, with no module loaded",
	.run = sim_run,
	.help = sim_help,
};
