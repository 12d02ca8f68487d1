// SPDX-License-Identifier: GPL-2.0
/* The cache model, on cases whose answers are known. */
#include "cachemodel/model.h"
#include "unit.h"

static const struct model_geometry geometry = { 4 * KIB, 256 * KIB, 2, 4, 4, 2 };

/* Lines that the second of two walks did not find in the walker's caches. */
static int misses_of_walk(uint64_t lines, uint64_t stride)
{
	struct model model;
	int misses = 0;

	assert_true(model_init(&model, &geometry));
	for (uint64_t i = 0; i < 2 * lines; i++)
		if (model_access(&model, 0, i % lines * stride, false) > MODEL_SHARED)
			misses += i >= lines;
	model_free(&model);
	return misses;
}

static void capacity_and_conflict_misses(void **state)
{
	assert_int_equal(misses_of_walk(4096, 64), 0);
	assert_int_equal(misses_of_walk(5120, 64), 5120);
	assert_int_equal(misses_of_walk(4, 64 * KIB), 0);
	assert_int_equal(misses_of_walk(5, 64 * KIB), 5);
}

static void sharing_and_invalidation(void **state)
{
	struct model model;

	assert_true(model_init(&model, &geometry));
	assert_int_equal(model_access(&model, 0, 0, false), MODEL_MEMORY);
	assert_int_equal(model_access(&model, 0, 63, false), MODEL_PRIVATE);
	assert_int_equal(model_access(&model, 1, 0, false), MODEL_SHARED);
	assert_int_equal(model_access(&model, 2, 0, false), MODEL_REMOTE);
	assert_int_equal(model_access(&model, 2, 0, true), MODEL_PRIVATE);
	assert_int_equal(model_access(&model, 0, 0, false), MODEL_REMOTE);
	model_free(&model);
}

static void interleaved_streams_are_foreseen_and_strides_are_not(void **state)
{
	int streamed = 0, strided = 0;
	struct model model;

	assert_true(model_init(&model, &geometry));
	for (uint64_t i = 1; i <= 100; i++) {
		streamed += model_streams(&model, 0, MIB + 64 * i) + model_streams(&model, 0, 2 * MIB + 64 * i);
		strided += model_streams(&model, 0, 4 * MIB + 4096 * i);
	}
	assert_int_equal(streamed, 198);
	assert_int_equal(strided, 0);
	model_free(&model);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(capacity_and_conflict_misses),
		cmocka_unit_test(sharing_and_invalidation),
		cmocka_unit_test(interleaved_streams_are_foreseen_and_strides_are_not),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
