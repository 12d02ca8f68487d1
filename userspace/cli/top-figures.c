// SPDX-License-Identifier: GPL-2.0
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "cli/top.h"
#include "lib/cgroups.h"
#include "lib/disks.h"
#include "lib/modules.h"
#include "lib/names.h"
#include "lib/system.h"
#include "lib/units.h"

static const char *const item_keys[] = {
	[PGW_READS] = "reads", [PGW_READ_BYTES] = "read_bytes",
	[PGW_IO_STALL] = "io_stall", [PGW_MEMORY_STALL] = "memory_stall",
};

static void add_tiers(json_object *counters, const char *directory, const struct pgw_nodes *nodes)
{
	u64 bytes[2] = {};
	char key[16];

	for (unsigned int node = 0; nodes->nr_slow && node < nodes->end; node++) {
		snprintf(key, sizeof(key), " N%u=", node);
		bytes[nodes->slow[node]] += pgw_cgroup_number(directory, "memory.numa_stat", "file ", key);
	}
	pgw_json_number(counters, "fast_bytes", bytes[0]);
	pgw_json_number(counters, "slow_bytes", bytes[1]);
}

/* One that no policy knows is shown once it has read or waited, or has files that we leave alone. */
static void add_cgroup(json_object *cgroups, const char *id, const char *path,
		       const struct pgw_nodes *nodes, const char *pod)
{
	char *directory = pgw_format(PGW_CGROUP_ROOT "%s", path), *name = pgw_name_text(path, "");
	struct pgw_account account = pgw_service_account(directory);
	json_object *counters = pgw_member(cgroups, id);
	char *filesystem = path[1] && pgw_read_number("%s/cgroup.procs", directory) > 0 ?
			   pgw_left_alone_in(directory) : NULL;

	if (!counters && (account.items[PGW_READ_BYTES] > 0 || account.items[PGW_IO_STALL] > 0 || filesystem)) {
		counters = json_object_new_object();
		json_object_object_add(cgroups, id, counters);
	}
	if (counters) {
		pgw_json_string(counters, "cgroup", name);
		pgw_json_string(counters, "pod", pod ?: "");
		pgw_json_string(counters, "left_alone", filesystem ?: "");
		for (size_t i = 0; i < ARRAY_SIZE(item_keys); i++)
			pgw_json_real(counters, item_keys[i], account.items[i]);
		add_tiers(counters, directory, nodes);
	}
	free(filesystem);
	free(directory);
	free(name);
}

static void ask_core(struct pgw_top_sample *sample)
{
	struct pgw_client *client = pgw_connect();
	struct pgw_error error;
	json_object *status = pgw_client_status(client, false, &error);

	sample->cgroups = status ? pgw_client_usage(client, &error) : NULL;
	if (!sample->cgroups)
		errx(1, "%s", error.text);
	sample->policies = json_object_get(pgw_member(status, "policies"));
	json_object_put(status);
	pgw_client_close(client);
}

struct pgw_top_sample pgw_top_sample(void)
{
	struct pgw_top_sample sample = { .time = pgw_seconds() };
	json_object *paths = pgw_cgroup_paths(), *pods = pgw_pods();
	struct pgw_nodes nodes;

	if (pgw_module_loaded("pagewright")) {
		ask_core(&sample);
	} else {
		sample.cgroups = json_object_new_object();
		sample.policies = json_object_new_object();
	}
	pgw_read_nodes(&nodes);
	json_object_object_foreach(paths, id, path)
		add_cgroup(sample.cgroups, id, json_object_get_string(path), &nodes,
			   pgw_pod_at(pods, json_object_get_string(path)));
	json_object_put(pods);
	json_object_put(paths);
	return sample;
}

