// SPDX-License-Identifier: GPL-2.0
/* The RRIP algorithm, against the paper and against a literal model of it. */
#include "sim/cache.h"
#include "unit.h"

static void cache_init(struct pgw_sim_cache *cache,
		       struct pgw_sim_config *config, const char *policy,
		       u64 pages, unsigned int bits)
{
	*config = (struct pgw_sim_config){
		pgw_sim_policy_find(policy), pages, bits,
	};
	pgw_sim_cache_init(cache, config);
}

static bool reference(struct pgw_sim_cache *cache, u64 number)
{
	struct pgw_sim_page *page = pgw_sim_cache_find(cache, number);

	if (page)
		pgw_sim_cache_use(cache, page);
	else
		pgw_sim_cache_add(cache, number, false, false);
	return page;
}

/* -1 if the page is not cached. */
static int rrpv_of(struct pgw_sim_cache *cache, u64 number)
{
	struct pgw_sim_page *page = pgw_sim_cache_find(cache, number);

	return page ? (int)pgw_ring_rrpv(&cache->rrip.ring, &page->record) : -1;
}

static void figure_2(void **state)
{
	enum { A1, A2, B1, B2, B3, B4, BLOCKS };
	static const struct {
		int block;
		bool hit;
		int rrpv[BLOCKS];
	} steps[] = {
		{ A1, false, { 2, -1, -1, -1, -1, -1 } },
		{ A2, false, { 2, 2, -1, -1, -1, -1 } },
		{ A2, true, { 2, 0, -1, -1, -1, -1 } },
		{ A1, true, { 0, 0, -1, -1, -1, -1 } },
		{ B1, false, { 0, 0, 2, -1, -1, -1 } },
		{ B2, false, { 0, 0, 2, 2, -1, -1 } },
		{ B3, false, { 1, 1, -1, 3, 2, -1 } },
		{ B4, false, { 1, 1, -1, -1, 2, 2 } },
		{ A1, true, { 0, 1, -1, -1, 2, 2 } },
		{ A2, true, { 0, 0, -1, -1, 2, 2 } },
	};
	struct pgw_sim_config config;
	struct pgw_sim_cache cache;

	cache_init(&cache, &config, "srrip", 4, 2);
	for (size_t i = 0; i < ARRAY_SIZE(steps); i++) {
		assert_int_equal(reference(&cache, steps[i].block), steps[i].hit);
		for (int block = 0; block < BLOCKS; block++)
			assert_int_equal(rrpv_of(&cache, block),
					 steps[i].rrpv[block]);
	}
	pgw_sim_cache_free(&cache);
}

#define UNIVERSE 100

/*
 * The paper's steps on a plain array. It leaves open which distant page goes,
 * so that is taken from the cache under test.
 */
static void model_evict(int *rrpv, int distant, struct pgw_sim_cache *cache)
{
	int highest = 0, evicted = 0;

	for (int i = 0; i < UNIVERSE; i++)
		highest = max(highest, rrpv[i]);
	for (int i = 0; i < UNIVERSE; i++) {
		if (rrpv[i] < 0)
			continue;
		rrpv[i] += distant - highest;
		if (!pgw_sim_cache_find(cache, i)) {
			assert_int_equal(rrpv[i], distant);
			rrpv[i] = -1;
			evicted++;
		}
	}
	assert_int_equal(evicted, 1);
}

static void lazy_ageing_equals_the_papers(void **state)
{
	for (int seed = 1; seed <= SEEDS; seed++) {
		int bits = 1 + seed % 4, distant = (1 << bits) - 1;
		int rrpv[UNIVERSE], misses = 0;
		struct pgw_sim_config config;
		struct pgw_sim_cache cache;

		random_seed(seed);
		memset(rrpv, -1, sizeof(rrpv));
		cache_init(&cache, &config, "srrip", 1 + random_below(40), bits);
		for (int step = 0; step < 5000; step++) {
			u64 page = random_below(1 + random_below(UNIVERSE));
			bool hit = reference(&cache, page);

			assert_int_equal(hit, rrpv[page] >= 0);
			if (!hit && ++misses > (int)config.pages)
				model_evict(rrpv, distant, &cache);
			rrpv[page] = hit ? 0 : distant - 1;
			for (int i = 0; i < UNIVERSE; i++)
				assert_int_equal(rrpv_of(&cache, i), rrpv[i]);
		}
		pgw_sim_cache_free(&cache);
	}
}

