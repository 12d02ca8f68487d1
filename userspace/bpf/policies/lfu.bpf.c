// SPDX-License-Identifier: GPL-2.0
/*
 * Sampled LFU: evicts the least often used of a few pages.
 *
 * A page's score counts its uses. Keeping all pages in order of that would be dear, so each
 * victim is the lowest of the next few in a ring. Neighbours there are often alike, so a sample
 * whose lowest is above the cache's floor is passed over. Once that happens too often, the floor
 * rises to it. A new page starts from the floor, so yesterday's hot set is overtaken in the end.
 */
#include <pagewright_bpf.h>

#define SAMPLE 16

/* Each page that leaves pays for passing over so many samples. A round of the ring may be owed. */
#define PASSES_PER_PAGE 2

struct state {
	__u32 floor;
	__u32 passed;
};

struct {
	__uint(type, BPF_MAP_TYPE_HASH);
	__uint(max_entries, 4096);
	__type(key, __u64);
	__type(value, struct state);
} states SEC(".maps");

static struct state *state_of(__u64 id)
{
	return bpf_map_lookup_elem(&states, &id);
}

PGW_START(cache)
{
	struct state state = {};
	__u64 id = cache->id;

	return bpf_map_update_elem(&states, &id, &state, BPF_ANY);
}

PGW_STOP(cache)
{
	__u64 id = cache->id;

	return bpf_map_delete_elem(&states, &id);
}

PGW_ARRIVED(page)
{
	struct state *state = state_of(page->cache);

	pgw_bpf_set_score(page->handle, state ? state->floor : 0);
	return 0;
}

PGW_USED(page)
{
	return pgw_bpf_set_score(page->handle, page->score + 1);
}

PGW_LEFT(page)
{
	struct state *state = state_of(page->cache);
	__u32 paid = PASSES_PER_PAGE * page->pages;

	if (state)
		state->passed -= paid < state->passed ? paid : state->passed;
	return 0;
}

/* What is left of a sample at the ring's start all has its lowest score. */
static void pass_over(int lowest)
{
	for (int i = 0; i < SAMPLE; i++) {
		__u64 page = pgw_bpf_page_at(0, 0);

		if (pgw_bpf_score(page) != lowest)
			return;
		pgw_bpf_move(page, 0);
	}
}

PGW_VICTIM(cache)
{
	struct state *state = state_of(cache->id);
	__u64 victim = pgw_bpf_lowest(0, SAMPLE);

	if (!state || !victim || pgw_bpf_score(victim) <= state->floor)
		return victim;
	if (++state->passed > cache->pages / SAMPLE) {
		state->floor++;
		state->passed /= 2;
	}
	pass_over(pgw_bpf_score(victim));
	return PGW_BPF_AGAIN;
}

char LICENSE[] SEC("license") = "GPL";