void pgw_top_sample_free(struct pgw_top_sample *sample)
{
	json_object_put(sample->cgroups);
	json_object_put(sample->policies);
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

/* For each second, of what the kernel counts. */
static double rate(json_object *now, json_object *before, enum pgw_account_item item, double seconds)
{
	const char *key = item_keys[item];

	return pgw_member(now, key) && (!before || pgw_member(before, key)) ?
	       fmax(number(now, key) - number(before, key), 0) / seconds : NAN;
}

/* With a guard, rrip has all of a cgroup's pages only while it leads. */
static bool sees_every_hit(json_object *now)
{
	json_object *rrip = pgw_member(pgw_member(pgw_member(now, "estimate"), "policies"), "rrip");

	return !rrip || !strcmp(pgw_member_text(rrip, "state"), "leading");
}

static struct pgw_top_row make_row(json_object *now, json_object *before, double seconds,
				   bool hits_seen)
{
	double hits = growth(now, before, "hits"), used = growth(now, before, "prefetch_used");
	double uses = hits + used + growth(now, before, "misses");
	double fast = number(now, "fast_bytes"), recycled = growth(now, before, "recycled");
	struct pgw_top_row row = {
		.cgroup = pgw_member_text(now, "cgroup"),
		.pod = pgw_member_text(now, "pod"),
		.left_alone = pgw_member_text(now, "left_alone"),
		.estimate = pgw_member(now, "estimate"),
		.values = {
			[PGW_TOP_HIT] = hits_seen && sees_every_hit(now) ? share(hits, uses) : NAN,
			[PGW_TOP_READS] = rate(now, before, PGW_READS, seconds),
			[PGW_TOP_READ_MIB] = rate(now, before, PGW_READ_BYTES, seconds) / (1 << 20),
			[PGW_TOP_IO_WAIT] = rate(now, before, PGW_IO_STALL, seconds) / 1e6,
			[PGW_TOP_MEMORY_WAIT] = rate(now, before, PGW_MEMORY_STALL, seconds) / 1e6,
			[PGW_TOP_SAVED_READS] = saved(now, before, "requests_saved") / seconds,
			[PGW_TOP_SAVED_MIB] = saved(now, before, "bytes_saved") / seconds / (1 << 20),
			[PGW_TOP_RECYCLED_MIB] = recycled ? recycled * getpagesize() / seconds / (1 << 20) : NAN,
			[PGW_TOP_ACCURACY] = share(used, growth(now, before, "prefetched")),
			[PGW_TOP_THREAD_MOVES] = growth(now, before, "thread_moves") / seconds,
			[PGW_TOP_PAGE_MOVES] = growth(now, before, "page_moves") / seconds,
			[PGW_TOP_FAST] = share(fast, fast + number(now, "slow_bytes")),
		},
	};

	if (*row.left_alone && !(row.values[PGW_TOP_READS] > 0)) {
		row.values[PGW_TOP_READS] = NAN;
		row.values[PGW_TOP_READ_MIB] = row.values[PGW_TOP_READ_MIB] ?: NAN;
	}
	row.activity = fmax(uses, rate(now, before, PGW_READ_BYTES, getpagesize())) +
		       fmax(row.values[PGW_TOP_IO_WAIT], 0) +
		       row.values[PGW_TOP_THREAD_MOVES] + row.values[PGW_TOP_PAGE_MOVES];
	return row;
}

static int busier_first(const void *left, const void *right)
{
	const struct pgw_top_row *a = left, *b = right;

	return a->activity != b->activity ? (a->activity < b->activity) * 2 - 1 :
					    strcmp(a->cgroup, b->cgroup);
}

struct pgw_top_row *pgw_top_rows(const struct pgw_top_sample *now,
				 const struct pgw_top_sample *before, size_t *nr)
{
	struct pgw_top_row *rows = pgw_alloc(json_object_object_length(now->cgroups), sizeof(*rows));
	bool hits_seen = !strcmp(pgw_member_text(pgw_member(now->policies, "rrip"), "state"), "active") ||
			 !strcmp(pgw_member_text(pgw_member(now->policies, "bpf"), "state"), "active");

	*nr = 0;
	json_object_object_foreach(now->cgroups, id, counters)
		if (pgw_member(counters, "cgroup"))
			rows[(*nr)++] = make_row(counters, pgw_member(before->cgroups, id),
						 now->time - before->time, hits_seen);
	qsort(rows, *nr, sizeof(*rows), busier_first);
	return rows;
}
