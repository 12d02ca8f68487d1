// SPDX-License-Identifier: GPL-2.0
/* pagewright advise */
#include <getopt.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "cli/cli.h"
#include "lib/advice.h"
#include "lib/cgroups.h"
#include "lib/disks.h"
#include "lib/modules.h"
#include "lib/names.h"
#include "lib/system.h"
#include "lib/units.h"

#define DEFAULT_SECONDS 30
#define MIB 1048576.0

/* A cgroup's running totals. */
struct totals {
	struct pgw_account account;
	double time, asked, faults, refaults, requests_saved, bytes_saved;
};

struct service {
	const char *path, *pod;
	char *directory, *name, *left_alone;
	struct totals before;
	struct pgw_signs signs;
	struct pgw_advice advice;
	double requests_saved, bytes_saved;	/* a second, by the policies' estimate; or NAN */
};

/* What lies in a pod or a unit is part of it. Anything else counts once it has no children. */
static bool is_service(const char *path, json_object *pods, const char *directory)
{
	const char *suffix = strrchr(path, '.') ?: "";
	struct stat st;

	if (!path[1] || pgw_read_number("%s/memory.stat", directory) < 0 ||
	    strstr(path, ".service/") || strstr(path, ".scope/"))
		return false;
	json_object_object_foreach(pods, pod, name)
		if (name && !strncmp(path, pod, strlen(pod)) && strchr("/", path[strlen(pod)]))
			return !path[strlen(pod)];
	return !strcmp(suffix, ".service") || !strcmp(suffix, ".scope") ||
	       (!stat(directory, &st) && st.st_nlink <= 2);
}

/* The policies' counters by cgroup id, or NULL. */
static json_object *fetch_usage(void)
{
	struct pgw_error error;
	struct pgw_client *client = pgw_module_loaded("pagewright") ? pgw_client_open(&error) : NULL;
	json_object *usage = client ? pgw_client_usage(client, &error) : NULL;

	pgw_client_close(client);
	return usage;
}

/* Over the cgroup and its descendants; NAN if no policy has one. */
static double estimate_of(const char *path, json_object *paths, json_object *usage, const char *key)
{
	double sum = NAN;

	if (!usage)
		return sum;
	json_object_object_foreach(usage, id, counters) {
		const char *other = pgw_member_text(paths, id);
		json_object *value = pgw_member(pgw_member(counters, "estimate"), key);

		if (value && !strncmp(other, path, strlen(path)) && strchr("/", other[strlen(path)]))
			sum = (isnan(sum) ? 0 : sum) + json_object_get_double(value);
	}
	return sum;
}

static struct totals read_totals(const struct service *service, json_object *paths, json_object *usage)
{
	const char *directory = service->directory;

	return (struct totals){
		.account = pgw_service_account(directory),
		.time = pgw_seconds(),
		.asked = pgw_cgroup_process_io(directory, "rchar:"),
		.faults = (double)pgw_cgroup_number(directory, "memory.stat", "pgmajfault ", " "),
		.refaults = (double)pgw_cgroup_number(directory, "memory.stat", "workingset_refault_file ", " "),
		.requests_saved = estimate_of(service->path, paths, usage, "requests_saved"),
		.bytes_saved = estimate_of(service->path, paths, usage, "bytes_saved"),
	};
}

static double limit_of(const char *directory)
{
	s64 hard = pgw_read_number("%s/memory.max", directory), soft = pgw_read_number("%s/memory.high", directory);

	return fmin(hard > 0 ? (double)hard : INFINITY, soft > 0 ? (double)soft : INFINITY);
}

static void weigh(struct service *service, struct totals now)
{
	const struct totals *then = &service->before;
	double seconds = now.time - then->time, rates[PGW_ACCOUNT_ITEMS], read, asked;
	double processes_read = now.asked - then->asked;

	if (now.account.id != then->account.id)
		return;
	for (int i = 0; i < PGW_ACCOUNT_ITEMS; i++)
		rates[i] = (now.account.items[i] - then->account.items[i]) / seconds;
	read = fmax(rates[PGW_READ_BYTES], 0);
	asked = (processes_read + getpagesize() * (now.faults - then->faults)) / seconds;
	service->signs = (struct pgw_signs){
		.read = read,
		.requests = rates[PGW_READS],
		/* Processes that came and went have taken their counts with them. */
		.asked = processes_read < 0 || !asked ? read : asked,
		.refaulted = getpagesize() * (now.refaults - then->refaults) / seconds,
		.io_wait = rates[PGW_IO_STALL] / 1e6,
		.memory_wait = rates[PGW_MEMORY_STALL] / 1e6,
		.cache = (double)pgw_cgroup_cache(service->directory),
		.used = (double)pgw_read_number("%s/memory.current", service->directory),
		.limit = limit_of(service->directory),
		.price = pgw_cgroup_price(service->directory),
	};
	service->advice = pgw_advise(&service->signs);
	service->left_alone = pgw_left_alone_in(service->directory);
	service->requests_saved = (now.requests_saved - (isnan(then->requests_saved) ? 0 : then->requests_saved)) / seconds;
	service->bytes_saved = (now.bytes_saved - (isnan(then->bytes_saved) ? 0 : then->bytes_saved)) / seconds;
}

