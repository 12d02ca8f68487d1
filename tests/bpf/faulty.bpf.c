// SPDX-License-Identifier: GPL-2.0
/* Programs that go wrong, and a few that do not. It is compiled once for each name that it tests for. */
#include <pagewright_bpf.h>

#if defined(junk)
PGW_VICTIM(cache)
{
	return (__u64)bpf_get_prandom_u32() << 20 | 1;
}
#elif defined(no_list)
PGW_ARRIVED(page)
{
	return -5;
}
#elif defined(twice)
__u64 first;

PGW_VICTIM(cache)
{
	first = first ?: pgw_bpf_page_at(0, 0);
	return first;
}
#elif defined(keeps_all)
PGW_VICTIM(cache)
{
	return PGW_BPF_NONE;
}
#elif defined(stalls)
PGW_VICTIM(cache)
{
	return PGW_BPF_AGAIN;
}
#elif defined(walks_far)
PGW_VICTIM(cache)
{
	return pgw_bpf_lowest(0, 1 << 30);
}
#elif defined(runs_long)
PGW_VICTIM(cache)
{
	for (int i = 0; i < PGW_BPF_MAX_INSTRUCTIONS / 2; i++)
		bpf_get_prandom_u32();
	return PGW_BPF_NONE;
}
#elif defined(loops)
static long round(__u32 index, void *unused)
{
	return 0;
}

PGW_VICTIM(cache)
{
	return bpf_loop(1 << 23, round, 0, 0);
}
#elif defined(scribbles)
PGW_USED(page)
{
	*(volatile __u32 *)&page->score = 1;
	return 0;
}
#elif defined(meddles)
/* Every function with any argument, on the pages of a cache that goes on working. */
PGW_ARRIVED(page)
{
	__u32 chance = bpf_get_prandom_u32();

	pgw_bpf_move(page->handle + chance % 64 - 32, chance >> 8 & 15);
	pgw_bpf_set_score(page->handle + chance % 7, chance);
	pgw_bpf_move(pgw_bpf_lowest(chance >> 12 & 15, chance >> 16 & 7), chance >> 20 & 15);
	pgw_bpf_prefetch(0, 1, 0);
	return chance % (PGW_BPF_ONCE + 1);
}

PGW_LEFT(page)
{
	return pgw_bpf_move(page->handle, bpf_get_prandom_u32() & 15);
}

PGW_VICTIM(cache)
{
	__u32 chance = bpf_get_prandom_u32();

	return pgw_bpf_page_at(chance % PGW_BPF_LISTS, (int)(chance >> 8 & 7) - 4) ?: PGW_BPF_AGAIN;
}

PGW_PLAN(read)
{
	__u32 chance = bpf_get_prandom_u32();

	pgw_bpf_move(chance, 0);
	return pgw_bpf_prefetch(read->index + chance % 64 - 32, chance >> 8 & 1 ? ~0U : chance >> 9 & 63,
				read->index + chance % 16);
}
#elif defined(reads_runs)
/* For a reader that takes runs of three pages. */
PGW_PLAN(read)
{
	return pgw_bpf_prefetch(read->index, 3, PGW_BPF_NO_MARK);
}
#elif defined(reads_all)
PGW_PLAN(read)
{
	return pgw_bpf_prefetch(read->index, ~0U, PGW_BPF_NO_MARK);
}
#elif defined(fifo)
PGW_VICTIM(cache)
{
	return pgw_bpf_page_at(0, 0);
}
#elif defined(nothing)
PGW_ARRIVED(page)
{
	return 0;
}

PGW_USED(page)
{
	return 0;
}

PGW_LEFT(page)
{
	return 0;
}
#endif

char LICENSE[] SEC("license") = "GPL";
