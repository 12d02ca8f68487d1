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

#define USAGE "usage: pagewrightd [-c FILE] [--check]\n"

enum { SIGNALS, EVENTS, TIMER, NR_SOURCES };

static const char *textfile(const struct pgw_daemon *daemon)
{
	return daemon->config.daemon.values[PGW_KEY_TEXTFILE];
}

/* With no textfile there is no timer, and nothing wakes us but a change. */
static void set_timer(const struct pgw_daemon *daemon, int timer)
{
	struct itimerspec when = {};

	if (*textfile(daemon)) {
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
	failed = pgw_metrics_write(textfile(daemon), &error);
	if (failed && !failing)
		warnx("%s", error.text);
	failing = failed;
}

/* Returns false when it is time to stop. */
static bool on_signal(struct pgw_daemon *daemon, int signals, int timer)
{
	struct signalfd_siginfo info;
	struct pgw_error error;

	if (read(signals, &info, sizeof(info)) != sizeof(info) || info.ssi_signo != SIGHUP)
		return false;

	sd_notify(0, "RELOADING=1");
	if (pgw_daemon_reload(daemon, &error)) {
		warnx("%s; the running settings stay", error.text);
		sd_notifyf(0, "READY=1\nSTATUS=%s", error.text);
	} else {
		warnx("reloaded %s", daemon->path);
		set_timer(daemon, timer);
		sd_notify(0, "READY=1\nSTATUS=");
	}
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

/* Monitoring must not go on seeing the figures of an earlier boot. */
static _Noreturn void give_up(const struct pgw_daemon *daemon, const struct pgw_error *cause)
{
	struct pgw_error error;

	if (textfile(daemon) && *textfile(daemon) && pgw_metrics_write(textfile(daemon), &error))
		warnx("%s", error.text);
	errx(1, "%s", cause->text);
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
	if (pgw_daemon_reload(daemon, &error))
		give_up(daemon, &error);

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
	pgw_client_close(listener);
}

/* Prints the settings as they were understood, which is itself a config. */
static int check(const char *path)
{
	struct pgw_config config;
	struct pgw_error error;

	if (pgw_config_load(&config, path, &error))
		errx(1, "%s", error.text);
	pgw_config_warn(&config, path);
	puts("# The config is valid.");
	pgw_config_print(&config);
	pgw_config_free(&config);
	return 0;
}

int main(int argc, char **argv)
{
	static const struct option options[] = {
		{ "config", required_argument, NULL, 'c' },
		{ "check", no_argument, NULL, 't' },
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
