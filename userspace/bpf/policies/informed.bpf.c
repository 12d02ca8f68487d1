// SPDX-License-Identifier: GPL-2.0
/*
 * A policy that the application informs.
 *
 * A database knows which of its threads scan or compact, and the kernel does not. It puts their
 * ids, or that of a whole process, into the map /sys/fs/bpf/pagewright/scanners. What only they
 * have used is then evicted first, and their uses count for nothing. Among the other pages, each
 * use, up to three, buys one more round.
 */
#include <pagewright_bpf.h>

#define MOST_USES 3

struct {
	__uint(type, BPF_MAP_TYPE_HASH);
	__uint(max_entries, 4096);
	__type(key, __u32);
	__type(value, __u8);
	__uint(pinning, LIBBPF_PIN_BY_NAME);
} scanners SEC(".maps");

static int is_scanned(const struct pgw_bpf_page *page)
{
	__u32 thread = page->thread, process = page->process;

	return bpf_map_lookup_elem(&scanners, &thread) || bpf_map_lookup_elem(&scanners, &process);
}

PGW_ARRIVED(page)
{
	return is_scanned(page) ? PGW_BPF_ONCE : 0;
}

PGW_USED(page)
{
	if (page->score >= MOST_USES || is_scanned(page))
		return 0;
	if (page->list == PGW_BPF_ONCE)
		return pgw_bpf_move(page->handle, 0);
	return pgw_bpf_set_score(page->handle, page->score + 1);
}

PGW_VICTIM(cache)
{
	__u64 page = pgw_bpf_page_at(0, 0);
	int uses = pgw_bpf_score(page);

	if (uses <= 0)
		return page;
	pgw_bpf_set_score(page, uses - 1);
	pgw_bpf_move(page, 0);
	return PGW_BPF_AGAIN;
}

char LICENSE[] SEC("license") = "GPL";
