// SPDX-License-Identifier: GPL-2.0
/*
 * Makes the kernel's settings those of the config, except where someone has chosen
 * otherwise. The kernel knows which those are, so there is no race with whoever is
 * choosing now. pagewrightd(8) has the rules.
 */
#include <err.h>
#include <stdlib.h>
#include <unistd.h>

#include "daemon/daemon.h"
#include "lib/modules.h"
#include "lib/programs.h"
#include "lib/system.h"

struct request {
	struct pgw_assignment assignments[PGW_NR_POLICIES * PGW_CONFIG_MAX_KEYS];
	size_t nr;
};

static void request_add(struct request *request, size_t policy, size_t key, const char *value,
			bool insists)
{
	char *parameter = pgw_format("/sys/module/pagewright_%s/parameters/%s", pgw_policies[policy].name,
				     pgw_policies[policy].tunables[key].name);
	bool known = !access(parameter, F_OK);

	free(parameter);
	if (!known && insists)
		warnx("left %s.%s out: %s", pgw_policies[policy].name, pgw_policies[policy].tunables[key].name,
		      pgw_version_mismatch() ?: "the module does not have it");
	/* Release 0.1 cannot say what a person has chosen, so it gets only what the file insists on. */
	if (!known || (!insists && pgw_loaded_is_first_release()))
		return;
	request->assignments[request->nr++] = (struct pgw_assignment){
		pgw_policies[policy].name, pgw_policies[policy].tunables[key].name, value,
		insists ? PGW_SOURCE_CONFIG : PGW_SOURCE_FALLBACK,
	};
}

static json_object *policy_in(json_object *status, const char *name)
{
	return pgw_member(pgw_member(status, "policies"), name);
}

static void log_assignment(const struct pgw_assignment *sent, json_object *before,
			   json_object *after)
{
	json_object *policy = policy_in(after, sent->policy);
	const char *now = pgw_member_text(pgw_member(policy, "tunables"), sent->name);
	const char *was = pgw_member_text(pgw_member(policy_in(before, sent->policy), "tunables"),
					  sent->name);

	if (!pgw_is_chosen(policy, sent->name) && strcmp(was, now) != 0)
		warnx("set %s.%s to '%s'; it was '%s'", sent->policy, sent->name, now, was);
	else if (pgw_is_chosen(policy, sent->name) && strcmp(now, sent->value) != 0)
		warnx("left %s.%s at '%s', as an operator or the watchdog chose", sent->policy,
		      sent->name, now);
}

static void log_states(json_object *status)
{
	json_object_object_foreach(pgw_member(status, "policies"), name, policy) {
		const char *scope = pgw_member_text(pgw_member(policy, "tunables"), "cgroups");
		const char *reason = pgw_member_text(policy, "reason");

		if (json_object_get_boolean(pgw_member(policy, "enabled")))
			warnx("%s: on for %s%s%s", name, *scope ? scope : "the whole machine",
			      *reason ? "; " : "", reason);
	}
}

static int request_send(const struct request *request, struct pgw_error *error)
{
	struct pgw_client *client = request->nr ? pgw_client_open(error) : NULL;
	json_object *before = client ? pgw_client_status(client, false, error) : NULL, *after = NULL;
	int status = before ? pgw_client_set(client, request->assignments, request->nr, error) : -1;

	if (!status)
		after = pgw_client_status(client, false, error);
	for (size_t i = 0; after && i < request->nr; i++)
		log_assignment(&request->assignments[i], before, after);
	if (after)
		log_states(after);
	json_object_put(before);
	json_object_put(after);
	pgw_client_close(client);
	return request->nr ? status : 0;
}

static bool policy_loaded(size_t policy)
{
	return pgw_policy_loaded(pgw_policies[policy].name);
}

static bool section_on(const struct pgw_section *section)
{
	return section->line && !strcmp(section->values[PGW_KEY_ENABLED], "1");
}

/* The off switch: a blacklisted module counts as switched off in the file. */
static void heed_blacklist(struct pgw_config *config)
{
	for (size_t i = 0; i < PGW_NR_POLICIES; i++) {
		char *module = pgw_format("pagewright_%s", pgw_policies[i].name);

		if (section_on(&config->policies[i]) &&
		    (pgw_module_blacklisted("pagewright") || pgw_module_blacklisted(module))) {
			warnx("%s stays off: the module is blacklisted, in modprobe.d or on the kernel's command line",
			      pgw_policies[i].name);
			*config->policies[i].values[PGW_KEY_ENABLED] = '0';
		}
		free(module);
	}
}

