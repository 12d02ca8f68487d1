// SPDX-License-Identifier: GPL-2.0
/* Makes the kernel's settings those of the config. */
#include <err.h>
#include <stdlib.h>
#include <sys/inotify.h>
#include <unistd.h>

#include "daemon/daemon.h"
#include "lib/modules.h"

struct request {
	struct pgw_assignment assignments[PGW_NR_POLICIES * PGW_CONFIG_MAX_KEYS];
	size_t nr;
};

static void request_add(struct request *request, size_t policy, size_t key, const char *value)
{
	request->assignments[request->nr++] = (struct pgw_assignment){
		pgw_policies[policy].name, pgw_policies[policy].tunables[key].name, value,
	};
}

static int request_send(const struct request *request, struct pgw_error *error)
{
	struct pgw_client *client;
	int status;

	if (!request->nr)
		return 0;
	client = pgw_client_open(error);
	status = client ? pgw_client_set(client, request->assignments, request->nr, error) : -1;
	pgw_client_close(client);
	return status;
}

static bool policy_loaded(size_t policy)
{
	return pgw_policy_loaded(pgw_policies[policy].name);
}

static bool section_on(const struct pgw_section *section)
{
	return section->line && !strcmp(section->values[PGW_KEY_ENABLED], "1");
}

/* An empty list would mean the whole machine, so with none present it stays off. */
static bool section_waits(const struct pgw_section *section,
			  const struct pgw_attachment *attachment)
{
	return *section->values[PGW_KEY_CGROUPS] && !*attachment->present;
}

static void add_section(struct request *request, size_t policy,
			const struct pgw_section *section,
			struct pgw_attachment *attachment)
{
	bool waits = section_waits(section, attachment);

	attachment->held_off = waits;
	request_add(request, policy, PGW_KEY_ENABLED, section_on(section) && !waits ? "1" : "0");
	if (!waits)
		request_add(request, policy, PGW_KEY_CGROUPS, attachment->present);
	for (size_t key = PGW_KEY_CGROUPS + 1; section->values[key]; key++)
		request_add(request, policy, key, section->values[key]);
}

static void report_attachment(const struct pgw_daemon *daemon, size_t policy)
{
	const struct pgw_section *section = &daemon->config.policies[policy];
	const struct pgw_attachment *attachment = &daemon->attachments[policy];

	if (section_on(section) && section_waits(section, attachment))
		warnx("%s: waiting for %s to exist, with a memory controller",
		      pgw_policies[policy].name, section->values[PGW_KEY_CGROUPS]);
	else if (section_on(section))
		warnx("%s: on for %s", pgw_policies[policy].name,
		      *attachment->present ? attachment->present : "the whole machine");
}

static int load_modules(const struct pgw_config *config, struct pgw_error *error)
{
	const struct pgw_section *own = &config->daemon;
	const char *backend = own->lines[PGW_KEY_BACKEND] ? own->values[PGW_KEY_BACKEND] : NULL;
	bool core = false;

	for (size_t i = 0; i < PGW_NR_POLICIES; i++) {
		if (!section_on(&config->policies[i]))
			continue;
		if ((!core && pgw_load_core(backend, PGW_TRANSITION_SECONDS, error)) ||
		    pgw_load_policy(pgw_policies[i].name, error))
			return -1;
		core = true;
	}
	return 0;
}

static void find_attachments(struct pgw_daemon *daemon)
{
	daemon->watcher = inotify_init1(IN_NONBLOCK | IN_CLOEXEC);
	if (daemon->watcher < 0)
		warn("cannot watch for new cgroups");
	for (size_t i = 0; i < PGW_NR_POLICIES; i++)
		daemon->attachments[i] = pgw_attachment_find(
			daemon->config.policies[i].values[PGW_KEY_CGROUPS], daemon->watcher);
}

static void daemon_forget(struct pgw_daemon *daemon)
{
	for (size_t i = 0; i < PGW_NR_POLICIES; i++)
		free(daemon->attachments[i].present);
	if (daemon->watcher >= 0)
		close(daemon->watcher);
	pgw_config_free(&daemon->config);
}

/* Read the config and apply all of it, or fail and keep the running one. */
int pgw_daemon_reload(struct pgw_daemon *daemon, struct pgw_error *error)
{
	struct pgw_daemon next = { .path = daemon->path, .watcher = -1 };
	struct request request = {};
	struct pgw_error cause;
	int status;

	if (pgw_config_load(&next.config, daemon->path, error))
		return -1;
	status = load_modules(&next.config, &cause);
	if (!status) {
		find_attachments(&next);
		/* A policy that the file never named is left to whoever loaded it. */
		for (size_t i = 0; i < PGW_NR_POLICIES; i++) {
			if (next.config.policies[i].line && policy_loaded(i))
				add_section(&request, i, &next.config.policies[i], &next.attachments[i]);
			else if (daemon->config.policies[i].line && policy_loaded(i))
				request_add(&request, i, PGW_KEY_ENABLED, "0");
		}
		status = request_send(&request, &cause);
	}
	if (status) {
		daemon_forget(&next);
		return pgw_fail(error, "%s: %.400s", daemon->path, cause.text);
	}
	daemon_forget(daemon);
	*daemon = next;
	for (size_t i = 0; i < PGW_NR_POLICIES; i++)
		report_attachment(daemon, i);
	return 0;
}

/* A module has been loaded anew. With no @policy, any of them may have been. */
void pgw_daemon_reapply(struct pgw_daemon *daemon, const char *policy)
{
	for (size_t i = 0; i < PGW_NR_POLICIES; i++) {
		struct request request = {};
		struct pgw_error error;

		if (!daemon->config.policies[i].line || !policy_loaded(i) ||
		    (policy && strcmp(policy, pgw_policies[i].name) != 0))
			continue;
		add_section(&request, i, &daemon->config.policies[i], &daemon->attachments[i]);
		if (request_send(&request, &error))
			warnx("%s: %s", pgw_policies[i].name, error.text);
	}
}

/* Only the scope is sent, so that what an operator or the watchdog did since stays. */
static void reattach(struct pgw_daemon *daemon, size_t policy)
{
	const struct pgw_section *section = &daemon->config.policies[policy];
	struct pgw_attachment *old = &daemon->attachments[policy];
	struct pgw_attachment new = pgw_attachment_find(section->values[PGW_KEY_CGROUPS],
							daemon->watcher);
	struct request request = {};
	struct pgw_error error;
	bool changed = new.ids != old->ids;

	/* When the last one goes the scope matches nothing, which is what we want. */
	if (changed && *new.present && policy_loaded(policy)) {
		request_add(&request, policy, PGW_KEY_CGROUPS, new.present);
		if (old->held_off && section_on(section))
			request_add(&request, policy, PGW_KEY_ENABLED, "1");
	}
	if (request_send(&request, &error)) {
		warnx("%s: %s", pgw_policies[policy].name, error.text);
		free(new.present);
		return;
	}
	new.held_off = old->held_off && !request.nr;
	free(old->present);
	*old = new;
	if (changed)
		report_attachment(daemon, policy);
}

void pgw_daemon_reattach(struct pgw_daemon *daemon)
{
	char events[4096];

	while (read(daemon->watcher, events, sizeof(events)) > 0)
		;
	for (size_t i = 0; i < PGW_NR_POLICIES; i++)
		reattach(daemon, i);
}
