// SPDX-License-Identifier: GPL-2.0
/* pagewright sim */
#include <fcntl.h>
#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "cli/cli.h"
#include "sim/sim.h"

#define MAX_POLICIES 32

struct options {
	const struct pgw_sim_policy *policies[MAX_POLICIES];
	size_t nr_policies;
	u64 pages;
	unsigned int bits;
	unsigned int block_size;
	bool json;
	const char *trace;
};

static void sim_help(void)
{
	puts("\n  --policy LIST     policies, separated by commas; default all\n"
	     "  --pages N         the cache's size in pages\n"
	     "  --size BYTES      the same in bytes, such as 64M\n"
	     "  --bits N          rrip's bits, 1 to 4; default 2\n"
	     "  --block-size N    bytes in one of the trace's blocks; default 4096\n"
	     "  --json            print JSON\n"
	     "\nTRACE may be compressed with gzip or zstd, and - is standard input.\n"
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
		if (options->nr_policies == MAX_POLICIES)
			pgw_usage_error("more than %d policies", MAX_POLICIES);
		options->policies[options->nr_policies++] = policy;
	}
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
		options->bits = pgw_number_option("--bits", optarg, 1,
						  PGW_RRIP_MAX_BITS);
		break;
	case 'B':
		options->block_size = pgw_number_option("--block-size", optarg,
							1, PGW_PAGE_SIZE);
		if (PGW_PAGE_SIZE % options->block_size)
			pgw_usage_error("--block-size: %s does not divide 4096",
					optarg);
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
		{ "block-size", required_argument, NULL, 'B' },
		{ "json", no_argument, NULL, 'j' },
		{}
	};
	int option;

	while ((option = getopt_long(argc, argv, ":", known, NULL)) != -1)
		parse_option(options, option, argv);
	if (argc - optind != 1)
		pgw_usage_error("name one trace");
	options->trace = argv[optind];
	if (!options->pages)
		pgw_usage_error("give the cache's size with --pages or --size");

	if (!options->nr_policies)
		for (const struct pgw_sim_policy *p = pgw_sim_policies; p->name; p++)
			options->policies[options->nr_policies++] = p;
}

static void load_trace(const struct options *options, struct pgw_trace *trace)
{
	int fd = strcmp(options->trace, "-") != 0 ?
		 open(options->trace, O_RDONLY) : STDIN_FILENO;
	struct pgw_error error;

	if (fd < 0)
		err(1, "%s", options->trace);
	if (pgw_trace_read(trace, fd, options->trace, options->block_size, &error))
		errx(1, "%s", error.text);
}

static double hit_ratio(const struct pgw_sim_result *result)
{
	return (double)result->hits / (double)(result->hits + result->misses);
}

static json_object *result_json(const struct pgw_sim_config *config,
				const struct pgw_sim_result *result)
{
	json_object *object = json_object_new_object();

	pgw_json_string(object, "policy", config->policy->name);
	pgw_json_number(object, "pages", config->pages);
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

static void report(const struct options *options, const struct pgw_trace *trace)
{
	json_object *results = json_object_new_array(), *top;

	if (!options->json)
		printf("%lu references, %lu pages of cache (modelled)\n\n"
		       "%-10s %9s %12s %12s %12s\n", trace->references,
		       options->pages, "policy", "hit ratio", "misses",
		       "pages read", "requests");

	for (size_t i = 0; i < options->nr_policies; i++) {
		struct pgw_sim_config config = {
			options->policies[i], options->pages, options->bits,
		};
		struct pgw_sim_result result = pgw_sim_run(&config, trace);

		if (options->json)
			json_object_array_add(results,
					      result_json(&config, &result));
		else
			printf("%-10s %8.2f%% %12lu %12lu %12lu\n",
			       config.policy->name, 100 * hit_ratio(&result),
			       result.misses, result.pages_read, result.requests);
	}

	if (options->json && options->nr_policies == 1) {
		pgw_json_print(json_object_get(json_object_array_get_idx(results, 0)));
	} else if (options->json) {
		top = json_object_new_object();
		json_object_object_add(top, "results", json_object_get(results));
		pgw_json_print(top);
	}
	json_object_put(results);
}

static int sim_run(int argc, char **argv)
{
	struct options options = {
		.bits = PGW_RRIP_DEFAULT_BITS,
		.block_size = PGW_PAGE_SIZE,
	};
	struct pgw_trace trace;

	parse_options(&options, argc, argv);
	load_trace(&options, &trace);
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
