// SPDX-License-Identifier: GPL-2.0
/* The guards of rrip and w2r, against the model of the stock kernel at its full size. */
#include <math.h>

#include "core/algorithm/interest.h"
#include "unit.h"

#define CACHE 4000ULL
#define FILE_PAGES 200000

static struct pgw_sim_result run(const char *policy, enum pgw_stock_order kernel,
				 const struct pgw_trace *trace)
{
	return pgw_sim_run(&(struct pgw_sim_config){
		.policy = pgw_sim_policy_find(policy),
		.pages = CACHE,
		.bits = PGW_RRIP_DEFAULT_BITS,
		.kernel = kernel,
	}, trace);
}

static double cost(double requests, double pages)
{
	return requests + pages / PGW_ROTATIONAL_REQUEST_PAGES;
}

static double cost_of(struct pgw_sim_result result)
{
	return cost((double)result.requests, (double)result.pages_read);
}

static u64 percent_of_stock(enum pgw_stock_order kernel, const struct pgw_trace *trace)
{
	return lround(100 * cost_of(run("rrip+w2r", kernel, trace)) /
		      cost_of(run("stock", kernel, trace)));
}

static void add_scan(struct pgw_trace *trace, u64 first, u64 pages)
{
	for (u64 page = first; page < first + pages; page += 32)
		pgw_trace_add(trace, page, 32);
}

/* Pages far enough apart that nothing reads ahead. */
static void add_hot(struct pgw_trace *trace, u64 first, u64 pages, u64 reads)
{
	while (reads--)
		pgw_trace_add(trace, FILE_PAGES + 100 * (first + random_below(pages)), 1);
}

static void stock_ramps_its_readahead_up_to_the_window(void **state)
{
	struct pgw_trace trace = {};
	struct pgw_sim_result stock;

	for (u64 page = 0; page < 3200; page++)
		pgw_trace_add(&trace, page, 1);
	stock = run("stock", PGW_STOCK_LISTS, &trace);
	/* Windows of 4, 8 and 16 pages, and then of 32 until one is ahead of the reader. */
	assert_int_equal(stock.pages_read, 28 + 101 * 32);
	assert_int_equal(stock.requests, 3 + 101);
	pgw_trace_free(&trace);
}

static void the_two_lists_keep_what_was_used_twice(void **state)
{
	struct pgw_trace trace = {};
	u64 before;

	random_seed(1);
	add_hot(&trace, 0, CACHE / 4, 10 * CACHE);
	add_scan(&trace, 0, 5 * CACHE);
	before = run("stock", PGW_STOCK_LISTS, &trace).requests;
	add_hot(&trace, 0, CACHE / 4, CACHE);
	assert_int_equal(run("stock", PGW_STOCK_LISTS, &trace).requests, before);
	pgw_trace_free(&trace);
}

static void rrip_stays_aside_where_nothing_can_be_won(void **state)
{
	struct pgw_trace trace = {};

	add_scan(&trace, 0, 10 * CACHE);
	for (int kernel = 0; kernel <= PGW_STOCK_MGLRU_7; kernel++) {
		struct pgw_estimate estimate = run("rrip", kernel, &trace).estimate;

		assert_true(estimate.aside);
		assert_int_equal(estimate.pages, 0);
	}
	pgw_trace_free(&trace);
}

static void rrip_takes_over_a_loop_and_knows_its_gain(void **state)
{
	struct pgw_trace trace = {};

	for (int pass = 0; pass < 12; pass++)
		add_scan(&trace, 0, CACHE * 8 / 5);
	for (int kernel = 0; kernel <= PGW_STOCK_MGLRU_7; kernel++) {
		struct pgw_sim_result ours = run("rrip+w2r", kernel, &trace);
		double saved = cost((double)ours.estimate.requests, (double)ours.estimate.pages);
		u64 real = percent_of_stock(kernel, &trace);

		assert_false(ours.estimate.aside);
		assert_in_range(real, 25, 55);
		assert_in_range(lround(100 * cost_of(ours) / (cost_of(ours) + saved)), real - 10, real + 10);
	}
	pgw_trace_free(&trace);
}

