// SPDX-License-Identifier: GPL-2.0
/* Counters in Prometheus's text format, for node_exporter's textfile collector. */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include <pagewright/version.h>

#include "daemon/daemon.h"
#include "lib/cgroups.h"
#include "lib/modules.h"
#include "lib/names.h"

/* Two names must not give one label, so a percent sign is escaped too. */
static void put_label(FILE *out, const char *name)
{
	char *text = pgw_name_text(name, "%");

	for (const char *c = text; *c; c++)
		fprintf(out, "%s%c", *c == '\\' || *c == '"' ? "\\" : "", *c);
	free(text);
}

static void put_help(FILE *out, const char *gauge, const char *help)
{
	fprintf(out, "# HELP pagewright_%s %s\n# TYPE pagewright_%s gauge\n", gauge, help, gauge);
}

static void put_gauge(FILE *out, const char *gauge, const char *help, long value)
{
	put_help(out, gauge, help);
	fprintf(out, "pagewright_%s %ld\n", gauge, value);
}

static void put_counters(FILE *out, const char *owner, json_object *described)
{
	json_object *counters = pgw_member(described, "counters");

	if (!counters)
		return;
	json_object_object_foreach(counters, name, counter) {
		bool gauge = json_object_get_boolean(pgw_member(counter, "gauge"));
		char *metric = pgw_format("pagewright_%s_%s%s", owner, name, gauge ? "" : "_total");

		fprintf(out, "# HELP %s %s (%s)\n# TYPE %s %s\n%s %s\n", metric,
			pgw_member_text(counter, "help"), pgw_member_text(counter, "unit"),
			metric, gauge ? "gauge" : "counter", metric,
			pgw_member_text(counter, "count"));
		free(metric);
	}
}

static void put_status(FILE *out, json_object *status)
{
	json_object *policies = pgw_member(status, "policies");

	put_help(out, "policy_active", "Whether the policy acts");
	json_object_object_foreach(policies, name, policy)
		fprintf(out, "pagewright_policy_active{policy=\"%s\"} %d\n", name,
			!strcmp(pgw_member_text(policy, "state"), "active"));
	put_help(out, "policy_stopped_by_watchdog", "Whether the watchdog has switched the policy off, and why");
	json_object_object_foreach(policies, stopped, entry) {
		const char *reason = pgw_member_text(entry, "reason");
		bool tripped = !strncmp(reason, "watchdog", strlen("watchdog"));

		fprintf(out, "pagewright_policy_stopped_by_watchdog{policy=\"%s\",reason=\"", stopped);
		put_label(out, tripped ? reason : "");
		fprintf(out, "\"} %d\n", tripped);
	}
	put_counters(out, "core", status);
	json_object_object_foreach(policies, owner, described)
		put_counters(out, owner, described);
}

static void put_usage_counter(FILE *out, const char *name, json_object *usage,
			      json_object *paths)
{
	fprintf(out, "# HELP pagewright_cgroup_%s_total The core's count of %s, without the cgroup's descendants\n"
		"# TYPE pagewright_cgroup_%s_total counter\n", name, name, name);
	json_object_object_foreach(usage, id, counters) {
		if (!pgw_member(paths, id))
			continue;
		fprintf(out, "pagewright_cgroup_%s_total{cgroup=\"", name);
		put_label(out, pgw_member_text(paths, id));
		fprintf(out, "\"} %s\n", pgw_member_text(counters, name));
	}
}

/* Gauges, since a loss takes from what was saved. */
static const struct {
	const char *metric, *key, *help;
	const char *when;	/* the key's value that counts as 1, if it is no number */
} estimates[] = {
	{ "estimated_requests_saved", "requests_saved",
	  "Estimate of the disk requests saved against the stock kernel" },
	{ "estimated_bytes_saved", "bytes_saved",
	  "Estimate of the bytes saved against the stock kernel" },
	{ "leading", "state", "Whether the policy decides, by its estimate; 0 while it stands aside",
	  "leading" },
	{ "watching", "activity", "Whether the policy is measuring what it would gain", "watching" },
	{ "asleep", "activity", "Whether the policy has nothing to gain, and does nothing", "asleep" },
};

