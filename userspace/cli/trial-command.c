// SPDX-License-Identifier: GPL-2.0
/* Runs the commands of --work and --latency. */
#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

#include "cli/trial.h"
#include "lib/names.h"

#define PATIENCE_SECONDS 10
#define POLL_MILLISECONDS 5

/* In a process group of its own, so that all of a pipeline can be ended. */
static pid_t start(const char *command, int output)
{
	pid_t pid = fork();

	if (pid < 0)
		err(1, "fork");
	setpgid(pid, pid);
	if (pid)
		return pid;
	dup2(open("/dev/null", O_RDONLY | O_CLOEXEC), STDIN_FILENO);
	dup2(output, STDOUT_FILENO);
	execl("/bin/sh", "sh", "-c", command, (char *)NULL);
	_exit(127);
}

/* Fills @text with the start of its output. Returns its wait status, or -1 if it was ended. */
static int finish(pid_t pid, int output, char *text, size_t size)
{
	double end = pgw_seconds() + PATIENCE_SECONDS;
	struct pollfd input = { output, POLLIN };
	bool exited = false;
	size_t len = 0;
	int status = -1;

	while (!exited && len < size - 1 && pgw_seconds() < end) {
		ssize_t got;

		exited = waitpid(pid, &status, WNOHANG) == pid;
		got = poll(&input, 1, exited ? 0 : POLL_MILLISECONDS) > 0 ?
		      read(output, text + len, size - 1 - len) : -1;
		len += max(got, 0);
		input.fd = got ? input.fd : -1;
	}
	text[len] = '\0';
	if (exited)
		return status;
	kill(-pid, SIGKILL);
	waitpid(pid, NULL, 0);
	/* So much output is no number, which says more than that it did not end. */
	return len == size - 1 ? 0 : -1;
}

int pgw_trial_ask(const char *option, const char *command, double *number, struct pgw_error *error)
{
	char output[256], *text, *rest;
	int ends[2], status;
	pid_t pid;

	*number = NAN;
	if (!command)
		return 0;
	if (pipe2(ends, O_CLOEXEC))
		err(1, "pipe");
	pid = start(command, ends[1]);
	close(ends[1]);
	status = finish(pid, ends[0], output, sizeof(output));
	close(ends[0]);

	if (status < 0)
		return pgw_fail(error, "the command of %s did not end within %d s", option, PATIENCE_SECONDS);
	if (status)
		return pgw_fail(error, "the command of %s %s %d", option,
				WIFEXITED(status) ? "failed with status" : "was ended by signal",
				WIFEXITED(status) ? WEXITSTATUS(status) : WTERMSIG(status));
	text = pgw_trim(output);
	*number = strtod(text, &rest);
	if (*text && !*rest && isfinite(*number) && *number >= 0)
		return 0;
	text = pgw_name_text(text, "");
	pgw_fail(error, "the command of %s printed '%.60s'; it must print one number, 0 or more, such as 1234 or 0.5",
		 option, text);
	free(text);
	return -1;
}