static void rrip_steps_aside_when_the_loop_is_over(void **state)
{
	struct pgw_trace trace = {};

	for (int pass = 0; pass < 6; pass++)
		add_scan(&trace, 0, CACHE * 8 / 5);
	assert_false(run("rrip", PGW_STOCK_LISTS, &trace).estimate.aside);
	random_seed(1);
	add_hot(&trace, 0, 1000 * CACHE, 30 * CACHE);
	assert_true(run("rrip", PGW_STOCK_LISTS, &trace).estimate.aside);
	pgw_trace_free(&trace);
}

/* The large files come round first, and speak for rrip. Linux 7 has kept the small ones. */
static void rrip_spares_the_small_files_of_a_tree(void **state)
{
	struct pgw_trace trace = {};

	for (int pass = 0; pass < 2; pass++) {
		add_scan(&trace, 0, CACHE);
		random_seed(1);
		for (u64 file = 0; file < CACHE / 3; file++)
			pgw_trace_add(&trace, FILE_PAGES + 100 * random_below(FILE_PAGES), 2);
	}
	assert_true(cost_of(run("rrip", PGW_STOCK_MGLRU_7, &trace)) <=
		    1.03 * cost_of(run("stock", PGW_STOCK_MGLRU_7, &trace)));
	pgw_trace_free(&trace);
}

/* Uses of a page that is read alone, until the guard changes its mind. Returns how many. */
static unsigned int uses_until_a_change(struct pgw_guard *guard, unsigned int missed)
{
	struct pgw_page page = { .rrip.alone = true };
	bool aside = guard->estimate.aside;
	unsigned int uses = 0;

	for (; guard->estimate.aside == aside && uses < 100000; uses++)
		pgw_guard_score(guard, &page, missed, 0);
	return uses;
}

#define EVERY_MINIATURE (PGW_MISSED_LRU | PGW_MISSED_SCAN | PGW_MISSED_LOOP | PGW_MISSED_BEST)

static void a_tie_ends_a_lead(void **state)
{
	struct pgw_guard guard;

	pgw_guard_init(&guard);
	assert_in_range(uses_until_a_change(&guard, PGW_MISSED_LRU | PGW_MISSED_REAL), 2, 8);
	assert_in_range(uses_until_a_change(&guard, EVERY_MINIATURE | PGW_MISSED_REAL), 100, 600);
}

/* A stake of 8 sampled misses, against a million hits of which one in 32 is sampled. */
static void hits_outweigh_a_small_gain_on_flash_alone(void **state)
{
	for (u32 pages = PGW_FLASH_REQUEST_PAGES; pages <= PGW_ROTATIONAL_REQUEST_PAGES; pages *= 8) {
		struct pgw_guard guard;

		pgw_guard_init(&guard);
		guard.price = pgw_class_price(pages);
		uses_until_a_change(&guard, PGW_MISSED_LRU | PGW_MISSED_REAL);
		pgw_guard_charge(&guard, 1000000, 5);
		assert_int_equal(guard.estimate.aside, pages == PGW_FLASH_REQUEST_PAGES);
	}
}

/* Whether a lead lasts that saves a miss of a stream in 8 uses, with so many pages written in 8. */
static bool lead_lasts(u64 kernels_pages, u64 our_pages)
{
	const unsigned int others = PGW_MISSED_LRU | PGW_MISSED_SCAN;
	struct pgw_page page = {};
	struct pgw_guard guard;
	bool led = false;

	pgw_guard_init(&guard);
	guard.readahead = 32;
	for (int use = 1; use <= 8000; use++) {
		bool aside = guard.estimate.aside;

		if (led && aside)
			return false;
		led = !aside;
		pgw_guard_score(&guard, &page, use % 8 ? 0 : others | aside * PGW_MISSED_REAL, 0);
		if (use % 8 == 4)
			pgw_guard_wrote(&guard, aside ? kernels_pages : our_pages, 0);
	}
	return led;
}

