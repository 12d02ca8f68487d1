// SPDX-License-Identifier: GPL-2.0
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <glob.h>
#include <libkmod.h>
#include <stdio.h>
#include <stdlib.h>
#include <syslog.h>
#include <unistd.h>

#include <pagewright/version.h>

#include "lib/modules.h"
#include "lib/programs.h"
#include "lib/schema.h"
#include "lib/system.h"

#define PATCH_DIR "/sys/kernel/livepatch/pagewright_livepatch"
#define POLLS_PER_SECOND 10

bool pgw_module_loaded(const char *module)
{
	char *path = pgw_format("/sys/module/%s/initstate", module);
	bool loaded = !access(path, F_OK);

	free(path);
	return loaded;
}

bool pgw_policy_loaded(const char *policy)
{
	char *module = pgw_format("pagewright_%s", policy);
	bool loaded = pgw_module_loaded(module);

	free(module);
	return loaded;
}

/* Our own message says more than libkmod's would. */
static struct kmod_module *module_open(const char *name)
{
	struct kmod_ctx *context = kmod_new(NULL, NULL);
	struct kmod_module *module = NULL;

	if (context) {
		kmod_set_log_priority(context, LOG_CRIT);
		kmod_module_new_from_name(context, name, &module);
		kmod_unref(context);
	}
	return module;
}

/* Whether modprobe would find it. */
bool pgw_module_installed(const char *name)
{
	struct kmod_module *module = module_open(name);
	bool installed = module && kmod_module_get_path(module);

	kmod_module_unref(module);
	return installed;
}

/* Whether modprobe.d or the kernel's command line switches this on. @key ends with '='. */
bool pgw_module_has_option(const char *name, const char *key)
{
	struct kmod_module *module = module_open(name);
	const char *option = module ? strstr(kmod_module_get_options(module) ?: "", key) : NULL;
	bool on = option && option[strlen(key)] && strchr("1yY", option[strlen(key)]);

	kmod_module_unref(module);
	return on;
}

/* In modprobe.d, or by modprobe.blacklist= on the kernel's command line. */
bool pgw_module_blacklisted(const char *name)
{
	struct kmod_ctx *context = kmod_new(NULL, NULL);
	struct kmod_config_iter *entry = context ? kmod_config_get_blacklists(context) : NULL;
	bool listed = false;

	while (entry && kmod_config_iter_next(entry))
		listed |= pgw_name_equal(kmod_config_iter_get_key(entry), name);
	if (entry)
		kmod_config_iter_free_iter(entry);
	kmod_unref(context);
	return listed;
}

const char *pgw_loaded_version(void)
{
	static char version[32];
	char *text = pgw_read_file("/sys/module/pagewright/version");

	snprintf(version, sizeof(version), "%s", text ?: "");
	free(text);
	return version;
}

const char *pgw_version_mismatch(void)
{
	static char sentence[200];
	const char *loaded = pgw_loaded_version();

	snprintf(sentence, sizeof(sentence),
		 "the loaded modules are of release %s and the tools of " PGW_VERSION
		 "; 'pagewright upgrade' swaps the modules and keeps the settings", loaded);
	return *loaded && strcmp(loaded, PGW_VERSION) != 0 ? sentence : NULL;
}

/* With its dependencies, and with the options in modprobe.d before @parameters. */
int pgw_modprobe(const char *name, const char *parameters, struct pgw_error *error)
{
	struct kmod_module *module;
	int status = -ENOMEM;

	if (pgw_module_loaded(name))
		return 0;
	if (!pgw_module_installed(name))
		return pgw_fail(error, "cannot load %s: it is not installed for this kernel; see 'pagewright doctor'",
				name);
	module = module_open(name);
	if (module)
		status = kmod_module_probe_insert_module(module, 0, parameters, NULL, NULL, NULL);
	kmod_module_unref(module);
	return !status ? 0 : pgw_fail(error, "cannot load %s: %s; %s", name, strerror(status < 0 ? -status : EPERM),
				      pgw_version_mismatch() ?: "see 'pagewright doctor' and dmesg");
}

static int rmmod(const char *name, struct pgw_error *error)
{
	struct kmod_module *module = module_open(name);
	int status;

	/* Its programs pin it. If they cannot be detached, the removal says so. */
	if (!strcmp(name, "pagewright_bpf") && pgw_module_loaded(name))
		pgw_programs_detach(NULL, NULL, error);
	status = module ? kmod_module_remove_module(module, 0) : -ENOMEM;
	kmod_module_unref(module);
	if (!status || status == -ENOENT)
		return 0;
	return pgw_fail(error, "cannot unload %s: %s", name,
			status == -EWOULDBLOCK ? "it is in use" : strerror(-status));
}

/* Count the tasks that have not reached @target, and name one in @who. */
static size_t stragglers(int target, char *who, size_t size)
{
	glob_t tasks = {};
	size_t nr = 0;

	glob("/proc/[0-9]*/task/[0-9]*", GLOB_NOSORT, NULL, &tasks);
	for (size_t i = 0; i < tasks.gl_pathc; i++) {
		char *state = pgw_read_file("%s/patch_state", tasks.gl_pathv[i]), *name;

		if (state && !strcmp(state, target ? "0" : "1") && !nr++) {
			name = pgw_read_file("%s/comm", tasks.gl_pathv[i]);
			snprintf(who, size, "%s (pid %s)", name ?: "?",
				 strrchr(tasks.gl_pathv[i], '/') + 1);
			free(name);
		}
		free(state);
	}
	globfree(&tasks);
	return nr;
}

