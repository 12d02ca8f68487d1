// SPDX-License-Identifier: GPL-2.0
/* A trial's verdicts on made-up services, and what advise makes of made-up figures. */
#include <math.h>

#include "lib/advice.h"
#include "lib/verdict.h"
#include "unit.h"

#define TRIALS 1000
#define ROUNDS 6
#define PERIOD 275.0

/* What one request takes, in milliseconds, off and on. */
struct made_up {
	const char *name;
	double user[2], system[2], wait[2];
	double demand;		/* requests a second; 0 for as many as it can */
	double swing;		/* of the demand, or else the speed, every 20 minutes */
	double noise;
	double poller;		/* CPUs that a background thread uses */
	double other_wait[2];	/* another thread's share of waiting */
	double lag;		/* seconds until "on" has its effect */
	enum pgw_verdict truth;
	bool mapped, no_psi;
	bool found_with_count, found_without;	/* nine times in ten */
};

static const struct made_up services[] = {
	{ "ten times as fast, with a poller", { .05, .05 }, { .1, .1 }, { 12, 1 }, .poller = .3, .noise = .03,
	  .mapped = true, .truth = PGW_HELPS, .found_with_count = true },
	{ "8% slower, while another thread waits less", { 1, 1 }, { 1, 1.16 }, .other_wait = { .3, .05 },
	  .noise = .005, .truth = PGW_HURTS, .found_with_count = true, .found_without = true },
	{ "faster user code", { 1, .8 }, { .1, .1 }, .noise = .01, .truth = PGW_HELPS, .found_with_count = true },
	{ "slower user code", { 1, 1.2 }, { .1, .1 }, .noise = .01, .truth = PGW_HURTS, .found_with_count = true },
	{ "faster user code, at a steady demand", { 1, .8 }, { .1, .1 }, .demand = 200, .noise = .01,
	  .mapped = true, .truth = PGW_HELPS, .found_with_count = true },
	{ "fewer reads, with psi=0", { .3, .3 }, { .2, .26 }, { .45, .18 }, .noise = .02, .no_psi = true,
	  .truth = PGW_HELPS, .found_with_count = true, .found_without = true },
	{ "no effect, under a demand that swings", { .5, .5 }, { .2, .2 }, { 1, 1 }, .demand = 200, .swing = .2,
	  .noise = .01, .poller = .05 },
	{ "no effect, at a speed that swings", { .5, .5 }, { .2, .2 }, { 1, 1 }, .swing = .2, .noise = .01 },
	{ "no effect, with much noise", { .5, .5 }, { .2, .2 }, { 1, 1 }, .noise = .15 },
	{ "8% slower with fewer reads, and much noise", { 1, 1 }, { .5, .72 }, { .2, .12 }, .noise = .15,
	  .truth = PGW_HURTS },
	{ "a large fall of a negligible wait", { 1, 1 }, { 1, 1 }, { .004, .0004 }, .demand = 100, .noise = .01 },
	{ "half the wait, at a steady demand", { .5, .5 }, { .2, .2 }, { 2, 1 }, .demand = 100, .noise = .02,
	  .truth = PGW_HELPS, .found_with_count = true, .found_without = true },
};

static struct pgw_rounds rounds = { .request_bytes = 65536 };

static double uniform(void)
{
	return (double)random_below(1 << 20) / (1 << 20);
}

static double jitter(double noise)
{
	double sum = -6;

	for (int i = 0; i < 12; i++)
		sum += uniform();
	return exp(noise * sum);
}

static struct pgw_period period_of(const struct made_up *service, bool on, double time, bool counted)
{
	int side = on && service->lag < PERIOD;
	double swing = 1 + service->swing * sin(2 * M_PI * time / 1200), seconds = PERIOD / 2;
	double slowness = jitter(service->noise) * (service->demand ? 1 : swing) / 1000;
	double user = slowness * service->user[side], system = slowness * service->system[side];
	double wait = slowness * service->wait[side];
	double work = seconds * (service->demand ? service->demand * swing : 1 / (user + system + wait));
	double stall = service->no_psi ? NAN : 1e6 * (work * wait + seconds * service->other_wait[side]);

	return (struct pgw_period){
		.seconds = seconds,
		.items = {
			[PGW_READS] = work * service->wait[side],
			[PGW_READ_BYTES] = 4096 * work * service->wait[side],
			[PGW_IO_STALL] = stall,
			[PGW_MEMORY_STALL] = stall / 2,
			[PGW_CPU] = 1e6 * (work * (user + system) + seconds * service->poller),
			[PGW_USER_CPU] = 1e6 * (work * user + seconds * service->poller) * jitter(.005),
		},
		.bytes_asked = service->mapped ? 0 : 4096 * work,
		.work = counted ? work : NAN,
		.latency = NAN,
		.cache_bytes = 4096 * work / seconds * service->wait[side] * service->lag / PGW_TRIAL_TURNOVERS,
		.turned_over = !service->lag,
	};
}

