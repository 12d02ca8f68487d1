// SPDX-License-Identifier: GPL-2.0
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <glob.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include "lib/modules.h"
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

/* Run a program from PATH or /sbin. Returns 0 if it succeeds. */
int pgw_run(const char *const *argv, bool quiet)
{
	char *fallback = pgw_format("/sbin/%s", argv[0]);
	posix_spawn_file_actions_t actions;
	int status = -1;
	pid_t pid;

	posix_spawn_file_actions_init(&actions);
	if (quiet) {
		posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, "/dev/null", O_WRONLY, 0);
		posix_spawn_file_actions_adddup2(&actions, STDOUT_FILENO, STDERR_FILENO);
	}
	if (!posix_spawnp(&pid, argv[0], &actions, NULL, (char *const *)argv, environ) ||
	    !posix_spawn(&pid, fallback, &actions, NULL, (char *const *)argv, environ))
		waitpid(pid, &status, 0);
	posix_spawn_file_actions_destroy(&actions);
	free(fallback);
	return status;
}

static int modprobe(const char *module, const char *parameter, struct pgw_error *error)
{
	const char *argv[] = { "modprobe", module, parameter, NULL };

	if (pgw_module_loaded(module) || !pgw_run(argv, false))
		return 0;
	return pgw_fail(error, "cannot load %s; see 'pagewright doctor' and dmesg", module);
}

static int rmmod(const char *module, struct pgw_error *error)
{
	if (!syscall(SYS_delete_module, module, O_NONBLOCK) || errno == ENOENT)
		return 0;
	return pgw_fail(error, "cannot unload %s: %s", module,
			errno == EWOULDBLOCK ? "it is in use" : strerror(errno));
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

	/* The kernel lets go of the module a moment after the transition. */
	for (int poll = 0; poll < 5 * POLLS_PER_SECOND &&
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
	if (modprobe("pagewright_livepatch", NULL, error))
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
	int status = modprobe("pagewright", parameter, error);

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

/* Idle, so that it does not act on the whole machine before it is told where to. */
int pgw_load_policy(const char *policy, struct pgw_error *error)
{
	char *module = pgw_format("pagewright_%s", policy);
	int status = modprobe(module, "enabled=0", error);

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
