// SPDX-License-Identifier: GPL-2.0
/*
 * Switches policies off and on for some cgroups, and puts everything back. A policy that
 * runs for others keeps running, and only its scope changes.
 *
 * Switches yield to a person and to the watchdog, so an "off" from either ends the trial
 * and stays. A second process does the putting back, when the first has gone in any way.
 */
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/file.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "cli/trial.h"
#include "lib/modules.h"
#include "lib/system.h"

#define LOCK_FOLDER "/run"

enum { ENABLED, CGROUPS, NR_KEYS };
enum side { OFF, ON, BEFORE, NR_SIDES };

static const char *const keys[NR_KEYS] = { "enabled", "cgroups" };

static struct subject {
	const char *policy;
	const char *values[NR_SIDES][NR_KEYS];
	bool was_loaded, was_chosen[NR_KEYS];
} subjects[PGW_NR_POLICIES];

static size_t nr_subjects;
static enum side side = BEFORE;
static bool had_core;
static int lifeline = -1;
static pid_t restorer;

static char *value_now(const char *policy, int key)
{
	return pgw_read_file("/sys/module/pagewright_%s/parameters/%s", policy, keys[key]);
}

static void subject_note(struct subject *subject, json_object *status, const char *rule,
			 const char *exclusion)
{
	json_object *policy = pgw_member(pgw_member(status, "policies"), subject->policy);
	const char *enabled = value_now(subject->policy, ENABLED) ?: "0";
	const char *scope = value_now(subject->policy, CGROUPS) ?: "";
	bool runs = *enabled == '1';

	subject->was_loaded = pgw_policy_loaded(subject->policy);
	for (int key = 0; key < NR_KEYS; key++)
		subject->was_chosen[key] = pgw_is_chosen(policy, keys[key]);
	subject->values[BEFORE][ENABLED] = enabled;
	subject->values[BEFORE][CGROUPS] = scope;
	subject->values[OFF][ENABLED] = enabled;
	subject->values[OFF][CGROUPS] = runs ? pgw_format("%s,%s", scope, exclusion) : rule;
	subject->values[ON][ENABLED] = "1";
	subject->values[ON][CGROUPS] = !runs ? rule : *scope ? pgw_format("%s,%s", scope, rule) : "";
}

static int send_all(const struct pgw_assignment *assignments, size_t nr, struct pgw_error *error)
{
	struct pgw_client *client = pgw_client_open(error);
	int status = client ? pgw_client_set(client, assignments, nr, error) : -1;

	pgw_client_close(client);
	return status;
}

static int send_side(enum side to, enum pgw_source source, struct pgw_error *error)
{
	struct pgw_assignment assignments[PGW_NR_POLICIES * NR_KEYS];
	size_t nr = 0;

	for (size_t i = 0; i < nr_subjects; i++)
		for (int key = 0; key < NR_KEYS; key++)
			assignments[nr++] = (struct pgw_assignment){
				subjects[i].policy, keys[key], subjects[i].values[to][key], source,
			};
	return send_all(assignments, nr, error);
}

/* The policy's part of the status, which @status holds; or NULL. */
static json_object *fetch_policy(const char *name, json_object **status)
{
	struct pgw_error error;
	struct pgw_client *client = pgw_client_open(&error);

	*status = client ? pgw_client_status(client, false, &error) : NULL;
	pgw_client_close(client);
	return pgw_member(pgw_member(*status, "policies"), name);
}

/* What someone has chosen meanwhile stays. */
static void subject_restore(const struct subject *subject)
{
	json_object *status, *policy = fetch_policy(subject->policy, &status);
	bool taken_on = pgw_is_chosen(policy, keys[ENABLED]) &&
			json_object_get_boolean(pgw_member(policy, "enabled"));
	struct pgw_assignment assignments[NR_KEYS];
	struct pgw_error error;

	for (int key = 0; key < NR_KEYS; key++)
		assignments[key] = (struct pgw_assignment){
			subject->policy, keys[key], subject->values[BEFORE][key], PGW_SOURCE_FALLBACK,
		};
	if (policy && !taken_on && !subject->was_loaded) {
		if (pgw_unload_policy(subject->policy, &error))
			warnx("%s", error.text);
	} else if (policy && send_all(assignments, NR_KEYS, &error)) {
		warnx("cannot put %s back: %s", subject->policy, error.text);
	}

	/* This fails only for a cgroup that has gone, and loses no value. */
	for (int key = 0; policy && key < NR_KEYS; key++) {
		assignments[key].source = PGW_SOURCE_PERSON;
		if (subject->was_chosen[key] && !pgw_is_chosen(policy, keys[key]))
			send_all(&assignments[key], 1, &error);
	}
	json_object_put(status);
}