static struct pgw_findings try_out(const struct made_up *service, bool counted)
{
	double start = 1200 * uniform();

	for (rounds.nr = 0; rounds.nr < ROUNDS; rounds.nr++) {
		bool on_first = random_below(2);

		for (int on = 0; on < 2; on++)
			rounds.periods[rounds.nr][on] =
				period_of(service, on, start + PERIOD * (double)(2 * rounds.nr + (on != on_first)), counted);
	}
	return pgw_judge(&rounds);
}

static void verdicts_are_seldom_false_and_never_inverted(void **state)
{
	random_seed(1);
	for (size_t i = 0; i < 2 * ARRAY_SIZE(services); i++) {
		const struct made_up *service = &services[i / 2];
		int seen[PGW_NOT_SETTLED + 1] = {};
		bool counted = i % 2;

		for (int trial = 0; trial < TRIALS; trial++)
			seen[try_out(service, counted).verdict]++;
		print_message("# %s%s: helps %d, hurts %d\n", service->name, counted ? ", counted" : "",
			      seen[PGW_HELPS], seen[PGW_HURTS]);
		if (service->truth == PGW_TOO_CLOSE)
			assert_in_range(seen[PGW_HELPS] + seen[PGW_HURTS], 0, TRIALS / 20);
		else
			assert_int_equal(seen[service->truth == PGW_HELPS ? PGW_HURTS : PGW_HELPS], 0);
		if (counted ? service->found_with_count : service->found_without)
			assert_in_range(seen[service->truth], TRIALS * 9 / 10, TRIALS);
	}
}

static void stand_ins_that_cannot_tell_ask_for_a_count(void **state)
{
	assert_true(try_out(&services[0], false).needs_count);
	assert_false(try_out(&services[0], true).needs_count);
}

static void a_slow_cache_is_not_settled(void **state)
{
	const struct made_up slow = { "", { .5, .5 }, { .2, .2 }, { 1, .6 }, .noise = .01, .lag = 1800 };
	struct pgw_findings found = try_out(&slow, true);

	assert_int_equal(found.verdict, PGW_NOT_SETTLED);
	assert_in_range(found.needed_period, 3400, 3800);
}

static void idle_periods_are_left_out(void **state)
{
	struct pgw_findings found;

	try_out(&services[0], true);
	rounds.periods[1][0] = (struct pgw_period){ .seconds = 100, .latency = NAN };
	found = pgw_judge(&rounds);
	assert_int_equal(found.idle_rounds, 1);
	assert_int_equal(found.verdict, PGW_HELPS);
	assert_in_range(1e4 * found.means[PGW_FIGURE_ELAPSED][0], 110, 130);
}

static void a_latency_decides_unless_less_gets_done(void **state)
{
	const enum pgw_verdict expected[] = { [1] = PGW_HURTS, [6] = PGW_HELPS };

	for (size_t i = 1; i < ARRAY_SIZE(expected); i += 5) {
		try_out(&services[i], true);
		for (size_t step = 0; step < 2 * rounds.nr; step++)
			rounds.periods[step / 2][step % 2].latency = jitter(.02) * (step % 2 ? .002 : .003);
		assert_int_equal(pgw_judge(&rounds).verdict, expected[i]);
	}
}

static struct pgw_advice advice_for(double read, double asked, double refaulted, double wait)
{
	return pgw_advise(&(struct pgw_signs){
		.read = read * MIB, .requests = 20 * read, .asked = asked * MIB, .refaulted = refaulted * MIB,
		.io_wait = wait, .memory_wait = wait, .limit = INFINITY, .price = pgw_class_price(16),
	});
}

static void advice_follows_the_time_at_stake(void **state)
{
	assert_int_equal(advice_for(20, 100, 19, .4).trouble, PGW_REREADS);
	assert_int_equal(advice_for(20, 100, 19, NAN).trouble, PGW_REREADS);
	assert_int_equal(advice_for(30, 1, 0, .4).trouble, PGW_OVERREADS);
	assert_int_equal(advice_for(90, 90, 0, .9).trouble, PGW_STREAMS);
	assert_int_equal(advice_for(.1, 100, .1, .001).trouble, PGW_NO_TROUBLE);
	assert_int_equal(advice_for(0, 0, 0, 0).trouble, PGW_NO_TROUBLE);
	assert_true(advice_for(2, 9, 2, .4).at_stake > advice_for(200, 900, 200, .1).at_stake);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(verdicts_are_seldom_false_and_never_inverted),
		cmocka_unit_test(stand_ins_that_cannot_tell_ask_for_a_count),
		cmocka_unit_test(a_slow_cache_is_not_settled),
		cmocka_unit_test(idle_periods_are_left_out),
		cmocka_unit_test(a_latency_decides_unless_less_gets_done),
		cmocka_unit_test(advice_follows_the_time_at_stake),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
