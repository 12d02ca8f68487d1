// SPDX-License-Identifier: GPL-2.0
/* The functions that programs call. <uapi/pagewright_bpf.h> describes them. They trust no argument. */
#include <linux/bpf.h>
#include <linux/btf.h>
#include <linux/btf_ids.h>

#include "program.h"

DEFINE_PER_CPU(struct pgw_bpf_call *, pgw_bpf_calls);

/* NULL if the caller is some other subsystem's program. */
static struct pgw_bpf_call *current_call(void)
{
	return in_nmi() ? NULL : this_cpu_read(pgw_bpf_calls);
}

/* The cache of the current call, if it has one and may visit so many more pages. */
static struct pgw_bpf_queue *visit(u32 pages)
{
	struct pgw_bpf_call *call = current_call();

	if (!call || !call->cache)
		return NULL;
	if (pages > call->steps) {
		pgw_program_fail(call->program, "visited too many pages in one call");
		return NULL;
	}
	call->steps -= pages;
	return call->cache;
}

static struct pgw_page *visit_page(u64 handle)
{
	struct pgw_bpf_queue *cache = visit(1);

	return cache ? pgw_bpf_find(cache, handle) : NULL;
}

__bpf_kfunc_start_defs();

__bpf_kfunc int pgw_bpf_move(u64 handle, u32 list)
{
	struct pgw_page *page = visit_page(handle);

	if (!page)
		return -ENOENT;
	if (list > PGW_BPF_ONCE)
		return -EINVAL;
	pgw_bpf_place(current_call()->cache, page, list);
	return 0;
}

__bpf_kfunc u64 pgw_bpf_page_at(u32 list, s32 position)
{
	u32 steps = position < 0 ? -(u32)position : (u32)position + 1;
	struct pgw_bpf_queue *cache = visit(steps);
	struct list_head *link;

	if (!cache || list > PGW_BPF_ONCE)
		return PGW_BPF_NONE;
	for (link = &cache->lists[list]; steps; steps--) {
		link = position < 0 ? link->prev : link->next;
		if (link == &cache->lists[list])
			return PGW_BPF_NONE;
	}
	return pgw_page_handle(list_entry(link, struct pgw_page, link));
}

__bpf_kfunc u64 pgw_bpf_lowest(u32 list, u32 sample)
{
	struct pgw_bpf_queue *cache = visit(sample);
	struct pgw_page *page, *lowest = NULL, *last_alike = NULL, *last = NULL;
	LIST_HEAD(staying);

	if (!cache || list > PGW_BPF_ONCE)
		return PGW_BPF_NONE;
	list_for_each_entry(page, &cache->lists[list], link) {
		if (!sample--)
			break;
		if (!lowest || pgw_bpf_word(page)->score < pgw_bpf_word(lowest)->score) {
			lowest = page;
			last_alike = page;
		} else if (last == last_alike &&
			   pgw_bpf_word(page)->score == pgw_bpf_word(lowest)->score) {
			last_alike = page;
		}
		last = page;
	}
	if (!lowest)
		return PGW_BPF_NONE;
	list_bulk_move_tail(&cache->lists[list], cache->lists[list].next, &last->link);
	/* Those are mostly the rest of one record, which is of little use without its first page. */
	list_bulk_move_tail(&staying, &lowest->link, &last_alike->link);
	list_splice(&staying, &cache->lists[list]);
	return pgw_page_handle(lowest);
}

__bpf_kfunc u64 pgw_bpf_list_pages(u32 list)
{
	struct pgw_bpf_queue *cache = visit(0);

	return cache && list <= PGW_BPF_ONCE ? cache->sizes[list] : 0;
}

__bpf_kfunc int pgw_bpf_score(u64 handle)
{
	struct pgw_page *page = visit_page(handle);

	return page ? pgw_bpf_word(page)->score : -ENOENT;
}

__bpf_kfunc int pgw_bpf_set_score(u64 handle, u32 score)
{
	struct pgw_page *page = visit_page(handle);

	if (!page)
		return -ENOENT;
	pgw_bpf_word(page)->score = min_t(u32, score, PGW_BPF_MAX_SCORE);
	return 0;
}

__bpf_kfunc int pgw_bpf_prefetch(u64 first, u32 pages, u64 mark)
{
	struct pgw_bpf_call *call = current_call();

	if (!call || !call->plan)
		return -EPERM;
	*call->plan = (struct pgw_plan){ .first = first, .nr = pages, .times = 1, .mark = mark };
	return 0;
}

__bpf_kfunc_end_defs();

BTF_KFUNCS_START(kfunc_ids)
BTF_ID_FLAGS(func, pgw_bpf_move)
BTF_ID_FLAGS(func, pgw_bpf_page_at)
BTF_ID_FLAGS(func, pgw_bpf_lowest)
BTF_ID_FLAGS(func, pgw_bpf_list_pages)
BTF_ID_FLAGS(func, pgw_bpf_score)
BTF_ID_FLAGS(func, pgw_bpf_set_score)
BTF_ID_FLAGS(func, pgw_bpf_prefetch)
BTF_KFUNCS_END(kfunc_ids)

static const struct btf_kfunc_id_set kfunc_set = { .owner = THIS_MODULE, .set = &kfunc_ids };

int pgw_bpf_register_kfuncs(void)
{
	return register_btf_kfunc_id_set(BPF_PROG_TYPE_STRUCT_OPS, &kfunc_set);
}
