// SPDX-License-Identifier: GPL-2.0
/* The order and length of a trial's periods, and what is measured in each. */
#include <math.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/random.h>
#include <unistd.h>

#include "cli/trial.h"

#define POLL_MICROSECONDS 100000

/* A latency is the mean of so many answers, where they are at least a second apart. */
#define LATENCY_SAMPLES 10

/* A service that restarts in so many periods in a row cannot be measured. */
#define MOST_RESTARTS 3

/* A service's running totals. */
struct reading {
	struct pgw_account account;
	double time, bytes_asked, work;
};

static volatile sig_atomic_t stopping;

static void stop(int signal_number)
{
	stopping = signal_number;
}

int pgw_trial_stopped_by(void)
{
	return stopping;
}

static void sleep_until(double end)
{
	while (!stopping && pgw_seconds() < end)
		usleep(POLL_MICROSECONDS);
}

static double bytes_read(const struct pgw_service *service)
{
	return pgw_service_account(service->directory).items[PGW_READ_BYTES];
}

/* Until @end, or until every service's cache has turned over. */
static void settle(const struct pgw_trial *trial, struct pgw_period *periods, double end)
{
	double goals[PGW_TRIAL_MAX_SERVICES];
	size_t left = trial->nr_services;

	for (size_t i = 0; i < trial->nr_services; i++) {
		periods[i] = (struct pgw_period){
			.cache_bytes = (double)pgw_cgroup_cache(trial->services[i].directory),
		};
		goals[i] = bytes_read(&trial->services[i]) + PGW_TRIAL_TURNOVERS * periods[i].cache_bytes;
	}
	while (left && !stopping && pgw_seconds() < end) {
		sleep_until(fmin(pgw_seconds() + 0.5, end));
		for (size_t i = 0; i < trial->nr_services; i++) {
			if (periods[i].turned_over || !(bytes_read(&trial->services[i]) > goals[i]))
				continue;
			periods[i].turned_over = true;
			left--;
		}
	}
}

static int read_all(const struct pgw_trial *trial, struct reading *readings, struct pgw_error *error)
{
	for (size_t i = 0; i < trial->nr_services; i++) {
		const struct pgw_service *service = &trial->services[i];

		if (stopping)
			return pgw_fail(error, "interrupted");
		if (!pgw_cgroup_id(service->directory))
			return pgw_fail(error, "the service has stopped: %.300s", service->cgroup);
		if (pgw_trial_ask("--work", service->work, &readings[i].work, error))
			return -1;
		readings[i].time = pgw_seconds();
		readings[i].account = pgw_service_account(service->directory);
		readings[i].bytes_asked = pgw_cgroup_process_io(service->directory, "rchar:");
	}
	return 0;
}

static int sample_latencies(const struct pgw_trial *trial, struct pgw_period *periods, double end,
			    struct pgw_error *error)
{
	double start = pgw_seconds(), latency;
	int nr = (int)fmax(fmin(end - start, LATENCY_SAMPLES), 1);

	for (int sample = 1; sample <= nr; sample++) {
		sleep_until(start + (end - start) * sample / nr);
		for (size_t i = 0; !stopping && i < trial->nr_services; i++) {
			if (pgw_trial_ask("--latency", trial->services[i].latency, &latency, error))
				return -1;
			periods[i].latency += latency / nr;
		}
	}
	return 0;
}

/* At least half of it is measured. Returns 1 if a service restarted, and -1 on failure. */
static int run_period(const struct pgw_trial *trial, bool on, struct pgw_period *periods,
		      struct pgw_error *error)
{
	struct reading before[PGW_TRIAL_MAX_SERVICES] = {}, after[PGW_TRIAL_MAX_SERVICES] = {};
	bool restarted = false;
	double end;

	if (pgw_switch_to(on, error))
		return -1;
	end = pgw_seconds() + trial->period;
	settle(trial, periods, end - trial->period / 2);
	if (read_all(trial, before, error) ||
	    sample_latencies(trial, periods, fmax(end, pgw_seconds() + trial->period / 2), error) ||
	    read_all(trial, after, error))
		return -1;

	for (size_t i = 0; i < trial->nr_services; i++) {
		periods[i].seconds = after[i].time - before[i].time;
		periods[i].bytes_asked = after[i].bytes_asked - before[i].bytes_asked;
		periods[i].work = after[i].work - before[i].work;
		for (int item = 0; item < PGW_ACCOUNT_ITEMS; item++)
			periods[i].items[item] = after[i].account.items[item] - before[i].account.items[item];
		if (before[i].account.id != after[i].account.id)
			restarted = true;
		else if (periods[i].work < 0)
			return pgw_fail(error, "the count of --work fell from %g to %g; it must only rise",
					before[i].work, after[i].work);
	}
	return pgw_switch_check(error) ?: restarted;
}

static void show_progress(const struct pgw_trial *trial, size_t step, bool on, const struct pgw_period *period)
{
	warnx("period %zu of %zu, %-4s %.0f reads/s, %.1f MiB/s; %.0f s to go", step, 2 * trial->rounds,
	      on ? "on:" : "off:", period->items[PGW_READS] / period->seconds,
	      period->items[PGW_READ_BYTES] / period->seconds / (1 << 20),
	      (double)(2 * trial->rounds - step) * trial->period);
}

/*
 * Chance decides which half of a round comes first, so that no rhythm of the load favours one.
 * But the very first period is on. The kernel can go on keeping what a policy kept, and then an
 * off period before any policy has run is unlike all the others. That one round would widen the
 * interval until a gain in every round was too close to call.
 */
int pgw_trial_measure(struct pgw_trial *trial, struct pgw_error *error)
{
	struct pgw_period periods[PGW_TRIAL_MAX_SERVICES] = {};
	u8 coins[PGW_TRIAL_MAX_ROUNDS];
	int restarts = 0;

	signal(SIGINT, stop);
	signal(SIGTERM, stop);
	if (signal(SIGHUP, stop) == SIG_IGN)
		signal(SIGHUP, SIG_IGN);
	if (getrandom(coins, sizeof(coins), GRND_INSECURE) != sizeof(coins))
		err(1, "getrandom");
	coins[0] = 1;
	pgw_count_remote_reads();

	for (size_t step = 0; step < 2 * trial->rounds;) {
		bool on = (coins[step / 2] + step) % 2;
		int status = run_period(trial, on, periods, error);

		if (status < 0)
			return -1;
		restarts = status ? restarts + 1 : 0;
		if (restarts == MOST_RESTARTS)
			return pgw_fail(error, "the service keeps restarting");
		if (restarts) {
			warnx("the service restarted; repeating this period");
			continue;
		}
		trial->on_first[step / 2] = coins[step / 2] % 2;
		for (size_t i = 0; i < trial->nr_services; i++) {
			trial->services[i].rounds.periods[step / 2][on] = periods[i];
			trial->services[i].rounds.nr = (step + 1) / 2;
		}
		show_progress(trial, ++step, on, periods);
	}
	return 0;
}
