// SPDX-License-Identifier: GPL-2.0
/*
 * S3-FIFO, by Yang, Zhang, Qiu, Yue and Rashmi (SOSP 2023).
 *
 * Most pages are never used again, so a new one gets only a short trial, in a small queue of a
 * tenth of the cache. If it is used there it moves to the main queue. If not, only its key is
 * kept, as a ghost, and a page that comes back while it has one goes straight to the main queue.
 * There each use, up to three, buys one more round. A page's score counts those.
 */
#include <pagewright_bpf.h>

enum { SMALL, MAIN };

#define SMALL_SHARE 10
#define MOST_USES 3

/* For each cache, the pages that have left its small queue: the ghosts' clock. */
struct {
	__uint(type, BPF_MAP_TYPE_HASH);
	__uint(max_entries, 4096);
	__type(key, __u64);
	__type(value, __u64);
} clocks SEC(".maps");

/* When each key left. All caches share it, so beyond 1 GiB in all, ghosts fade early. */
struct {
	__uint(type, BPF_MAP_TYPE_LRU_HASH);
	__uint(max_entries, 1 << 18);
	__type(key, __u64);
	__type(value, __u64);
} ghosts SEC(".maps");

static __u64 *clock_of(__u64 id)
{
	return bpf_map_lookup_elem(&clocks, &id);
}

PGW_START(cache)
{
	__u64 id = cache->id, zero = 0;

	return bpf_map_update_elem(&clocks, &id, &zero, BPF_ANY);
}

PGW_STOP(cache)
{
	__u64 id = cache->id;

	return bpf_map_delete_elem(&clocks, &id);
}

/* There are as many ghosts as the main queue can have pages. */
PGW_ARRIVED(page)
{
	__u64 key = page->key, *left = bpf_map_lookup_elem(&ghosts, &key), *clock = clock_of(page->cache);
	__u64 room = pgw_bpf_list_pages(MAIN) + pgw_bpf_list_pages(SMALL);

	return left && clock && *clock - *left < room - room / SMALL_SHARE ? MAIN : SMALL;
}

PGW_USED(page)
{
	return page->score < MOST_USES ? pgw_bpf_set_score(page->handle, page->score + 1) : 0;
}

PGW_LEFT(page)
{
	__u64 key = page->key, *clock = clock_of(page->cache);

	if (!key || page->list != SMALL || !clock)
		return 0;
	*clock += page->pages;
	return bpf_map_update_elem(&ghosts, &key, clock, BPF_ANY);
}

PGW_VICTIM(cache)
{
	__u64 on_trial = pgw_bpf_page_at(SMALL, 0), proven = pgw_bpf_page_at(MAIN, 0);
	int small = on_trial && (!proven || pgw_bpf_list_pages(SMALL) * SMALL_SHARE >= cache->pages);
	__u64 page = small ? on_trial : proven;
	int uses = pgw_bpf_score(page);

	if (uses <= 0)
		return page;
	pgw_bpf_set_score(page, small ? 0 : uses - 1);
	pgw_bpf_move(page, MAIN);
	return PGW_BPF_AGAIN;
}

char LICENSE[] SEC("license") = "GPL";