struct slot {
	struct pgw_page page;
	bool queued;
};

static long random_operation(struct pgw_rrip *rrip, struct slot *slot, u64 key)
{
	unsigned int budget = UINT_MAX;

	if (!slot->queued) {
		slot->page.order = random_below(4) ? 0 : random_below(10);
		slot->page.unread = !random_below(3);
		slot->page.written = !slot->page.unread && !random_below(3);
		slot->queued = true;
		pgw_rrip_insert(rrip, &slot->page, key, 0);
		return (long)pgw_page_weight(&slot->page);
	}
	if (random_below(2)) {
		if (!slot->page.unread && pgw_rrip_hit(rrip, &slot->page))
			pgw_rrip_sample(rrip, &slot->page, key);
		return 0;
	}
	if (random_below(4)) {
		slot = (struct slot *)pgw_rrip_victim(rrip, &budget);
		assert_true(slot && slot->queued);
		pgw_rrip_defer(rrip, &slot->page);
		if (!random_below(4))
			return 0;
		pgw_rrip_evicted(rrip, &slot->page, key);
	}
	pgw_rrip_remove(rrip, &slot->page);
	slot->queued = false;
	return -(long)pgw_page_weight(&slot->page);
}

static void no_page_is_lost_by_any_sequence_of_calls(void **state)
{
	static struct pgw_history_set sets[64];
	static struct slot slots[500];
	static struct pgw_duel duel;

	for (int seed = 1; seed <= SEEDS; seed++) {
		unsigned int bits = 1 + seed % 4;
		struct pgw_page *page;
		struct pgw_rrip rrip;
		long pages = 0;

		random_seed(seed);
		memset(slots, 0, sizeof(slots));
		pgw_rrip_init(&rrip, seed % 3, bits);
		if (rrip.mode == PGW_RRIP_ADAPTIVE) {
			pgw_duel_init(&duel, bits);
			pgw_rrip_set_duel(&rrip, &duel);
			rrip.ring.history = (struct pgw_history){ sets, 64 };
		}
		for (int step = 0; step < 20000; step++) {
			u64 i = random_below(ARRAY_SIZE(slots));

			pages += random_operation(&rrip, &slots[i], i << 10);
			assert_int_equal(pgw_ring_size(&rrip.ring) + rrip.nr_unread,
					 pages);
		}
		while ((page = pgw_rrip_any(&rrip))) {
			pgw_rrip_remove(&rrip, page);
			pages -= (long)pgw_page_weight(page);
		}
		assert_int_equal(pages, 0);
	}
}

/* Moves in the search for victims, over references, in thousandths. */
static u64 search_work(enum pgw_rrip_mode mode, u64 capacity)
{
	struct slot *slots = must_alloc(4 * capacity * sizeof(*slots));
	u64 references = 20 * capacity, moves = 0;
	struct pgw_rrip rrip;

	pgw_rrip_init(&rrip, mode, 4);
	for (u64 i = 0; i < references; i++) {
		u64 key = random_zipf(4 * capacity);
		unsigned int budget = UINT_MAX;
		struct slot *victim;

		if (slots[key].queued) {
			pgw_rrip_hit(&rrip, &slots[key].page);
			continue;
		}
		if (pgw_ring_size(&rrip.ring) == capacity) {
			victim = (struct slot *)pgw_rrip_victim(&rrip, &budget);
			pgw_rrip_remove(&rrip, &victim->page);
			victim->queued = false;
			moves += UINT_MAX - budget;
		}
		pgw_rrip_insert(&rrip, &slots[key].page, key, 0);
		slots[key].queued = true;
	}
	free(slots);
	return 1000 * moves / references;
}