static void a_lead_pays_for_more_writes_than_the_kernels(void **state)
{
	assert_true(lead_lasts(0, 0));
	assert_true(lead_lasts(8, 8));
	assert_false(lead_lasts(8, 12));
}

static void the_kernel_is_measured_again_at_growing_intervals(void **state)
{
	struct pgw_page page = { .rrip.alone = true };
	unsigned int terms[2] = {};
	struct pgw_guard guard;

	pgw_guard_init(&guard);
	for (int term = 0; term < 2; term++) {
		uses_until_a_change(&guard, PGW_MISSED_LRU | PGW_MISSED_REAL);
		for (; !guard.estimate.aside; terms[term]++) {
			pgw_guard_score(&guard, &page, PGW_MISSED_LRU, 0);
			pgw_guard_score(&guard, &page, EVERY_MINIATURE | PGW_MISSED_REAL, 0);
		}
	}
	assert_in_range(terms[0], 1000, 10000);
	assert_int_equal(terms[1], 2 * terms[0]);
}

/* A kernel that keeps what LRU loses is not beaten by a rule that only keeps it too. */
static void what_the_kernel_was_seen_to_keep_is_no_gain(void **state)
{
	struct pgw_page page = { .rrip.alone = true };
	struct pgw_guard guard;

	pgw_guard_init(&guard);
	for (int i = 0; i < 400; i++)
		pgw_guard_score(&guard, &page, PGW_MISSED_LRU, 0);
	assert_true(guard.estimate.aside);
	uses_until_a_change(&guard, PGW_MISSED_SCAN | PGW_MISSED_REAL);
	for (int i = 0; i < 1000; i++)
		pgw_guard_score(&guard, &page, PGW_MISSED_LRU, 0);
	assert_in_range(guard.estimate.pages, 0, 5);
}

static void without_act_it_only_estimates(void **state)
{
	struct pgw_guard guard;

	pgw_guard_init(&guard);
	guard.may_lead = false;
	assert_int_equal(uses_until_a_change(&guard, PGW_MISSED_LRU | PGW_MISSED_REAL), 100000);
	assert_int_equal(guard.estimate.pages, 100000);
}

/* Whether it ever wakes, if one evicted page in @every comes back. */
static bool wakes(unsigned int every)
{
	struct pgw_interest interest = { .cached = CACHE };

	for (u64 evicted = 1; evicted < 100 * CACHE; evicted++) {
		pgw_interest_spend(&interest, 1);
		pgw_interest_earn(&interest, evicted % every == 0);
		if (pgw_interest_holds(&interest, false))
			return true;
	}
	return false;
}

static void only_pages_that_come_back_wake_a_policy(void **state)
{
	struct pgw_interest interest = { .cached = 1 << 28 };
	int ticks = 0;

	assert_true(wakes(24));
	assert_false(wakes(40));
	pgw_interest_earn(&interest, 1 << 30);
	for (; pgw_interest_holds(&interest, true); ticks++)
		pgw_interest_fade(&interest);
	assert_in_range(ticks, 10, 120);
}

/* It loses its stake first, which is 4% of so short a run. */
static void w2r_steps_aside_from_a_hundred_streams(void **state)
{
	struct pgw_sim_config config = {
		.policy = pgw_sim_policy_find("rrip+w2r"),
		.pages = 2 * CACHE,
		.bits = PGW_RRIP_DEFAULT_BITS,
	};
	struct pgw_trace trace = {};
	double stock, guarded;

	for (u64 page = 0; page < 256; page += 4)
		for (u64 stream = 0; stream < 100; stream++)
			pgw_trace_add(&trace, 256 * stream + page, 4);
	guarded = cost_of(pgw_sim_run(&config, &trace));
	config.policy = pgw_sim_policy_find("stock");
	stock = cost_of(pgw_sim_run(&config, &trace));
	config.policy = pgw_sim_policy_find("rrip+w2r");
	config.unguarded = true;
	assert_in_range(lround(100 * cost_of(pgw_sim_run(&config, &trace)) / stock), 112, 200);
	assert_in_range(lround(100 * guarded / stock), 0, 105);
	pgw_trace_free(&trace);
}

