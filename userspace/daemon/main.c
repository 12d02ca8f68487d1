// SPDX-License-Identifier: GPL-2.0
/*
 * pagewrightd: keeps the kernel's settings equal to the config. It holds
 * nothing that the policies need, so they carry on when it is gone.
 */
#include <err.h>
#include <errno.h>
#include <getopt.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/signalfd.h>
#include <sys/timerfd.h>
#include <systemd/sd-daemon.h>
#include <unistd.h>

#include <pagewright/version.h>

#include "daemon/daemon.h"
#include "lib/modules.h"

#define USAGE "usage: pagewrightd [-c FILE] [--check | --reload PID]\n"

/* The answer to a queued SIGHUP. Its value says whether the config was refused. */
#define SIGANSWER SIGUSR1
#define ANSWER_SECONDS (3L * PGW_TRANSITION_SECONDS)

enum { SIGNALS, EVENTS, TIMER, NR_SOURCES };

/* With no textfile there is no timer, and nothing wakes us but a change. */
static void set_timer(const struct pgw_daemon *daemon, int timer)
{
	struct itimerspec when = {};

	if (*pgw_daemon_textfile(daemon)) {
		when.it_interval.tv_sec = strtol(daemon->config.daemon.values[PGW_KEY_INTERVAL],
						 NULL, 10);
		when.it_value.tv_nsec = 1;
	}
	timerfd_settime(timer, 0, &when, NULL);
}

static void on_timer(const struct pgw_daemon *daemon, int timer)
{
	static bool failing;
	struct pgw_error error;
	u64 expirations;
	bool failed;

	if (read(timer, &expirations, sizeof(expirations)) < 0)
		return;
	failed = pgw_metrics_write(daemon, true, &error);
	if (failed && !failing)
		warnx("%s", error.text);
	failing = failed;
}

/* Monitoring must not go on seeing figures that nobody keeps current. */
static void sign_off(const struct pgw_daemon *daemon)
{
	struct pgw_error error;

	if (pgw_daemon_textfile(daemon) && *pgw_daemon_textfile(daemon) && pgw_metrics_write(daemon, false, &error))
		warnx("%s", error.text);
}

static void reload(struct pgw_daemon *daemon)
{
	char *textfile = pgw_format("%s", pgw_daemon_textfile(daemon));
	struct pgw_error error;

	sd_notify(0, "RELOADING=1");
	if (pgw_daemon_reload(daemon, &error)) {
		warnx("%s; the running settings stay", error.text);
		sd_notifyf(0, "READY=1\nSTATUS=%s", error.text);
	} else {
		warnx("reloaded %s", daemon->path);
		sd_notify(0, "READY=1\nSTATUS=");
	}
	if (*textfile && strcmp(textfile, pgw_daemon_textfile(daemon)) != 0)
		unlink(textfile);
	free(textfile);
}

/* Returns false when it is time to stop. */
static bool on_signal(struct pgw_daemon *daemon, int signals, int timer)
{
	struct signalfd_siginfo info;

	if (read(signals, &info, sizeof(info)) != sizeof(info) || info.ssi_signo != SIGHUP)
		return false;
	reload(daemon);
	set_timer(daemon, timer);
	if (info.ssi_code == SI_QUEUE)
		sigqueue((pid_t)info.ssi_pid, SIGANSWER, (union sigval){ .sival_int = daemon->refused });
	return true;
}

static void on_event(struct pgw_daemon *daemon, struct pgw_client *listener)
{
	json_object *event = pgw_listener_read(listener);
	const char *kind = pgw_member_text(event, "event");

	if (!strcmp(kind, "loaded"))
		pgw_daemon_reapply(daemon, pgw_member_text(event, "policy"));
	else if (!strcmp(kind, "core-loaded") || !strcmp(kind, "overrun"))
		pgw_daemon_reapply(daemon, NULL);
	else if (!strcmp(kind, "watchdog"))
		warnx("%s was switched off by the %s", pgw_member_text(event, "policy"),
		      pgw_member_text(event, "reason"));
	json_object_put(event);
}

static int open_signals(void)
{
	sigset_t mask;

	sigemptyset(&mask);
	sigaddset(&mask, SIGHUP);
	sigaddset(&mask, SIGINT);
	sigaddset(&mask, SIGTERM);
	sigprocmask(SIG_BLOCK, &mask, NULL);
	return signalfd(-1, &mask, SFD_CLOEXEC);
}

