// SPDX-License-Identifier: GPL-2.0
/*
 * MRU: evicts the page that was used last.
 *
 * In a loop over more data than fits, as in repeated searches of a tree, that is the page whose
 * next use is furthest off. So a fixed part of the loop stays cached, where LRU would keep none.
 * For a hot set it is the worst choice.
 */
#include <pagewright_bpf.h>

/* The very newest pages may be in the middle of a read. */
#define SPARED 8

PGW_USED(page)
{
	return pgw_bpf_move(page->handle, 0);
}

PGW_VICTIM(cache)
{
	return pgw_bpf_page_at(0, -1 - SPARED) ?: pgw_bpf_page_at(0, 0);
}

char LICENSE[] SEC("license") = "GPL";
