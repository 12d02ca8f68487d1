// SPDX-License-Identifier: GPL-2.0
/* The Waiting Room against the paper, and the lookahead against patterns. */
#include "sim/cache.h"
#include "unit.h"

static void room_init(struct pgw_waiting_room *room, enum pgw_w2r_mode mode)
{
	pgw_room_init(room, mode);
	pgw_room_set_limit(room, 8000, 256);
}

static void table_1(void **state)
{
	static const struct {
		enum pgw_whereabouts before, after;
		int step;
	} rows[] = {
		{ PGW_IN_WEIGHING_ROOM, PGW_IN_WEIGHING_ROOM, 1 },
		{ PGW_IN_WEIGHING_ROOM, PGW_IN_WAITING_ROOM, -1 },
		{ PGW_IN_WEIGHING_ROOM, PGW_ON_DISK, 1 },
		{ PGW_IN_WAITING_ROOM, PGW_IN_WEIGHING_ROOM, 0 },
		{ PGW_IN_WAITING_ROOM, PGW_IN_WAITING_ROOM, -1 },
		{ PGW_IN_WAITING_ROOM, PGW_ON_DISK, 0 },
		{ PGW_ON_DISK, PGW_IN_WEIGHING_ROOM, 0 },
		{ PGW_ON_DISK, PGW_IN_WAITING_ROOM, -1 },
		{ PGW_ON_DISK, PGW_ON_DISK, 0 },
	};

	for (int i = 0; i < (int)ARRAY_SIZE(rows); i++) {
		int miss_case = pgw_room_miss_case(rows[i].before, rows[i].after);
		struct pgw_waiting_room room;
		unsigned long size;

		room_init(&room, PGW_W2R_SA);
		size = pgw_room_size(&room);
		assert_int_equal(miss_case, i + 1);
		pgw_room_missed(&room, miss_case);
		assert_int_equal(pgw_room_size(&room), size + rows[i].step);
	}
}

/* The change in size after uses at three positions from the rear. */
static long trend(int first, int second, int third)
{
	const int positions[] = { first, second, third };
	struct pgw_page pages[20] = {};
	struct pgw_waiting_room room;
	unsigned long size;

	room_init(&room, PGW_W2R_SA);
	size = pgw_room_size(&room);
	for (int i = 0; i < 20; i++)
		pgw_room_insert(&room, &pages[i]);
	for (int i = 0; i < 3; i++)
		pgw_room_used(&room, &pages[20 - positions[i]]);
	return (long)(pgw_room_size(&room) - size);
}

static void figure_4(void **state)
{
	assert_int_equal(trend(2, 5, 9), 1);
	assert_int_equal(trend(9, 5, 2), -1);
	assert_int_equal(trend(2, 9, 5), 0);
	assert_int_equal(trend(9, 2, 5), 0);
	assert_int_equal(trend(4, 4, 4), 0);
}

static void only_overflow_leaves_and_oldest_first(void **state)
{
	struct pgw_page pages[100] = {};
	struct pgw_waiting_room room;
	size_t i;

	room_init(&room, PGW_W2R_SA);
	for (i = 0; i < pgw_room_size(&room); i++)
		pgw_room_insert(&room, &pages[i]);
	assert_null(pgw_room_victim(&room));
	pgw_room_insert(&room, &pages[i]);
	assert_ptr_equal(pgw_room_victim(&room), &pages[0]);
}

static void grace_ends_after_a_cacheful(void **state)
{
	struct pgw_page unused = {}, passing = {};
	struct pgw_waiting_room room;
	int arrivals = 0;

	room_init(&room, PGW_W2R_ADAPTIVE);
	pgw_room_meet(&room, 9, (struct pgw_demand){ .around = 31 });
	pgw_room_insert(&room, &unused);
	for (; arrivals < 20000 && !pgw_room_victim(&room); arrivals++) {
		pgw_room_insert(&room, &passing);
		pgw_room_remove(&room, &passing);
	}
	assert_int_equal(arrivals, 8000);
}

static void a_deserted_room_empties(void **state)
{
	struct pgw_page last = {}, passing = {};
	struct pgw_waiting_room room;

	room_init(&room, PGW_W2R_ADAPTIVE);
	pgw_room_insert(&room, &last);
	pgw_room_insert(&room, &passing);
	pgw_room_spared(&room, 8000 / 2);
	pgw_room_used(&room, &passing);
	pgw_room_spared(&room, 8000 / 2);
	assert_null(pgw_room_victim(&room));
	pgw_room_spared(&room, 1);
	assert_ptr_equal(pgw_room_victim(&room), &last);
}