static void a_stride_is_not_taken_for_a_loss(void **state)
{
	struct pgw_trace trace = {};

	for (u64 n = 0; n < 2000; n++)
		pgw_trace_add(&trace, 100 * n, 2);
	/* The kernel has two turns of about 32 reads, and sees no stride in them. */
	assert_in_range(run("w2r", PGW_STOCK_LISTS, &trace).misses, 0, 20 + 2 * 2 * 32);
	pgw_trace_free(&trace);
}

static void add_random_phase(struct pgw_trace *trace)
{
	u64 pages = CACHE / 4 + random_below(3 * CACHE), first = random_below(FILE_PAGES / 2);
	u64 run_pages = 1 + random_below(40), kind = random_below(5);

	for (u64 step = 0; step < 3 * CACHE; step++) {
		if (kind == 0)
			add_hot(trace, first, pages, 1);
		else if (kind == 1)
			add_hot(trace, first + step / 4, pages / 2, 1);
		else if (kind == 2 && step % 8 == 0)
			pgw_trace_add(trace, first + step % pages, 8);
		else if (kind == 3 && step % run_pages == 0)
			pgw_trace_add(trace, first + random_below(pages), run_pages);
		else if (kind == 4)
			pgw_trace_add(trace, FILE_PAGES + 100 * random_zipf(8 * pages), 1);
	}
}

/* A lead that goes wrong shows only when pages come back, so one may cost much of a cacheful. */
static void mixtures_of_phases_gain_and_seldom_lose(void **state)
{
	u64 sum = 0, losses = 0;

	for (int seed = 1; seed <= 12; seed++) {
		struct pgw_trace trace = {};
		u64 percent;

		random_seed(seed);
		for (int phase = 0; phase < 8; phase++)
			add_random_phase(&trace);
		percent = percent_of_stock(seed % 3, &trace);
		assert_in_range(percent, 0, 110);
		losses += percent > 103;
		sum += percent;
		pgw_trace_free(&trace);
	}
	assert_in_range(losses, 0, 1);
	assert_in_range(sum / 12, 0, 99);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(stock_ramps_its_readahead_up_to_the_window),
		cmocka_unit_test(the_two_lists_keep_what_was_used_twice),
		cmocka_unit_test(rrip_stays_aside_where_nothing_can_be_won),
		cmocka_unit_test(rrip_takes_over_a_loop_and_knows_its_gain),
		cmocka_unit_test(rrip_steps_aside_when_the_loop_is_over),
		cmocka_unit_test(rrip_spares_the_small_files_of_a_tree),
		cmocka_unit_test(a_tie_ends_a_lead),
		cmocka_unit_test(hits_outweigh_a_small_gain_on_flash_alone),
		cmocka_unit_test(a_lead_pays_for_more_writes_than_the_kernels),
		cmocka_unit_test(the_kernel_is_measured_again_at_growing_intervals),
		cmocka_unit_test(what_the_kernel_was_seen_to_keep_is_no_gain),
		cmocka_unit_test(without_act_it_only_estimates),
		cmocka_unit_test(only_pages_that_come_back_wake_a_policy),
		cmocka_unit_test(w2r_steps_aside_from_a_hundred_streams),
		cmocka_unit_test(a_stride_is_not_taken_for_a_loss),
		cmocka_unit_test(mixtures_of_phases_gain_and_seldom_lose),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
