// SPDX-License-Identifier: GPL-2.0
#include "srm/algorithm/colours.h"
#include "unit.h"

#define GIB_PAGES (1UL << 18)

static void colours_follow_the_geometry(void **state)
{
	/* The paper's Xeon and Core i7: 4 and 8 MiB of 16 ways. */
	assert_int_equal(pgw_cache_colours(4096, 64), 64);
	assert_int_equal(pgw_cache_colours(8192, 64), 128);
	/* Slices of 2,048 sets. */
	assert_int_equal(pgw_cache_colours(15 * 2048, 64), 32);
	assert_int_equal(pgw_cache_colours(28 * 2048, 64), 128);
	assert_int_equal(pgw_cache_colours(1 << 20, 64), PGW_MAX_COLOURS);
	assert_int_equal(pgw_cache_colours(63, 64), 1);
	assert_int_equal(pgw_cache_colours(0, 0), 1);
}

static void the_zone_keeps_to_its_share(void **state)
{
	assert_in_range(pgw_zone_pages(4 * GIB_PAGES), 1, 4 * GIB_PAGES / 20);
	/* The kernel keeps some of an 8 GiB machine to itself. */
	assert_in_range(pgw_zone_pages(15 * GIB_PAGES / 2), 1, 8 * GIB_PAGES / 100);
}

static void expect_palette(unsigned long ram, struct pgw_palette wanted,
			   unsigned int colours, unsigned int sequence)
{
	struct pgw_palette got = pgw_palette_fit(256, pgw_zone_pages(ram), wanted);

	assert_int_equal(got.colours, colours);
	assert_int_equal(got.sequence, sequence);
}

static void the_palette_shrinks_to_fit(void **state)
{
	expect_palette(64 * GIB_PAGES, (struct pgw_palette){}, 256, 256);
	expect_palette(GIB_PAGES, (struct pgw_palette){}, 64, 256);
	expect_palette(GIB_PAGES / 2, (struct pgw_palette){}, 64, 128);
	expect_palette(GIB_PAGES, (struct pgw_palette){ 200, 0 }, 128, 128);
	expect_palette(GIB_PAGES, (struct pgw_palette){ 0, 1000 }, 16, 1000);
	expect_palette(100, (struct pgw_palette){}, 1, 16);
}

static struct pgw_colour_view from_array(void *data, unsigned int colour)
{
	return ((struct pgw_colour_view *)data)[colour];
}

static void a_sequence_gets_the_fullest_free_colour(void **state)
{
	struct pgw_colour_view views[] = { { 9, true }, { 2 }, { 5 }, { 5 } };
	struct pgw_palette palette = { 4, 8 };

	assert_int_equal(pgw_colour_choose(from_array, views, &palette, 0), 2);
	assert_int_equal(pgw_colour_choose(from_array, views, &palette, 2), 3);
	views[2].claimed = views[3].claimed = true;
	assert_int_equal(pgw_colour_choose(from_array, views, &palette, 0), 1);
	assert_int_equal(pgw_colour_choose(from_array, views, &palette, 1), 0);
}

static int spreads_in_ten_passes(u64 bytes_per_pass)
{
	struct pgw_rescan rescan = {};
	int spreads = 0;

	for (u64 pass = 1; pass <= 10; pass++)
		spreads += pgw_rescan_start(&rescan, 1, pass * bytes_per_pass, 4 * MIB);
	return spreads;
}

static void only_a_loop_that_fits_is_spread_and_once(void **state)
{
	assert_int_equal(spreads_in_ten_passes(3 * MIB), 1);
	assert_int_equal(spreads_in_ten_passes(5 * MIB), 0);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(colours_follow_the_geometry),
		cmocka_unit_test(the_zone_keeps_to_its_share),
		cmocka_unit_test(the_palette_shrinks_to_fit),
		cmocka_unit_test(a_sequence_gets_the_fullest_free_colour),
		cmocka_unit_test(only_a_loop_that_fits_is_spread_and_once),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