static void eviction_takes_constant_amortised_work(void **state)
{
	for (int mode = 0; mode <= PGW_RRIP_BRRIP; mode++) {
		assert_in_range(search_work(mode, 500), 0, 1000);
		assert_in_range(search_work(mode, 20000), 0, 1000);
	}
}

static void a_search_stops_at_its_budget(void **state)
{
	static struct pgw_page pages[1000];
	unsigned int budget = 10;
	struct pgw_rrip rrip;

	pgw_rrip_init(&rrip, PGW_RRIP_SRRIP, 2);
	for (size_t i = 0; i < ARRAY_SIZE(pages); i++) {
		pgw_rrip_insert(&rrip, &pages[i], i, 0);
		pgw_rrip_hit(&rrip, &pages[i]);
	}
	assert_null(pgw_rrip_victim(&rrip, &budget));
	assert_int_equal(budget, 0);
}

static void readahead_outlives_used_pages_for_one_turnover(void **state)
{
	static struct pgw_page pages[3000];
	struct pgw_page waiting = { .unread = 1 };
	struct pgw_page *victim = NULL;
	struct pgw_rrip rrip;
	size_t i;

	pgw_rrip_init(&rrip, PGW_RRIP_BRRIP, 2);
	for (i = 0; i < 1000; i++)
		pgw_rrip_insert(&rrip, &pages[i], i, 0);
	pgw_rrip_insert(&rrip, &waiting, 1 << 20, 0);

	for (; i < ARRAY_SIZE(pages) && victim != &waiting; i++) {
		unsigned int budget = UINT_MAX;

		pages[i].unread = 1;
		pgw_rrip_insert(&rrip, &pages[i], i, 0);
		pgw_rrip_remove(&rrip, &pages[i]);
		pages[i].unread = 0;
		pgw_rrip_insert(&rrip, &pages[i], i, 0);
		victim = pgw_rrip_victim(&rrip, &budget);
		pgw_rrip_remove(&rrip, victim);
	}
	assert_in_range(i - 1000, 1000, 1100);
}

static void probation_ends_with_its_rule(void **state)
{
	struct pgw_page old[8] = {}, probation[8] = {};
	unsigned int budget = UINT_MAX;
	struct pgw_rule lru = { .insertion = PGW_INSERT_NEAR };
	struct pgw_ring ring;

	pgw_ring_init(&ring, PGW_RRIP_DEFAULT_BITS, &(struct pgw_rule){ PGW_INSERT_LONG });
	for (int i = 0; i < 8; i++)
		pgw_ring_insert(&ring, &old[i], i, 0);
	ring.rule = (struct pgw_rule){ PGW_INSERT_WINDOW, 255 };
	for (int i = 0; i < 8; i++)
		pgw_ring_insert(&ring, &probation[i], 8 + i, 0);

	ring.rule = lru;
	assert_ptr_equal(pgw_ring_victim(&ring, &budget), &old[0]);
	assert_int_equal(ring.nr_window, 0);
}

static void clustered_pages_skip_probation(void **state)
{
	struct pgw_page clustered = { .clustered = true }, plain = {};
	unsigned int budget = UINT_MAX;
	struct pgw_ring ring;

	pgw_ring_init(&ring, PGW_RRIP_DEFAULT_BITS, &pgw_duel_rules[0]);
	pgw_ring_insert(&ring, &clustered, 0, 0);
	assert_int_equal(pgw_ring_rrpv(&ring, &clustered), 0);
	pgw_ring_insert(&ring, &plain, 1, 0);
	assert_ptr_equal(pgw_ring_victim(&ring, &budget), &plain);
}

