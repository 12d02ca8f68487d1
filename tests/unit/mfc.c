// SPDX-License-Identifier: GPL-2.0
/* Each branch of the MFC paper's Figure 2, and its cost model. */
#include "mfc/algorithm/decide.h"
#include "mfc/algorithm/watch.h"
#include "unit.h"

#define ITEM_BYTES (256 * 1024)

struct machine {
	struct pgw_mfc_view view;
	u64 available[3];
	unsigned int lfu[3];
	bool busy[3];
};

static u64 available(const struct pgw_mfc_view *view, unsigned int cache)
{
	return ((const struct machine *)view)->available[cache];
}

static unsigned int lfu(const struct pgw_mfc_view *view, unsigned int cache)
{
	return ((const struct machine *)view)->lfu[cache];
}

static bool reachable(const struct pgw_mfc_view *view, unsigned int cache)
{
	return !((const struct machine *)view)->busy[cache];
}

/* Three full caches of items used 10 times, and a reader on the first. */
static struct machine full_machine(void)
{
	return (struct machine){
		.view = {
			.costs = { 9000, 25000, 6000 }, .nr_caches = 3, .alone = true,
			.expected_bytes = ITEM_BYTES,
			.available = available, .lfu = lfu, .reachable = reachable,
		},
		.lfu = { 10, 10, 10 },
	};
}

#define expect_decision(item, machine, _branch, _cache, _assign) do {	\
	struct pgw_mfc_decision got = pgw_mfc_decide(&(item), &(machine).view); \
									\
	assert_int_equal(got.branch, _branch);				\
	assert_int_equal(got.cache, _cache);				\
	assert_int_equal(got.assign, _assign);				\
} while (0)

static void small_files_stay(void **state)
{
	struct pgw_mfc_item item = { .holders = BIT(1), .bytes = 32768, .uses = 99 };
	struct machine machine = full_machine();

	expect_decision(item, machine, PGW_MFC_SMALL, 0, false);
}

static void spare_capacity_here_then_elsewhere(void **state)
{
	struct pgw_mfc_item item = { .bytes = ITEM_BYTES, .uses = 1 };
	struct machine machine = full_machine();

	machine.available[0] = machine.available[1] = MIB;
	machine.available[2] = 2 * MIB;
	expect_decision(item, machine, PGW_MFC_SPARE_HERE, 0, true);
	machine.available[0] = ITEM_BYTES - 1;
	expect_decision(item, machine, PGW_MFC_SPARE_ELSEWHERE, 2, true);
	machine.busy[2] = true;
	expect_decision(item, machine, PGW_MFC_SPARE_ELSEWHERE, 1, true);
}

static void replacement_or_a_non_caching_read(void **state)
{
	struct pgw_mfc_item item = { .bytes = ITEM_BYTES, .uses = 4 };
	struct machine machine = full_machine();

	machine.lfu[2] = 4;
	expect_decision(item, machine, PGW_MFC_NON_CACHING, 0, false);
	item.uses++;
	expect_decision(item, machine, PGW_MFC_REPLACE, 2, true);
}

static void migration_or_replication(void **state)
{
	struct pgw_mfc_item item = { .holders = BIT(1) | BIT(2), .bytes = ITEM_BYTES, .uses = 21 };
	struct machine machine = full_machine();

	machine.busy[1] = true;
	expect_decision(item, machine, PGW_MFC_MIGRATE, 2, false);
	machine.busy[2] = true;
	expect_decision(item, machine, PGW_MFC_REPLICATE, 0, true);
	machine.view.alone = false;
	expect_decision(item, machine, PGW_MFC_STAY, 0, false);
	machine.view.alone = true;
	item.uses = 20;
	expect_decision(item, machine, PGW_MFC_STAY, 0, false);
	item.holders |= BIT(0);
	expect_decision(item, machine, PGW_MFC_LOCAL, 0, false);
}

