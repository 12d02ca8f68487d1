// SPDX-License-Identifier: GPL-2.0
/* A trial's statistics, and names as text. */
#include <math.h>
#include <stdlib.h>

#include "lib/compare.h"
#include "lib/names.h"
#include "unit.h"

static void the_interval_holds_the_truth_95_times_in_100(void **state)
{
	random_seed(1);
	for (size_t pairs = 2; pairs <= 16; pairs *= 2) {
		int held = 0;

		for (int trial = 0; trial < 4000; trial++) {
			double off[16], on[16];
			struct pgw_ratio ratio;

			for (size_t i = 0; i < pairs; i++) {
				double noise = -6;

				for (int j = 0; j < 12; j++)
					noise += (double)random_below(1 << 20) / (1 << 20);
				off[i] = 1 + (double)random_below(1000);
				on[i] = 0.8 * off[i] * exp(noise / 10);
			}
			ratio = pgw_compare(off, on, pairs);
			held += ratio.low < 0.8 && ratio.high > 0.8;
		}
		assert_in_range(held, 3750, 3850);
	}
}

static void time_outranks_disk_cost(void **state)
{
	const struct pgw_ratio less = { 0.5, 0.4, 0.6 }, more = { 1.5, 1.4, 1.6 };
	const struct pgw_ratio unsure = { 0.9, 0.7, 1.2 }, tiny = { 0.99, 0.985, 0.995 };

	assert_int_equal(pgw_judge(less, more), PGW_HURTS);
	assert_int_equal(pgw_judge(more, less), PGW_HELPS);
	assert_int_equal(pgw_judge(less, unsure), PGW_HELPS);
	assert_int_equal(pgw_judge(more, unsure), PGW_HURTS);
	assert_int_equal(pgw_judge(unsure, unsure), PGW_TOO_CLOSE);
	assert_int_equal(pgw_judge(tiny, tiny), PGW_TOO_CLOSE);
}

static void only_printable_utf8_stays(void **state)
{
	static const char *const cases[][2] = {
		{ "caf\xc3\xa9 \xe6\x97\xa5\xf0\x9f\x90\x98", "caf\xc3\xa9 \xe6\x97\xa5\xf0\x9f\x90\x98" },
		{ "\x1b[2J\x7f\xc2\x9b", "%1B[2J%7F%C2%9B" },
		{ "\xc3", "%C3" },
		{ "\xc0\xaf\xed\xa0\x80", "%C0%AF%ED%A0%80" },
		{ "\xf8\x90\x80\x80\xf4\x90\x80\x80", "%F8%90%80%80%F4%90%80%80" },
		{ "5%", "5%25" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		char *text = pgw_name_text(cases[i][0], "%");

		assert_string_equal(text, cases[i][1]);
		free(text);
	}
	assert_string_equal(pgw_text_tail("a\xc3\xa9\xc3\xa9", 1), "\xc3\xa9");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_interval_holds_the_truth_95_times_in_100),
		cmocka_unit_test(time_outranks_disk_cost),
		cmocka_unit_test(only_printable_utf8_stays),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