static void a_dirty_page_does_not_hide_other_victims(void **state)
{
	struct pgw_page pages[100] = { { .written = true } };
	unsigned int budget = UINT_MAX;
	struct pgw_ring ring;

	pgw_ring_init(&ring, PGW_RRIP_DEFAULT_BITS, &pgw_duel_rules[0]);
	for (size_t i = 0; i < ARRAY_SIZE(pages); i++)
		pgw_ring_insert(&ring, &pages[i], i, 0);
	assert_ptr_equal(pgw_ring_victim(&ring, &budget), &pages[0]);
	pgw_ring_defer(&ring, &pages[0]);
	assert_ptr_not_equal(pgw_ring_victim(&ring, &budget), &pages[0]);
}

static void a_batch_of_arrivals_does_not_split_one_read_in_two(void **state)
{
	struct pgw_page read = { .written = true, .order = 5 }, later = read;
	struct pgw_rrip rrip;
	u8 hits;

	pgw_rrip_init(&rrip, PGW_RRIP_ADAPTIVE, PGW_RRIP_DEFAULT_BITS);
	pgw_rrip_insert(&rrip, &read, 0, 0);
	pgw_rrip_hit(&rrip, &read);
	hits = read.rrip.reuse & PGW_REUSE_MAX_HITS;
	pgw_rrip_insert(&rrip, &later, 32, 0);
	pgw_rrip_sample(&rrip, &read, 0);
	pgw_rrip_hit(&rrip, &read);
	assert_int_equal(read.rrip.reuse & PGW_REUSE_MAX_HITS, hits);
}

static void add_loop(struct pgw_trace *trace, u64 start, u32 pages, int passes)
{
	while (passes--)
		pgw_trace_add(trace, start, pages);
}

static void adaptive_holds_a_loop_and_then_the_next(void **state)
{
	for (u64 seed = 1; seed <= 5; seed++) {
		struct pgw_trace trace = {};

		add_loop(&trace, seed << 24, 3000, 10);
		add_loop(&trace, seed << 32, 2800, 10);
		assert_int_equal(simulate("srrip", 2000, &trace).hits, 0);
		assert_in_range(simulate("adaptive", 2000, &trace).misses, 0,
				simulate("opt", 2000, &trace).misses * 5 / 4);
		pgw_trace_free(&trace);
	}
}

static void a_second_loop_is_not_kept_in_shreds(void **state)
{
	struct pgw_trace trace = {};

	for (u64 i = 0; i < 10 * 11776UL; i += 32)
		pgw_trace_add(&trace, (i / (5 * 11776UL) << 24) + i % 11776, 32);
	assert_in_range(simulate("rrip+w2r", 7860, &trace).requests, 1,
			2 * simulate("w2r", 7860, &trace).requests);
	pgw_trace_free(&trace);
}

/* Skewed reads of records of four pages. One that is cached in part costs a request all the same. */
static void records_are_kept_whole(void **state)
{
	struct pgw_trace trace = {};
	struct pgw_sim_result result;

	random_seed(1);
	for (int i = 0; i < 300000; i++)
		pgw_trace_add(&trace, random_below(32 << random_below(9)) * 7919 % 8192 * 4, 4);
	result = simulate("adaptive", 8000, &trace);
	assert_in_range(result.requests, 1, result.misses / 4 * 101 / 100);
	assert_in_range(result.requests, 1, simulate("lru", 8000, &trace).requests * 92 / 100);
	pgw_trace_free(&trace);
}

/* Scattered keys, so that some sets overfill the shadows. */
static void a_cache_with_room_keeps_its_rule(void **state)
{
	struct pgw_sim_config config;
	struct pgw_sim_cache cache;

	for (u64 set = 0; set < 16; set++) {
		/* With its guard it would be asleep. */
		config = (struct pgw_sim_config){ pgw_sim_policy_find("adaptive"), 8000, 2, .unguarded = true };
		pgw_sim_cache_init(&cache, &config);
		for (u64 i = 0; i < 3 * 6000UL; i++)
			reference(&cache, pgw_mix64(set << 32 | i % 6000) >> 8);
		assert_int_equal(cache.rrip.duel->leader, 0);
		pgw_sim_cache_free(&cache);
	}
}