/* Another release's modules may refuse a good config. They carry on, and so do we. */
static void start(struct pgw_daemon *daemon)
{
	struct pgw_error error;

	if (!pgw_daemon_reload(daemon, &error)) {
		if (pgw_version_mismatch())
			warnx("%s", pgw_version_mismatch());
	} else if (pgw_daemon_textfile(daemon) && pgw_version_mismatch()) {
		warnx("%s; the running settings stay", error.text);
	} else {
		sign_off(daemon);
		errx(1, "%s", error.text);
	}
}

static void serve(struct pgw_daemon *daemon)
{
	struct pollfd sources[NR_SOURCES] = {
		[SIGNALS] = { open_signals(), POLLIN },
		[EVENTS] = { -1, POLLIN },
		[TIMER] = { timerfd_create(CLOCK_MONOTONIC, TFD_CLOEXEC | TFD_NONBLOCK), POLLIN },
	};
	struct pgw_client *listener;
	struct pgw_error error;

	if (sources[SIGNALS].fd < 0 || sources[TIMER].fd < 0)
		err(1, "cannot start");
	start(daemon);

	/* Only now, or our own loading would come back to us as news. */
	listener = pgw_listener_open(&error);
	if (!listener)
		errx(1, "%s", error.text);
	sources[EVENTS].fd = pgw_listener_fd(listener);
	set_timer(daemon, sources[TIMER].fd);
	warnx("ready");
	sd_notify(0, "READY=1");

	do {
		while (poll(sources, NR_SOURCES, -1) < 0)
			if (errno != EINTR)
				err(1, "poll");
		if (sources[EVENTS].revents)
			on_event(daemon, listener);
		if (sources[TIMER].revents)
			on_timer(daemon, sources[TIMER].fd);
	} while (!sources[SIGNALS].revents ||
		 on_signal(daemon, sources[SIGNALS].fd, sources[TIMER].fd));

	sd_notify(0, "STOPPING=1");
	sign_off(daemon);
	pgw_client_close(listener);
}

/* As SIGHUP, but it waits for the result, so that "systemctl reload" can fail. */
static int ask_to_reload(const char *text)
{
	siginfo_t answer;
	sigset_t mask;
	u64 pid;

	if (!pgw_parse_u64(text, &pid) || !pid || pid > INT_MAX)
		errx(2, "--reload: '%s' is no process id", text);
	sigemptyset(&mask);
	sigaddset(&mask, SIGANSWER);
	sigprocmask(SIG_BLOCK, &mask, NULL);
	if (sigqueue((pid_t)pid, SIGHUP, (union sigval){}))
		err(1, "process %lu", pid);
	if (sigtimedwait(&mask, &answer, &(struct timespec){ ANSWER_SECONDS }) < 0)
		errx(1, "the daemon has not answered");
	if (answer.si_value.sival_int)
		errx(1, "the config was refused, and the running settings stay; the daemon's log has the cause");
	return 0;
}

/* Prints the settings as they were understood, which is itself a config. */
static int check(const char *path)
{
	struct pgw_config config;
	struct pgw_error error;

	if (pgw_config_load(&config, path, &error))
		errx(1, "%s", error.text);
	puts("# The config is valid.");
	pgw_config_print(&config);
	/* For its warnings. */
	pgw_config_resolve_units(&config);
	pgw_config_free(&config);
	return 0;
}

int main(int argc, char **argv)
{
	static const struct option options[] = {
		{ "config", required_argument, NULL, 'c' },
		{ "check", no_argument, NULL, 't' },
		{ "reload", required_argument, NULL, 'r' },
		{ "help", no_argument, NULL, 'h' },
		{ "version", no_argument, NULL, 'V' },
		{}
	};
	static struct pgw_daemon daemon = { .path = PGW_CONFIG_PATH };
	bool check_only = false;
	int option;

	while ((option = getopt_long(argc, argv, "c:h", options, NULL)) != -1) {
		if (option == 'c') {
			daemon.path = optarg;
		} else if (option == 't') {
			check_only = true;
		} else if (option == 'r') {
			return ask_to_reload(optarg);
		} else if (option == 'h' || option == 'V') {
			fputs(option == 'h' ? USAGE : "pagewrightd " PGW_VERSION "\n", stdout);
			return 0;
		} else {
			break;
		}
	}
	if (option != -1 || optind != argc) {
		fputs(USAGE, stderr);
		return 2;
	}
	if (check_only)
		return check(daemon.path);
	serve(&daemon);
	return 0;
}
