// SPDX-License-Identifier: GPL-2.0
/* The simulator's own parts: its map, LRU and the optimum. */
#include "sim/map.h"
#include "unit.h"

static void map_agrees_with_an_array(void **state)
{
	uintptr_t model[300] = {};
	struct pgw_map map = {};

	random_seed(1);
	for (uintptr_t step = 1; step < 100000; step++) {
		u64 key = random_below(ARRAY_SIZE(model));

		assert_int_equal(pgw_map_get(&map, key), model[key]);
		if (model[key] && random_below(2)) {
			pgw_map_delete(&map, key);
			model[key] = 0;
		} else {
			pgw_map_set(&map, key, step);
			model[key] = step;
		}
	}
	pgw_map_free(&map);
}

static void loops_have_known_answers(void **state)
{
	struct pgw_trace trace = {};

	for (int pass = 0; pass < 10; pass++)
		pgw_trace_add(&trace, 0, 150);
	assert_int_equal(simulate("lru", 149, &trace).misses, 1500);
	assert_int_equal(simulate("lru", 149, &trace).requests, 10);
	assert_int_equal(simulate("lru", 150, &trace).misses, 150);
	assert_int_equal(simulate("opt", 100, &trace).misses, 150 + 9 * 50);
	pgw_trace_free(&trace);
}

static void nothing_reads_less_than_the_optimum(void **state)
{
	for (int seed = 1; seed <= SEEDS; seed++) {
		struct pgw_trace trace = {};
		u64 pages, least;

		random_seed(seed);
		pages = 1 + random_below(seed % 2 ? 8 : 1000);
		for (int i = 0; i < 3000; i++)
			pgw_trace_add(&trace, random_zipf(4000), 1 + random_below(8));
		least = simulate("opt", pages, &trace).misses;

		for (const struct pgw_sim_policy *p = pgw_sim_policies; p->name; p++) {
			struct pgw_sim_result result = simulate(p->name, pages, &trace);

			assert_int_equal(result.hits + result.misses, trace.references);
			assert_true(result.pages_read >= least);
		}
		pgw_trace_free(&trace);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(map_agrees_with_an_array),
		cmocka_unit_test(loops_have_known_answers),
		cmocka_unit_test(nothing_reads_less_than_the_optimum),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