static int await_transition(int target, unsigned int seconds, struct pgw_error *error)
{
	char who[64];
	size_t left;

	for (unsigned int poll = 1; pgw_read_number(PATCH_DIR "/transition") == 1; poll++) {
		usleep(1000000 / POLLS_PER_SECOND);
		if (poll % POLLS_PER_SECOND)
			continue;
		left = stragglers(target, who, sizeof(who));
		if (left)
			warnx("livepatch: waiting for %zu tasks to switch, such as %s", left, who);
		else
			warnx("livepatch: waiting for the kernel to finish");
		if (left && poll >= seconds * POLLS_PER_SECOND)
			return pgw_fail(error, "the livepatch transition stalled: %s is asleep in a patched function",
					who);
		if (poll >= (seconds + PGW_TRANSITION_SECONDS) * POLLS_PER_SECOND)
			return pgw_fail(error, "the livepatch transition stalled on a CPU that does not schedule");
	}
	return 0;
}

static int set_patch(int enabled)
{
	int fd = open(PATCH_DIR "/enabled", O_WRONLY | O_CLOEXEC), written;

	if (fd < 0)
		return -1;
	written = (int)write(fd, enabled ? "1" : "0", 1);
	close(fd);
	return written == 1 ? 0 : -1;
}

static int remove_patch(unsigned int seconds, struct pgw_error *error)
{
	if (pgw_read_number(PATCH_DIR "/enabled") == 1 && set_patch(0))
		return pgw_fail(error, "cannot disable the livepatch: %s", strerror(errno));
	if (await_transition(0, seconds, error))
		return -1;

	/* The kernel lets go of the module after the transition: ours, or that of a patch which replaced it. */
	for (unsigned int poll = 0; poll < max(seconds, 5U) * POLLS_PER_SECOND &&
	     pgw_read_number("/sys/module/pagewright_livepatch/refcnt") > 0; poll++)
		usleep(1000000 / POLLS_PER_SECOND);
	return rmmod("pagewright_livepatch", error);
}

static int apply_patch(unsigned int seconds, struct pgw_error *error)
{
	struct pgw_error ignored;

	/* One that was disabled or replaced cannot be enabled again, only reloaded. */
	if (pgw_read_number(PATCH_DIR "/enabled") != 1 &&
	    pgw_module_loaded("pagewright_livepatch") && remove_patch(seconds, error))
		return -1;
	if (pgw_modprobe("pagewright_livepatch", NULL, error))
		return -1;
	if (!await_transition(1, seconds, error))
		return 0;

	/* Reverse it, so that it does not hold up every later livepatch. */
	remove_patch(seconds, &ignored);
	return -1;
}

int pgw_load_core(const char *backend, unsigned int seconds, struct pgw_error *error)
{
	char *parameter = backend ? pgw_format("backend=%s", backend) : NULL, *in_use;
	int status = pgw_modprobe("pagewright", parameter, error);

	free(parameter);
	in_use = pgw_read_file("/sys/module/pagewright/parameters/backend");
	if (!status && in_use && backend && strcmp(in_use, backend) != 0)
		status = pgw_fail(error, "the core is loaded with backend=%s; run 'pagewright unload' first",
				  in_use);
	if (!status && in_use && !strcmp(in_use, "livepatch"))
		status = apply_patch(seconds, error);
	free(in_use);
	return status;
}

/* The core is loaded. */
int pgw_set_filesystems(const char *list, struct pgw_error *error)
{
	FILE *file = fopen(PGW_FILESYSTEMS_PARAMETER, "we");

	if (file)
		fprintf(file, "%s\n", list);
	if (file && !fclose(file))
		return 0;
	return pgw_fail(error, "cannot set filesystems: %s", pgw_version_mismatch() ?: strerror(errno));
}

/* Idle, so that it does not act on the whole machine before it is told where to. */
int pgw_load_policy(const char *policy, struct pgw_error *error)
{
	char *module = pgw_format("pagewright_%s", policy);
	int status = pgw_modprobe(module, "enabled=0", error);

	free(module);
	return status;
}

int pgw_unload_policy(const char *policy, struct pgw_error *error)
{
	char *module = pgw_format("pagewright_%s", policy);
	int status = rmmod(module, error);

	free(module);
	return status;
}

int pgw_unload_all(unsigned int seconds, struct pgw_error *error)
{
	glob_t holders = {};
	int status = 0;

	glob("/sys/module/pagewright/holders/*", 0, NULL, &holders);
	for (size_t i = 0; !status && i < holders.gl_pathc; i++) {
		const char *module = strrchr(holders.gl_pathv[i], '/') + 1;

		if (strcmp(module, "pagewright_livepatch") != 0)
			status = rmmod(module, error);
	}
	globfree(&holders);
	if (!status && pgw_module_loaded("pagewright_livepatch"))
		status = remove_patch(seconds, error);
	return status ?: rmmod("pagewright", error);
}