static void the_size_stays_within_its_bounds(void **state)
{
	struct pgw_waiting_room room;

	room_init(&room, PGW_W2R_SA);
	for (int i = 0; i < 5000; i++)
		pgw_room_missed(&room, 1);
	assert_int_equal(pgw_room_size(&room), 4000);
	for (int i = 0; i < 5000; i++)
		pgw_room_missed(&room, 2);
	assert_int_equal(pgw_room_size(&room), 1);
}

static void runs_of_one_length_take_one_request(void **state)
{
	for (u32 length = 1; length <= 5; length++) {
		struct pgw_sim_result result;
		struct pgw_trace trace = {};

		random_seed(length);
		for (int run = 0; run < 2000; run++) {
			u64 start = random_below(1 << 30);

			for (u32 i = 0; i < length; i++)
				pgw_trace_add(&trace, start + i, 1);
		}
		result = simulate("w2r", 8000, &trace);
		assert_in_range(result.requests, 2000, 2100);
		assert_in_range(result.pages_read, 2000 * length, 2000 * length + 500);
		pgw_trace_free(&trace);
	}
}

static void strides_hit_and_waste_little(void **state)
{
	static const s64 steps[] = { 14, 100, -2, -37 };

	for (size_t i = 0; i < ARRAY_SIZE(steps); i++) {
		struct pgw_sim_result result;
		struct pgw_trace trace = {};

		for (s64 n = 0; n < 2000; n++)
			pgw_trace_add(&trace, 1000000 + n * steps[i], 2);
		result = simulate("w2r", 8000, &trace);
		assert_in_range(result.misses, 0, 20);
		assert_in_range(result.pages_read, 4000, 4200);
		pgw_trace_free(&trace);
	}
}

/* Replays @nr single pages from @page(), as faults or as reads. */
static struct pgw_sim_result touches(u64 (*page)(u64 n), u64 nr, bool mapped)
{
	struct pgw_sim_result result;
	struct pgw_trace trace = {};

	random_seed(1);
	for (u64 n = 0; n < nr; n++) {
		pgw_trace_add(&trace, page(n), 1);
		trace.requests[n].mapped = mapped;
	}
	result = simulate("w2r", 8000, &trace);
	pgw_trace_free(&trace);
	return result;
}

static u64 every_eighth(u64 n)
{
	return 1000 + 8 * n;
}

static u64 every_eighth_backwards(u64 n)
{
	return 1000000 - 8 * n;
}

static void short_strides_take_few_requests(void **state)
{
	for (int mapped = 0; mapped <= 1; mapped++) {
		assert_in_range(touches(every_eighth, 8000, mapped).requests, 1, 2000);
		assert_in_range(touches(every_eighth_backwards, 8000, mapped).requests, 1, 2000);
	}
}

static u64 in_runs_of_256(u64 n)
{
	static u64 start;

	if (n % 256 == 0)
		start = random_below(1 << 30);
	return start + n % 256;
}

static void long_runs_are_not_taken_for_endless(void **state)
{
	assert_in_range(touches(in_runs_of_256, 256 * 500, false).pages_read,
			256 * 500, 256 * 500 * 11 / 10);
}

static u64 anywhere(u64 n)
{
	return random_below(1 << 24);
}

static u64 within_half_the_cache(u64 n)
{
	return (1 << 20) + random_below(4000);
}

static u64 within_three_caches(u64 n)
{
	return (1 << 20) + random_below(24000);
}

static u64 anywhere_and_then_close(u64 n)
{
	return n < 5000 ? anywhere(n) : within_half_the_cache(n);
}

static void reading_around_lasts_while_it_pays(void **state)
{
	assert_in_range(touches(within_half_the_cache, 20000, true).requests, 1, 250);
	assert_in_range(touches(within_half_the_cache, 20000, false).requests, 1, 2000);
	assert_in_range(touches(anywhere, 5000, true).pages_read, 4990, 6500);
	assert_in_range(touches(anywhere, 5000, false).pages_read, 4990, 5100);
	assert_in_range(touches(anywhere_and_then_close, 25000, true).requests, 5000, 5500);

	/* Two touches in three must miss. The kernel would read some 20 pages for each. */
	assert_in_range(touches(within_three_caches, 30000, true).pages_read, 20000, 70000);
}

/* Twice the cache: half of each block would be evicted before its use. */
static u64 within_two_caches(u64 n)
{
	return (1 << 20) + random_below(16000);
}

static void a_mapping_that_does_not_fit_is_not_read_around(void **state)
{
	assert_in_range(touches(within_two_caches, 1000, true).pages_read, 900, 9000);
}

