// SPDX-License-Identifier: GPL-2.0
#include "kloc/algorithm/heat.h"
#include "unit.h"

/* Close to where the clock wraps. */
#define START (UINT32_MAX - 1000)

static void a_knode_is_stale_after_its_patience(void **state)
{
	struct pgw_heat heat;

	pgw_heat_init(&heat, START, 0);
	assert_false(pgw_heat_is_stale(&heat, START + 3000, 3000));
	assert_true(pgw_heat_is_stale(&heat, START + 3001, 3000));
}

/* Times that a knode used every @period goes cold. */
static int demotions(u32 period)
{
	struct pgw_heat heat;
	u32 now = START;
	int count = 0;

	pgw_heat_init(&heat, now, 0);
	for (int use = 0; use < 100; use++) {
		now += period;
		heat.cold = pgw_heat_is_stale(&heat, now, 3000);
		count += heat.cold;
		pgw_heat_used(&heat, now, 1);
	}
	return count;
}

static void ping_pong_stops(void **state)
{
	assert_int_equal(demotions(2000), 0);
	assert_int_equal(demotions(10000), 1);
	assert_in_range(demotions(600000), 1, 5);
	/* Once a day is not worth fast memory. */
	assert_int_equal(demotions(86400000), 100);
}

/* Changes of home while users alternate between two nodes every @turn ticks. */
static int hops(int turn, u32 also)
{
	struct pgw_heat heat;
	int count = 0;

	pgw_heat_init(&heat, START, 0);
	for (int tick = 0; tick < 2000; tick++)
		count += pgw_heat_used(&heat, START + tick * PGW_TICK_MS,
				       BIT(tick / turn % 2) | also);
	return count;
}

static void pages_follow_a_task_but_not_a_crowd(void **state)
{
	assert_int_equal(hops(1000, 0), 1);
	assert_int_equal(hops(1000, 1), 0);
	assert_int_equal(hops(1, 0), 0);
	assert_in_range(hops(10, 0), 1, 2);
}

static void one_pass_of_misses_is_not_busy(void **state)
{
	assert_false(pgw_heat_is_busy(0, 1000));
	assert_false(pgw_heat_is_busy(-32, 1000));
	assert_false(pgw_heat_is_busy(249, 1000));
	assert_true(pgw_heat_is_busy(250, 1000));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_knode_is_stale_after_its_patience),
		cmocka_unit_test(ping_pong_stops),
		cmocka_unit_test(pages_follow_a_task_but_not_a_crowd),
		cmocka_unit_test(one_pass_of_misses_is_not_busy),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