static _Noreturn void restore_after(int pipe_end)
{
	struct pgw_error error;
	bool others = false;
	char byte;

	/* Out of reach of whatever ends the trial by its name, its group or its terminal. */
	prctl(PR_SET_NAME, "pgw-restore");
	setsid();
	signal(SIGHUP, SIG_IGN);
	signal(SIGINT, SIG_IGN);
	signal(SIGTERM, SIG_IGN);
	signal(SIGPIPE, SIG_IGN);
	while (read(pipe_end, &byte, 1) < 0 && errno == EINTR)
		;
	for (size_t i = 0; i < nr_subjects; i++)
		subject_restore(&subjects[i]);
	for (size_t i = 0; i < PGW_NR_POLICIES; i++)
		others |= pgw_policy_loaded(pgw_policies[i].name);
	if (!had_core && !others && pgw_unload_all(PGW_TRANSITION_SECONDS, &error))
		warnx("%s", error.text);
	_exit(0);
}

/* Both processes hold it, until they end. */
static void lock_trials(void)
{
	int fd;

	mkdir(LOCK_FOLDER, 0755);
	fd = open(LOCK_FOLDER "/pagewright-trial.lock", O_RDWR | O_CREAT | O_CLOEXEC, 0600);
	if (fd < 0)
		err(1, "a trial needs root: " LOCK_FOLDER);
	if (flock(fd, LOCK_EX | LOCK_NB))
		errx(1, "another trial is running");
}

/* The trial's scope as a list, with @prefix before each. It lives until the program exits. */
static const char *scope_list(const struct pgw_trial *trial, const char *prefix)
{
	char *list = NULL;

	for (size_t i = 0; i < trial->nr_scope; i++) {
		char *rule = pgw_cgroup_as_rule(trial->scope[i]);

		pgw_list_add(&list, prefix, rule);
		free(rule);
	}
	return list;
}

void pgw_switch_begin(const struct pgw_trial *trial)
{
	const char *const *policies = trial->policies;
	size_t nr = trial->nr_policies;
	struct pgw_error error;
	json_object *status;
	int ends[2], failed;

	lock_trials();
	had_core = pgw_module_loaded("pagewright");
	status = had_core ? pgw_fetch_status() : NULL;
	for (nr_subjects = 0; nr_subjects < nr; nr_subjects++) {
		subjects[nr_subjects].policy = policies[nr_subjects];
		subject_note(&subjects[nr_subjects], status, scope_list(trial, ""), scope_list(trial, "!"));
	}
	json_object_put(status);

	fflush(NULL);
	restorer = pipe2(ends, O_CLOEXEC) ? -1 : fork();
	if (restorer < 0)
		err(1, "cannot start");
	close(ends[!restorer]);
	if (!restorer)
		restore_after(ends[0]);
	lifeline = ends[1];
	atexit(pgw_switch_end);

	failed = pgw_load_core(NULL, PGW_TRANSITION_SECONDS, &error);
	for (size_t i = 0; !failed && i < nr; i++)
		failed = pgw_load_policy(policies[i], &error);
	if (failed || send_side(OFF, PGW_SOURCE_CONFIG, &error))
		errx(1, "%s", error.text);
	side = OFF;
}

/* Fails if the policies are no longer as we left them. */
int pgw_switch_check(struct pgw_error *error)
{
	int failed = 0;

	for (size_t i = 0; !failed && i < nr_subjects; i++) {
		const char *name = subjects[i].policy;
		json_object *status, *policy = fetch_policy(name, &status);
		const char *reason = pgw_member_text(policy, "reason");
		bool enabled = json_object_get_boolean(pgw_member(policy, "enabled"));

		if (!policy || pgw_is_chosen(policy, keys[ENABLED]) || pgw_is_chosen(policy, keys[CGROUPS]))
			failed = pgw_fail(error, "%s was changed by %s%s", name,
					  *reason ? "the " : "someone else", reason);
		else if (enabled != (*subjects[i].values[side][ENABLED] == '1'))
			failed = pgw_fail(error, "%s was changed by the daemon", name);
		else if (side == ON && !strcmp(pgw_member_text(policy, "state"), "idle") &&
			 !strstr(reason, "waiting for a cgroup"))
			failed = pgw_fail(error, "%s is idle: %s", name, reason);
		json_object_put(status);
	}
	return failed;
}

int pgw_switch_to(bool on, struct pgw_error *error)
{
	side = on ? ON : OFF;
	return send_side(side, PGW_SOURCE_FALLBACK, error) ?: pgw_switch_check(error);
}

/* Returns when the settings are back. */
void pgw_switch_end(void)
{
	if (lifeline < 0)
		return;
	close(lifeline);
	lifeline = -1;
	while (waitpid(restorer, NULL, 0) < 0 && errno == EINTR)
		;
}
