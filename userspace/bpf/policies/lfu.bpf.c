// SPDX-License-Identifier: GPL-2.0
/*
 * Sampled LFU: evicts the least often used of a few pages.
 *
 * A page's score counts its uses. Keeping all pages in order of that would be dear, so each
 * victim is the lowest of the next few in a ring. Counts alone would keep yesterday's hot set
 * for ever. So a new page does not start from nothing, but from what the victims have lately
 * scored, and that floor rises until pages that are no longer used lie below it.
 */
#include <pagewright_bpf.h>

#define SAMPLE 16

/* The floor is a moving average over so many victims, in fractions of that. */
#define MEAN 256

struct {
	__uint(type, BPF_MAP_TYPE_HASH);
	__uint(max_entries, 4096);
	__type(key, __u64);
	__type(value, __u64);
} floors SEC(".maps");

PGW_START(cache)
{
	__u64 id = cache->id, floor = 0;

	return bpf_map_update_elem(&floors, &id, &floor, BPF_ANY);
}

PGW_STOP(cache)
{
	__u64 id = cache->id;

	return bpf_map_delete_elem(&floors, &id);
}

PGW_ARRIVED(page)
{
	__u64 id = page->cache, *floor = bpf_map_lookup_elem(&floors, &id);

	pgw_bpf_set_score(page->handle, floor ? (*floor + MEAN / 2) / MEAN : 0);
	return 0;
}

PGW_USED(page)
{
	return pgw_bpf_set_score(page->handle, page->score + 1);
}

PGW_VICTIM(cache)
{
	__u64 id = cache->id, *floor = bpf_map_lookup_elem(&floors, &id);
	__u64 victim = pgw_bpf_lowest(0, SAMPLE);

	if (floor && victim)
		*floor += pgw_bpf_score(victim) - *floor / MEAN;
	return victim;
}

char LICENSE[] SEC("license") = "GPL";