static int more_at_stake_first(const void *left, const void *right)
{
	const struct service *a = left, *b = right;

	if (a->advice.at_stake != b->advice.at_stake)
		return a->advice.at_stake < b->advice.at_stake ? 1 : -1;
	return a->signs.read != b->signs.read ? (a->signs.read < b->signs.read) * 2 - 1 : strcmp(a->path, b->path);
}

/* The fastest stream that no limit of its own holds back; or NULL. */
static const struct service *worst_stream(const struct service *services, size_t nr)
{
	const struct service *worst = NULL;

	for (const struct service *service = services; service < services + nr; service++)
		if (service->advice.trouble == PGW_STREAMS && !service->advice.at_limit &&
		    (!worst || service->signs.read > worst->signs.read))
			worst = service;
	return worst;
}

/* To be freed. @stream is a neighbour that takes the service's memory, or NULL. */
static char *reason_for(const struct service *service, const struct service *stream)
{
	const struct pgw_signs *signs = &service->signs;
	double wait = 100 * service->advice.wait;

	if (service->left_alone && !(signs->requests > 0))
		return pgw_format("It has files open on %s, which the policies leave to the kernel.", service->left_alone);
	if (service->advice.trouble == PGW_STREAMS)
		return pgw_format("It streams %.1f MiB/s that it does not come back to.", signs->read / MIB);
	if (service->advice.trouble == PGW_OVERREADS)
		return pgw_format("It waits %.0f%% of the time, and the disk reads %.0f times what it asks for.", wait,
				  signs->read / signs->asked);
	if (service->advice.trouble == PGW_NO_TROUBLE)
		return pgw_format("It hardly waits for pages that a policy could keep.");
	if (stream)
		return pgw_format("It waits %.0f%% of the time and reads %.1f MiB/s again that it had cached, while %s streams %.1f MiB/s beside it.",
				  wait, signs->refaulted / MIB, stream->name, stream->signs.read / MIB);
	return pgw_format("It waits %.0f%% of the time and reads %.1f MiB/s again that it had cached; %s leaves it %.0f MiB of cache.",
			  wait, signs->refaulted / MIB, service->advice.at_limit ? "its limit" : "the machine",
			  signs->cache / MIB);
}

/* To be freed. */
static char *command_for(const struct service *service, bool whole_machine, const char *policies)
{
	const char *unit = strrchr(service->path, '/') + 1, *suffix = strrchr(unit, '.') ?: "";
	bool is_unit = !strncmp(service->path, "/system.slice/", 14) && *unit != '_' &&
		       (!strcmp(suffix, ".service") || !strcmp(suffix, ".scope"));
	char *word = pgw_shell_word(service->pod ?: is_unit ? unit : service->path);
	char *command = pgw_format("pagewright trial --%s %s%s %s", service->pod ? "pod" : is_unit ? "unit" : "cgroup",
				   word, whole_machine ? " --scope /" : "", policies);

	free(word);
	return command;
}

static void add_text(json_object *object, const char *key, char *text)
{
	json_object_object_add(object, key, text ? json_object_new_string(text) : NULL);
	free(text);
}

static json_object *describe(const struct service *service, const struct service *stream)
{
	static const char *const troubles[] = { "none", "streams", "rereads", "overreads" };
	const struct pgw_advice *advice = &service->advice;
	const struct pgw_signs *signs = &service->signs;
	bool gains = advice->trouble > PGW_STREAMS && !(service->left_alone && !(signs->requests > 0));
	const char *policies = advice->trouble == PGW_OVERREADS ? "w2r" : "rrip w2r";
	json_object *entry = json_object_new_object();

	stream = advice->trouble == PGW_REREADS && !advice->at_limit ? stream : NULL;
	add_text(entry, "cgroup", pgw_name_text(service->path, ""));
	pgw_json_string(entry, "name", service->name);
	pgw_json_string(entry, "trouble", troubles[advice->trouble]);
	add_text(entry, "reason", reason_for(service, stream));
	add_text(entry, "policies", gains ? pgw_format("%s", policies) : NULL);
	add_text(entry, "command", gains ? command_for(service, stream, policies) : NULL);
	add_text(entry, "streaming_neighbour", stream ? pgw_format("%s", stream->name) : NULL);
	add_text(entry, "left_alone", service->left_alone ? pgw_format("%s", service->left_alone) : NULL);
	pgw_json_real(entry, "time_at_stake", advice->at_stake);
	pgw_json_real(entry, "io_pressure", signs->io_wait);
	pgw_json_real(entry, "memory_pressure", signs->memory_wait);
	pgw_json_real(entry, "read_mib_per_s", signs->read / MIB);
	pgw_json_real(entry, "asked_mib_per_s", signs->asked / MIB);
	pgw_json_real(entry, "refaulted_mib_per_s", signs->refaulted / MIB);
	pgw_json_real(entry, "cache_mib", signs->cache / MIB);
	pgw_json_real(entry, "limit_mib", isinf(signs->limit) ? NAN : signs->limit / MIB);
	pgw_json_real(entry, "estimated_reads_saved_per_s", service->requests_saved);
	pgw_json_real(entry, "estimated_mib_saved_per_s", service->bytes_saved / MIB);
	return entry;
}