static void cheap_requests_get_smaller_guesses(void **state)
{
	struct pgw_sim_config config = { pgw_sim_policy_find("w2r"), 8000, PGW_RRIP_DEFAULT_BITS };
	struct pgw_sim_result dear, cheap;
	struct pgw_trace trace = {};

	random_seed(1);
	for (int run = 0; run < 2000; run++)
		for (u64 page = random_below(1 << 30), left = 1 + random_below(30); left--; page++)
			pgw_trace_add(&trace, page, 1);
	dear = pgw_sim_run(&config, &trace);
	config.request_pages = PGW_FLASH_REQUEST_PAGES;
	cheap = pgw_sim_run(&config, &trace);

	/* Each is the better at its own price. */
	assert_true(16 * dear.requests + dear.pages_read < 16 * cheap.requests + cheap.pages_read);
	assert_true(2 * cheap.requests + cheap.pages_read < 2 * dear.requests + dear.pages_read);
	pgw_trace_free(&trace);
}

static void many_streams_do_not_thrash(void **state)
{
	for (u64 streams = 1; streams <= 128; streams *= 2) {
		struct pgw_sim_result result;
		struct pgw_trace trace = {};

		for (u64 n = 0; n < 100000; n++)
			pgw_trace_add(&trace, (n % streams << 24) + n / streams + 1, 1);
		result = simulate("w2r", 8000, &trace);
		assert_in_range(result.pages_read, 100000, streams > 64 ? 120000 : 106000);
		assert_in_range(result.requests, 0, 100000 / 16);
		pgw_trace_free(&trace);
	}
}

static u64 random_span(const struct pgw_read *read, u64 index, int direction,
		       bool cached, u64 max)
{
	return random_below(2) ? random_below(max + 1) : cached ? 0 : max;
}

/* Whatever it is told, a plan covers the miss and keeps to its allowance. */
static void plans_are_bounded(void **state)
{
	for (int seed = 1; seed <= SEEDS; seed++) {
		struct pgw_read read = {
			.file_pages = 5000, .memory_pages = 1 << 20, .device_window = 32,
			.span = random_span,
		};
		u32 slots[1024] = {};
		struct pgw_miss_log log = { slots, ARRAY_SIZE(slots) };
		struct pgw_lookahead file;

		random_seed(seed);
		pgw_lookahead_init(&file, seed);
		for (int step = 0; step < 20000; step++) {
			u64 allowance = 1 + random_below(256), first, nr, total = 0;
			struct pgw_outlook outlook = {
				allowance, step, !random_below(8), !random_below(8), &log,
				1 << (seed + step / 5000) % 11,
			};
			bool covered = false;
			struct pgw_plan plan;

			read.index = (read.index + random_below(1 + random_below(seed * 20))) %
				     read.file_pages;
			read.mapped = !random_below(4);
			read.nr = read.mapped ? 1 : 1 + random_below(8);
			read.cause = random_below(2);
			read.follows = random_below(2);
			read.refault = random_below(2);
			read.sequential = !random_below(10);
			pgw_lookahead_plan(&file, &read, &outlook, &plan);
			pgw_lookahead_used(&file, read.index + random_below(9), 1);

			for (u32 i = 0; i < plan.times; i++) {
				if (!pgw_plan_range(&plan, i, read.file_pages, &first, &nr))
					continue;
				assert_true(first + nr <= read.file_pages);
				covered |= read.index - first < nr;
				total += nr;
			}
			assert_true(covered || read.cause != PGW_READ_MISS);
			assert_in_range(total, 0, allowance + 2 * read.nr);
		}
	}
}

static void the_log_stops_at_its_largest_size(void **state)
{
	assert_int_equal(pgw_miss_log_slots(1ULL << 40), 1 << 22);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(table_1),
		cmocka_unit_test(figure_4),
		cmocka_unit_test(only_overflow_leaves_and_oldest_first),
		cmocka_unit_test(grace_ends_after_a_cacheful),
		cmocka_unit_test(a_deserted_room_empties),
		cmocka_unit_test(the_size_stays_within_its_bounds),
		cmocka_unit_test(runs_of_one_length_take_one_request),
		cmocka_unit_test(strides_hit_and_waste_little),
		cmocka_unit_test(short_strides_take_few_requests),
		cmocka_unit_test(long_runs_are_not_taken_for_endless),
		cmocka_unit_test(reading_around_lasts_while_it_pays),
		cmocka_unit_test(a_mapping_that_does_not_fit_is_not_read_around),
		cmocka_unit_test(cheap_requests_get_smaller_guesses),
		cmocka_unit_test(many_streams_do_not_thrash),
		cmocka_unit_test(plans_are_bounded),
		cmocka_unit_test(the_log_stops_at_its_largest_size),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