static int moves_until_it_stops(u32 bytes_read, u64 spare)
{
	struct pgw_mfc_item item = { .holders = BIT(1), .bytes = ITEM_BYTES, .uses = 5 };
	struct machine machine = full_machine();
	int moves = 0;

	machine.available[0] = spare;
	for (; moves < 1000; moves++) {
		if (pgw_mfc_decide(&item, &machine.view).branch != PGW_MFC_MIGRATE)
			break;
		pgw_mfc_settle(&item, &machine.view.costs, true, bytes_read);
	}
	return moves;
}

/* Loading the item takes 43.7 us, and a move 9.7. */
static void the_competitive_rule(void **state)
{
	assert_int_equal(moves_until_it_stops(4096, 0), 5);
	assert_int_equal(moves_until_it_stops(ITEM_BYTES, MIB), 5);
	assert_int_equal(moves_until_it_stops(ITEM_BYTES, 0), 1000);
}

static void the_smallest_size_follows_the_costs(void **state)
{
	struct pgw_mfc_costs costs = { 10000, 2000, 1000 };

	/* 0.5 ns a byte must pay for 10 us and a page from memory. */
	assert_int_equal(pgw_mfc_min_bytes(&costs), 2 * (10000 + 4096));
	costs.cache_mb_per_s = 900;
	assert_true(pgw_mfc_min_bytes(&costs) > UINT32_MAX);
}

static void counts_halve(void **state)
{
	struct pgw_mfc_item item = { .uses = 40, .epoch = UINT16_MAX };

	pgw_mfc_age(&item, 1);
	assert_int_equal(item.uses, 10);
	pgw_mfc_age(&item, 1000);
	assert_int_equal(item.uses, 0);
}

static void equations_1_and_2(void **state)
{
	assert_int_equal(pgw_mfc_available(1000, 300, 15, 16), 700);
	assert_int_equal(pgw_mfc_available(1000, 300, 16, 16), 0);
	assert_int_equal(pgw_mfc_available(1000, 1300, 0, 16), 0);
}

/* The percentage of uniform reads of so many chunks that @watch sleeps through. */
static u64 slept(struct pgw_mfc_watch *watch, u64 file, u64 chunks)
{
	u64 asleep = 0;

	for (int read = 0; read < 20000; read++) {
		u32 hash = pgw_mfc_watch_hash(pgw_mix64(file), random_below(chunks));

		if (hash <= watch->sampled)
			pgw_mfc_watch_read(watch, hash);
		asleep += watch->asleep;
	}
	return asleep / 200;
}

static void it_is_awake_only_between_one_cache_and_all(void **state)
{
	static struct pgw_mfc_watch watch;

	for (u64 seed = 1; seed <= SEEDS; seed++) {
		random_seed(seed);
		pgw_mfc_watch_init(&watch, 4, 56);
		assert_in_range(slept(&watch, 4 * seed, 28), 90, 100);
		assert_in_range(slept(&watch, 4 * seed + 1, 180), 0, 2);
		assert_in_range(slept(&watch, 4 * seed + 2, 20000), 90, 100);
		assert_in_range(slept(&watch, 4 * seed + 3, 300), 0, 3);
	}
}

static void no_file_draws_a_sample_that_hides_its_size(void **state)
{
	static struct pgw_mfc_watch watch;

	random_seed(1);
	for (u64 file = 0; file < 200; file++) {
		pgw_mfc_watch_init(&watch, 2, 55);
		assert_in_range(slept(&watch, file, 96), 0, 2);
		assert_in_range(slept(&watch, file, 48), 90, 100);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(small_files_stay),
		cmocka_unit_test(spare_capacity_here_then_elsewhere),
		cmocka_unit_test(replacement_or_a_non_caching_read),
		cmocka_unit_test(migration_or_replication),
		cmocka_unit_test(the_competitive_rule),
		cmocka_unit_test(the_smallest_size_follows_the_costs),
		cmocka_unit_test(counts_halve),
		cmocka_unit_test(it_is_awake_only_between_one_cache_and_all),
		cmocka_unit_test(no_file_draws_a_sample_that_hides_its_size),
		cmocka_unit_test(equations_1_and_2),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