static void print_advice(json_object *list, u64 seconds)
{
	size_t nr = json_object_array_length(list), shown = 0, gaining = 0;

	for (size_t i = 0; i < nr; i++) {
		json_object *entry = json_object_array_get_idx(list, i);
		double saved = json_object_get_double(pgw_member(entry, "estimated_reads_saved_per_s"));

		if (!strcmp(pgw_member_text(entry, "trouble"), "none") && !pgw_member(entry, "left_alone"))
			continue;
		printf("%zu. %s\n   %s\n", ++shown, pgw_member_text(entry, "name"), pgw_member_text(entry, "reason"));
		if (saved)
			printf("   The policies estimate a saving of %.0f reads and %.1f MiB a second.\n", saved,
			       json_object_get_double(pgw_member(entry, "estimated_mib_saved_per_s")));
		if (pgw_member(entry, "command"))
			printf("   Try: %s\n", pgw_member_text(entry, "command"));
		gaining += !!pgw_member(entry, "command");
		putchar('\n');
	}
	printf("%zu of %zu services might gain, by their last %lu s (measured).\n", gaining, nr, seconds);
}

static size_t find_services(struct service *services, json_object *paths, json_object *pods)
{
	json_object *usage = fetch_usage();
	size_t nr = 0;

	json_object_object_foreach(paths, id, value) {
		struct service *service = &services[nr];

		service->path = json_object_get_string(value);
		service->directory = pgw_cgroup_directory(service->path);
		if (!*id || !is_service(service->path, pods, service->directory)) {
			free(service->directory);
			continue;
		}
		service->pod = pgw_pod_at(pods, service->path);
		service->name = pgw_name_text(service->pod ?: service->path, "");
		service->before = read_totals(service, paths, usage);
		nr++;
	}
	json_object_put(usage);
	return nr;
}

static json_object *survey(u64 seconds)
{
	json_object *paths = pgw_cgroup_paths(), *pods = pgw_pods(), *list = json_object_new_array(), *usage;
	struct service *services = pgw_alloc(json_object_object_length(paths), sizeof(*services));
	size_t nr = find_services(services, paths, pods);

	if (!nr)
		errx(1, "no cgroup under " PGW_CGROUP_ROOT " has the memory controller of cgroup v2");
	warnx("watching %zu services for %lu s", nr, seconds);
	sleep(seconds);
	usage = fetch_usage();
	for (size_t i = 0; i < nr; i++)
		weigh(&services[i], read_totals(&services[i], paths, usage));
	qsort(services, nr, sizeof(*services), more_at_stake_first);
	for (size_t i = 0; i < nr; i++)
		json_object_array_add(list, describe(&services[i], worst_stream(services, nr)));

	for (size_t i = 0; i < nr; i++) {
		free(services[i].directory);
		free(services[i].name);
		free(services[i].left_alone);
	}
	free(services);
	json_object_put(usage);
	json_object_put(pods);
	json_object_put(paths);
	return list;
}

static int advise_run(int argc, char **argv)
{
	static const struct option known[] = {
		{ "duration", required_argument, NULL, 'd' },
		{ "json", no_argument, NULL, 'j' },
		{}
	};
	json_object *top = json_object_new_object();
	u64 seconds = DEFAULT_SECONDS;
	bool json = false;
	int option;

	while ((option = getopt_long(argc, argv, ":", known, NULL)) != -1) {
		if (option == 'd')
			seconds = pgw_seconds_option("--duration", optarg, 86400);
		else if (option == 'j')
			json = true;
		else
			pgw_bad_option(option, argv);
	}
	if (optind < argc)
		pgw_usage_error("unexpected argument '%s'", argv[optind]);
	if (geteuid())
		warnx("without root it cannot see what other users' processes ask for");

	pgw_count_remote_reads();
	pgw_json_number(top, "seconds", seconds);
	json_object_object_add(top, "services", survey(seconds));
	if (json)
		pgw_json_print(json_object_get(top));
	else
		print_advice(pgw_member(top, "services"), seconds);
	json_object_put(top);
	return 0;
}

static void advise_help(void)
{
	puts("\nIt needs no module, and changes nothing. It ranks by the time that each service\n"
	     "waits for pages which it had before, or never uses.\n\n"
	     "  --duration TIME   how long to watch; default 30s\n"
	     "  --json            print JSON, with every service");
}

const struct pgw_command pgw_command_advise = {
	"advise", "[--duration TIME] [--json]", "Rank the services that might gain", advise_run, advise_help,
};
