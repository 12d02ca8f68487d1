// SPDX-License-Identifier: GPL-2.0
/* Intervals, the kernel's accounts, and names as text. */
#include <math.h>
#include <stdlib.h>

#include "lib/cgroups.h"
#include "lib/compare.h"
#include "lib/names.h"
#include "unit.h"

static void the_interval_holds_the_truth_99_times_in_100(void **state)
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
		assert_in_range(held, 3935, 3985);
	}
}

static void a_pasted_name_is_one_word(void **state)
{
	static const char *const cases[][2] = {
		{ "postgresql@15-main.service", "postgresql@15-main.service" },
		{ "a b$(c)\"\\!", "\"a b\\$(c)\\\"\\\\\"\\!\"\"" },
		{ "\x1b'", "$'\\x1b\\x27'" },
		{ "", "\"\"" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		char *word = pgw_shell_word(cases[i][0]);

		assert_string_equal(word, cases[i][1]);
		free(word);
	}
}

static void paths_and_loop_devices_count_once(void **state)
{
	struct pgw_account account = {};

	pgw_account_add_reads(&account, "(unknown) rbytes=0 wbytes=0 rios=1000 wios=0\n"
			      "7:0 rbytes=4096000 wbytes=0 rios=1000 wios=0\n"
			      "259:999 rbytes=4096000 wbytes=0 rios=1000 wios=0");
	assert_int_equal(account.items[PGW_READS], 1000);
	assert_int_equal(account.items[PGW_READ_BYTES], 4096000);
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
		cmocka_unit_test(the_interval_holds_the_truth_99_times_in_100),
		cmocka_unit_test(a_pasted_name_is_one_word),
		cmocka_unit_test(paths_and_loop_devices_count_once),
		cmocka_unit_test(only_printable_utf8_stays),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