static void put_estimate(FILE *out, size_t which, const char *cgroup, json_object *policies)
{
	json_object_object_foreach(policies, name, estimate) {
		json_object *value = pgw_member(estimate, estimates[which].key);

		fprintf(out, "pagewright_cgroup_%s{cgroup=\"", estimates[which].metric);
		put_label(out, cgroup);
		fprintf(out, "\",policy=\"%s\"} %ld\n", name,
			json_object_is_type(value, json_type_int) ? json_object_get_int64(value) :
			!strcmp(json_object_get_string(value), estimates[which].when));
	}
}

static void put_estimates(FILE *out, json_object *usage, json_object *paths)
{
	for (size_t i = 0; i < ARRAY_SIZE(estimates); i++) {
		fprintf(out, "# HELP pagewright_cgroup_%s %s\n# TYPE pagewright_cgroup_%s gauge\n",
			estimates[i].metric, estimates[i].help, estimates[i].metric);
		json_object_object_foreach(usage, id, counters) {
			json_object *policies = pgw_member(pgw_member(counters, "estimate"), "policies");

			if (policies && pgw_member(paths, id))
				put_estimate(out, i, pgw_member_text(paths, id), policies);
		}
	}
}

/* The lines of one metric must stand together, and every cgroup has them all. */
static void put_usage(FILE *out, json_object *usage)
{
	struct lh_entry *first = lh_table_head(json_object_get_object(usage));
	json_object *paths;

	if (!first)
		return;
	paths = pgw_cgroup_paths();
	json_object_object_foreach((json_object *)lh_entry_v(first), name, value)
		if (json_object_is_type(value, json_type_int))
			put_usage_counter(out, name, usage, paths);
	put_estimates(out, usage, paths);
	json_object_put(paths);
}

static void put_daemon(FILE *out, const struct pgw_daemon *daemon, bool running)
{
	put_gauge(out, "daemon_running", "Whether pagewrightd was running on when it wrote this", running);
	put_gauge(out, "last_write_timestamp_seconds", "When this was written", time(NULL));
	put_gauge(out, "config_last_reload_successful", "Whether the config was applied when last read",
		  !daemon->refused);
	put_gauge(out, "upgrade_pending", "Whether the loaded modules are of another release than the tools",
		  !!pgw_version_mismatch());
	put_help(out, "version_info", "The releases of the tools and of the loaded modules");
	fprintf(out, "pagewright_version_info{tools=\"" PGW_VERSION "\",modules=\"%s\"} 1\n", pgw_loaded_version());
}

static void put_all(FILE *out, const struct pgw_daemon *daemon, bool running)
{
	struct pgw_error error;
	struct pgw_client *client = running ? pgw_client_open(&error) : NULL;
	json_object *status = client ? pgw_client_status(client, true, &error) : NULL;
	json_object *usage = client ? pgw_client_usage(client, &error) : NULL;

	put_gauge(out, "up", "Whether pagewrightd runs and pagewright.ko is loaded", !!status);
	put_daemon(out, daemon, running);
	if (status)
		put_status(out, status);
	if (usage)
		put_usage(out, usage);
	json_object_put(status);
	json_object_put(usage);
	pgw_client_close(client);
}

/* Replaces the file in one step, so that a reader never sees half of it. */
int pgw_metrics_write(const struct pgw_daemon *daemon, bool running, struct pgw_error *error)
{
	const char *path = pgw_daemon_textfile(daemon);
	char *temporary = pgw_format("%s.XXXXXX", path);
	int fd = mkstemp(temporary), status = -1;
	FILE *out = fd < 0 ? NULL : fdopen(fd, "w");

	if (out) {
		fchmod(fd, 0644);
		put_all(out, daemon, running);
		status = fclose(out) || rename(temporary, path) ? -1 : 0;
	}
	if (status)
		pgw_fail(error, "cannot write %s: %s", path, strerror(errno));
	if (status && fd >= 0)
		unlink(temporary);
	free(temporary);
	return status;
}