static int load_modules(const struct pgw_config *config, struct pgw_error *error)
{
	const struct pgw_section *own = &config->daemon;
	const char *backend = own->lines[PGW_KEY_BACKEND] ? own->values[PGW_KEY_BACKEND] : NULL;
	bool core = false;

	for (size_t i = 0; i < PGW_NR_POLICIES; i++) {
		if (!section_on(&config->policies[i]))
			continue;
		if (!strcmp(pgw_policies[i].name, "srm") && pgw_colours_do_nothing())
			warnx(PGW_COLOURS_DO_NOTHING);
		if (!policy_loaded(i))
			warnx("loading %s", pgw_policies[i].name);
		if ((!core && pgw_load_core(backend, PGW_TRANSITION_SECONDS, error)) ||
		    pgw_load_policy(pgw_policies[i].name, error))
			return -1;
		core = true;
	}
	return 0;
}

/* The config's program is for the whole machine, and so for the policy's scope. */
static int apply_program(const struct pgw_section *section, const struct pgw_section *old, struct pgw_error *error)
{
	if (section->program && section_on(section))
		return pgw_program_attach(section->program, "", error);
	if (old->program && pgw_policy_loaded("bpf"))
		return pgw_programs_detach(NULL, "", error) < 0 ? -1 : 0;
	return 0;
}

/* If neither this config nor the last has the key, the parameter is left to whoever set it. */
static int apply_filesystems(const struct pgw_section *own, const struct pgw_section *old, struct pgw_error *error)
{
	if (!pgw_module_loaded("pagewright") || !(own->lines[PGW_KEY_FILESYSTEMS] || old->lines[PGW_KEY_FILESYSTEMS]))
		return 0;
	return pgw_set_filesystems(own->values[PGW_KEY_FILESYSTEMS], error);
}

/* Only an edit of the file overrules an "off". */
static void add_section(struct request *request, size_t policy, const struct pgw_section *section,
			const struct pgw_daemon *old)
{
	bool newly_on = old->started && !section_on(&old->config.policies[policy]);

	request_add(request, policy, PGW_KEY_ENABLED, section_on(section) ? "1" : "0",
		    !section_on(section) || newly_on);
	for (size_t key = PGW_KEY_ENABLED + 1; section->line && section->values[key]; key++)
		request_add(request, policy, key, section->values[key], section->lines[key]);
}

/* Read the config and apply all of it, or fail and keep the running one. */
int pgw_daemon_reload(struct pgw_daemon *daemon, struct pgw_error *error)
{
	struct request request = {};
	struct pgw_config config;
	struct pgw_error cause;
	int status;

	daemon->refused = true;
	if (pgw_config_load(&config, daemon->path, error))
		return -1;
	pgw_config_resolve_units(&config);
	heed_blacklist(&config);
	status = load_modules(&config, &cause);
	for (size_t i = 0; !status && i < PGW_NR_POLICIES; i++)
		status = apply_program(&config.policies[i], &daemon->config.policies[i], &cause);

	/* A policy that the file never named is left to whoever loaded it. */
	for (size_t i = 0; !status && i < PGW_NR_POLICIES; i++)
		if ((config.policies[i].line || daemon->config.policies[i].line) && policy_loaded(i))
			add_section(&request, i, &config.policies[i], daemon);
	status = status ?: request_send(&request, &cause) ?:
		 apply_filesystems(&config.daemon, &daemon->config.daemon, &cause);

	/* If it cannot start, it still says so in the textfile. */
	if (!status || !daemon->started) {
		pgw_config_free(&daemon->config);
		daemon->config = config;
	} else {
		pgw_config_free(&config);
	}
	daemon->started |= !status;
	daemon->refused = status;
	return status ? pgw_fail(error, "%s: %.400s", daemon->path, cause.text) : 0;
}

/*
 * Someone has loaded a module, and so decided whether it is on. With no @policy, any of
 * them may have been loaded.
 */
void pgw_daemon_reapply(struct pgw_daemon *daemon, const char *policy)
{
	struct pgw_error error;

	if (apply_filesystems(&daemon->config.daemon, &daemon->config.daemon, &error))
		warnx("%s", error.text);
	for (size_t i = 0; i < PGW_NR_POLICIES; i++) {
		const struct pgw_section *section = &daemon->config.policies[i];
		struct request request = {};

		if (!section->line || !policy_loaded(i) ||
		    (policy && strcmp(policy, pgw_policies[i].name) != 0))
			continue;
		for (size_t key = PGW_KEY_ENABLED + 1; section->values[key]; key++)
			if (section->lines[key])
				request_add(&request, i, key, section->values[key], false);
		if (request_send(&request, &error))
			warnx("%s: %s", pgw_policies[i].name, error.text);
	}
}