static void adaptive_follows_a_hot_set_that_jumps(void **state)
{
	for (int seed = 1; seed <= 5; seed++) {
		struct pgw_trace trace = {};

		random_seed(seed);
		for (u64 i = 0; i < 120000; i++)
			pgw_trace_add(&trace, (i / 30000 << 20) + random_below(6000), 1);
		assert_in_range(simulate("adaptive", 8000, &trace).misses, 0,
				simulate("lru", 8000, &trace).misses * 5 / 4);
		pgw_trace_free(&trace);
	}
}

/* Each page is written or read, and read again two thirds of the cache later. */
static u64 misses_of_a_follower(bool written)
{
	struct pgw_trace trace = {};
	u64 misses;

	for (u64 page = 0; page < 90000; page += 30) {
		pgw_trace_add(&trace, page, 30);
		if (written) {
			trace.requests[trace.nr_requests - 1].write = true;
			pgw_trace_add(&trace, page, 30);
		}
		if (page >= 6000)
			pgw_trace_add(&trace, page - 6000, 30);
	}
	trace.written = written ? 90000 : 0;
	trace.references -= trace.written;
	assert_in_range(simulate("lru", 9000, &trace).misses, 60000, 200000);
	assert_int_equal(simulate("opt", 9000, &trace).misses, 90000 - trace.written);
	misses = simulate("adaptive", 9000, &trace).misses - (90000 - trace.written);
	pgw_trace_free(&trace);
	return misses;
}

static void a_writers_followers_never_miss(void **state)
{
	assert_int_equal(misses_of_a_follower(true), 0);
}

static void a_readers_follower_soon_stops_missing(void **state)
{
	assert_in_range(misses_of_a_follower(false), 0, 15000);
}

static void shuffled_passes_keep_a_fixed_part(void **state)
{
	struct pgw_trace trace = {};
	u32 order[600] = {};

	random_seed(1);
	for (int pass = 0; pass < 6; pass++) {
		for (u32 i = 0; i < ARRAY_SIZE(order); i++) {
			u32 other = random_below(i + 1);

			order[i] = order[other];
			order[other] = i;
		}
		for (u32 i = 0; i < ARRAY_SIZE(order); i++)
			pgw_trace_add(&trace, order[i] * 20ULL, 20);
	}
	assert_in_range(simulate("adaptive", 8000, &trace).misses, 0,
			simulate("opt", 8000, &trace).misses * 6 / 5);
	pgw_trace_free(&trace);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(figure_2),
		cmocka_unit_test(lazy_ageing_equals_the_papers),
		cmocka_unit_test(no_page_is_lost_by_any_sequence_of_calls),
		cmocka_unit_test(eviction_takes_constant_amortised_work),
		cmocka_unit_test(a_search_stops_at_its_budget),
		cmocka_unit_test(readahead_outlives_used_pages_for_one_turnover),
		cmocka_unit_test(probation_ends_with_its_rule),
		cmocka_unit_test(clustered_pages_skip_probation),
		cmocka_unit_test(a_dirty_page_does_not_hide_other_victims),
		cmocka_unit_test(a_batch_of_arrivals_does_not_split_one_read_in_two),
		cmocka_unit_test(adaptive_holds_a_loop_and_then_the_next),
		cmocka_unit_test(a_second_loop_is_not_kept_in_shreds),
		cmocka_unit_test(records_are_kept_whole),
		cmocka_unit_test(a_cache_with_room_keeps_its_rule),
		cmocka_unit_test(adaptive_follows_a_hot_set_that_jumps),
		cmocka_unit_test(a_writers_followers_never_miss),
		cmocka_unit_test(a_readers_follower_soon_stops_missing),
		cmocka_unit_test(shuffled_passes_keep_a_fixed_part),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
